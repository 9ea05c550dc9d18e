"""What each method and add-on is worth: the same solve with it, and with it switched off."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.markdown import print_table, spread
from benchmarks.problems import problem_named
from benchmarks.timetables.punctuality import total_cost
from benchmarks.timetables.trial import Options, run_trial
from railqubo import LimitError, Problem, Solution, edit, solve
from railqubo.checker.track_names import TrackNames, name_tracks
from railqubo.jit.lists import Lists
from railqubo.problem.loader import with_robustness
from railqubo.search.draft import Lines
from railqubo.st.compiler import StModel
from railqubo.st.methods import orders
from railqubo.st.strategy import METHODS

_ST, _NEVER = "railqubo.st.methods.", 10**9


def _nothing(*_: Any) -> None:
    return None


def _to_the_second(problem: Problem) -> Problem:
    return problem.model_copy(update={"time_step_s": 1})


def _closed_at_noon(problem: Problem) -> Problem:
    """A first plan of the day, with its busiest section closed for half an hour."""
    plan = solve(problem, "sa", seed=1, target=1e12)
    runs = Counter((a.station, b.station) for train in plan.trains or [] for a, b in pairwise(train.calls))
    start, end = runs.most_common(1)[0][0]
    return edit(
        problem, plan, [{"kind": "close", "from": start, "to": end, "start": "12:00", "end": "12:30"}]
    )


def _punctual(problem: Problem) -> Problem:
    return with_robustness(problem, {"late_cost": 2})


def _first_free_tracks(model: StModel, planned: Lines) -> TrackNames:
    return name_tracks(model.problem, model.railway, planned, model.fixed)[0]


def _figure(solution: Solution, name: str) -> float | None:
    return total_cost(solution) if name == "total cost" else getattr(solution, name)


class Part(NamedTuple):
    title: str
    problem: str
    off: tuple[str, Any] | Options
    """What to replace by what, or the options that go without it."""
    solver: str = "auto"
    figure: str = "objective"
    change: Callable[[Problem], Problem] | None = None


_NO_CLIQUES = Lists(np.zeros(1, np.int64), np.zeros(0, np.int32))
_NO_SHARED_RUN = _ST + "paths.parallel_chain._TRAINS_PER_THREAD", _NEVER
_WITHOUT_ORDERS = [row for row in METHODS if row[1] is not orders.METHOD]
PARTS = [
    Part("negotiation", "st-day", (_ST + "portfolio.race", _nothing)),
    Part("Lagrangian bound", "st-day", (_ST + "portfolio.Relaxation.tighten", _nothing), figure="bound"),
    Part("HiGHS within `auto`", "st-8", (_ST + "portfolio.try_for_proof", _nothing), figure="bound"),
    Part("one run that the threads share", "st-day", _NO_SHARED_RUN, "sa"),
    Part("one run that the threads share", "net-china", _NO_SHARED_RUN),
    Part("path pools", "st-30", {"formulation": "qubo"}, "cim"),
    Part("coarser grid", "st-day", ("railqubo.st.planning.FINE_STEP_S", 0), change=_to_the_second),
    Part("order search first", "replan-closure", ("railqubo.st.strategy.METHODS", _WITHOUT_ORDERS)),
    Part("proof with few conflicts", "replan-closure", (_ST + "orders._prove", _nothing), figure="bound"),
    Part("scopes", "net-china", (_ST + "orders.annealer._MOST_CALLS", _NEVER), "sa", change=_closed_at_noon),
    *(
        Part(title, name, (_ST + f"margins.{target}", value), figure="total cost", change=_punctual)
        for title, name, target, value in (
            ("padded orders", "robust-day", "paddings_to_try", lambda *_: []),
            ("padded orders", "net-single", "paddings_to_try", lambda *_: []),
            ("wider gaps", "st-single-track", "padding._GAP_S", 0),
            ("swaps", "st-unreliable", "_MOST_SWAPS", 0),
            ("tracks that have long been free", "net-292", "placer.spread_tracks", _first_free_tracks),
        )
    ),
    Part("the busiest period first", "service-region", (_ST + "peak_period.peak_problem", _nothing)),
    Part("briefly needed sets count less", "fleet-thsr", (_ST + "paths.annealer._RELIEF_FALL", _NEVER)),
    Part("ejection chains", "kp-shift5", {"formulation": "qubo"}),
    Part("crossover of runs", "kp-shift5", ("railqubo.kp.population._MOST_RUNS", 1)),
    Part(
        "cliques of headways",
        "kp-shift30",
        ("railqubo.kp.bound.headway_cliques", lambda *_: _NO_CLIQUES),
        figure="bound",
    ),
    Part("stretches for the machine", "kp-shift5", {"formulation": "qubo"}, "cim"),
]


def _solutions(problem: Problem, options: list[Options]) -> list[Solution]:
    try:
        return [run_trial(problem, each).solution for each in options]
    except LimitError:
        return []


def report(names: list[str] | None, folder: Path | None, options: list[Options]) -> None:
    with_all: dict[tuple[object, ...], list[Solution]] = {}

    def rows() -> Iterator[list[str]]:
        for part in (part for part in PARTS if names is None or part.problem in names):
            problem, own = (
                problem_named(part.problem, folder),
                [each | {"name": part.solver} for each in options],
            )
            problem = part.change(problem) if part.change else problem
            if (key := (part.problem, part.solver, part.change)) not in with_all:
                with_all[key] = _solutions(problem, own)
            if isinstance(part.off, dict):
                without = _solutions(problem, [each | part.off for each in own])
            else:
                with patch(*part.off):
                    without = _solutions(problem, own)
            cells = (
                spread([_figure(one, part.figure) for one in found]) if found else "too large"
                for found in (with_all[key], without)
            )
            yield [part.title, part.problem, f"`{part.solver}`", part.figure, *cells]

    print_table(
        "Each part switched off", ["part", "problem", "solver", "figure", "with it", "without it"], rows()
    )
