"""Solves a mixed-integer model with HiGHS, within a budget.

HiGHS can go many seconds without looking at its clock or calling back. So only a small model gets a short try
in this process; all else runs in a child that can be killed.
"""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from railqubo.child import Child
from railqubo.child_main import notify
from railqubo.jit.arrays import Flags, Floats, Indices, Ints
from railqubo.search import highs_process
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent
from railqubo.search.objective_step import round_up
from railqubo.search.search import Search
from railqubo.solution import Parameter

BOUND_METHOD = "branch and bound by HiGHS"
# A try in this process saves starting a child, but cannot be cancelled, so it is small and short.
_SMALL_ENTRIES = 20_000
_SHORT_TRY_S = 0.3
# So many that no solve waits for another. A thread starts only if none is idle.
_TRIES_AT_ONCE = 1_024
# HiGHS meets constraints to 1e-6, so its bound is trusted no further.
TOLERANCE = 1e-6
# A relaxation starts from a timetable that is hard to beat, so all its time goes to the bound.
_ONLY_PROVE = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
}


@dataclass(frozen=True)
class LinearModel:
    """Minimise `offset + costs·x` with `low ≤ x ≤ high` and `row_low ≤ A·x ≤ row_high`, A in compressed
    rows.
    """

    costs: Floats
    low: Floats
    high: Floats
    integer: Flags
    row_starts: Ints
    columns: Indices
    factors: Floats
    row_low: Floats
    row_high: Floats
    offset: float = 0.0

    def size(self) -> dict[str, Parameter]:
        return {"columns": len(self.costs), "rows": len(self.row_low), "entries": len(self.columns)}


@dataclass(frozen=True)
class Task:
    """A problem as a linear model, with the way back from its values."""

    model: LinearModel
    read: Callable[[Floats], Incumbent]
    objective_step: float
    """Every objective is a multiple of it, or it is 0."""
    start: Floats | None
    """Values to begin from. HiGHS works out those that are NaN."""
    is_relaxed: bool = False
    """Whether it leaves rules out, so that its optimum is only a bound."""


class Milp:
    """Offers HiGHS's solutions and bounds to the search as they come."""

    def __init__(self, search: Search, task: Task) -> None:
        self._search, self._task = search, task
        model = task.model
        self._scale = _scale_for(model.costs)
        self._request: dict[str, Any] = vars(model) | {
            "costs": model.costs * self._scale,
            "offset": model.offset * self._scale,
        }
        self._values = task.start
        self._incumbent: Incumbent | None = None
        self._end = ""

    @property
    def is_solved(self) -> bool:
        return self._end == "optimal"

    def run(self, budget: Budget) -> StopReason:
        if len(self._request["columns"]) <= _SMALL_ENTRIES and not budget.exhausted():
            request = self._prepare(min(budget.remaining, _SHORT_TRY_S))
            _highs_threads(os.getpid()).submit(highs_process.run_highs, request, self._hear).result()
        if self._end in ("", "stopped") and not self._search.over(budget):
            self._end = ""
            self._run_in_child(budget)
        best = self._search.best
        is_own_proof = self._search.options.name == "milp" or (best and best.origin.name == "none")
        if self._incumbent and is_own_proof and self._search.settled_by(self._incumbent.rank) == "proof":
            self._search.update_incumbent(replace(self._incumbent, order=-1))
        return "proof" if self._end == "infeasible" else self._search.settled_by() or budget.reason()

    def _prepare(self, seconds: float) -> dict[str, Any]:
        options = {"time_limit": seconds, "random_seed": self._search.seed % 2**31, "threads": 1}
        options |= _ONLY_PROVE if self._task.is_relaxed else {}
        return self._request | {"start": self._values, "options": options}

    def _hear(self, news: highs_process.News) -> None:
        kind, content = news
        if kind == "values":
            self._values, self._incumbent = content, self._task.read(content)
            # HiGHS hands back its start, for which whoever found it keeps the credit.
            self._search.update_incumbent(replace(self._incumbent, order=2**63))
        elif kind == "bound":
            bound = (content - TOLERANCE * max(1, abs(content))) / self._scale
            self._search.prove(round_up(bound, self._task.objective_step), BOUND_METHOD)
        else:
            self._end = content
            if content == "optimal" and self._incumbent is not None and not self._task.is_relaxed:
                self._search.prove(self._incumbent.rank.cost, BOUND_METHOD)
            elif content == "infeasible" and (self._search.best is None or self._search.best.rank.faults):
                self._search.prove(math.inf, BOUND_METHOD)

    def _run_in_child(self, budget: Budget) -> None:
        child = Child("highs", is_bare=True)
        try:
            child.begin(highs_process.run_highs, self._prepare(budget.remaining), notify)
            while not self._end and not self._search.over(budget):
                if news := self._next_news(child):
                    self._hear(news)
        finally:
            child.kill()

    def _next_news(self, child: Child) -> highs_process.News | None:
        try:
            reply = child.receive(0.02)
        except Exception as error:
            if self._search.best is None or self._search.options.name == "milp":
                reason = str(error) or type(error).__name__
                raise RuntimeError(
                    f"HiGHS ended without an answer ({reason}); it may lack memory."
                ) from error
            return "end", "died"
        return reply.value if reply else None


def solve_small(model: LinearModel) -> Floats | None:
    """The best values that a short try in this process finds."""
    heard: list[highs_process.News] = []
    request = vars(model) | {"start": None, "options": {"time_limit": 3 * _SHORT_TRY_S, "threads": 1}}
    _highs_threads(os.getpid()).submit(highs_process.run_highs, request, heard.append).result()
    return dict(heard).get("values")


@cache
def _highs_threads(_process: int) -> ThreadPoolExecutor:
    """HiGHS ties its thread count to the thread that first runs it, and then refuses any other count.

    On threads of its own, it neither binds nor is bound by the caller's use of highspy. They are kept, since
    setting one up costs as much as a small solve. A forked process has none of them, and gets its own.
    """
    return ThreadPoolExecutor(_TRIES_AT_ONCE, thread_name_prefix="highs")


def _scale_for(costs: Floats) -> float:
    """HiGHS takes tiny costs for zero. A power of two lifts them clear, as far as the largest allows."""
    sizes = abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    wanted = min(max(1 / sizes.max(), 1e-3 / sizes.min()), 1e12 / sizes.max())
    return 2.0 ** math.ceil(math.log2(min(max(wanted, 1), 1e200)))
