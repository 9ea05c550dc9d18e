"""One solve in progress: its clock, its incumbent and bound, and the checked solutions made from them."""

import copy
import math
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from railqubo.garbage import collector_paused
from railqubo.limits import Limits
from railqubo.problem import KpProblem, Problem, StProblem
from railqubo.report import Notice
from railqubo.search.budget import Budget, StopReason
from railqubo.search.cores import available_cores
from railqubo.search.foreign_sampler import ForeignSampler
from railqubo.search.incumbent import Draft, Incumbent, Rank
from railqubo.search.machine_log import MachineLog
from railqubo.search.solution_writer import SolutionWriter
from railqubo.solution import Progress, Seconds, Solution, Status

_PROGRESS_EVERY_S = 0.1
# Writing out and checking a solution is Python work that holds up the search, so it gets a 25th of the time.
_PUBLISHING_PAUSE = 25


@dataclass(frozen=True)
class Observer:
    on_progress: Callable[[Progress], None] | None = None
    on_solution: Callable[[Solution], None] | None = None
    should_stop: Callable[[], bool] | None = None
    on_question: Callable[..., None] | None = None
    """Gets each packing's `Question` and `Meaning` before the machine does, on the thread that asks."""


def at_most(cost: float, limit: float) -> bool:
    """Whether cost ≤ limit, forgiving the rounding of a sum."""
    return cost <= limit or math.isclose(cost, limit, rel_tol=1e-12)


class Search:
    """Any thread may update the incumbent. The observer is called on the thread that began the search."""

    def __init__(
        self, problem: Problem, limits: Limits, observer: Observer, sampler: ForeignSampler | None = None
    ) -> None:
        self.problem, self.options, self.limits = problem, problem.solver, limits
        self.seed = secrets.randbelow(2**31) if self.options.seed is None else self.options.seed
        self.threads = self.options.threads or min(available_cores(), limits.threads)
        self.sign = -1 if isinstance(problem, KpProblem) else 1
        self.target = -math.inf if self.options.target is None else self.sign * self.options.target
        self.budget = Budget(self.options.time_limit_s, self._poll)
        self.present: Callable[[Incumbent], Draft] | None = None
        self.judge: Callable[[Solution], Solution] = lambda solution: solution
        """Adds the punctuality."""
        self._is_robust = isinstance(problem, StProblem) and problem.robustness is not None
        self.best: Incumbent | None = None
        self.bound, self.bound_method = -math.inf, ""
        self.unavoidable_cost: float | None = None
        self.sampler, machine = sampler, self.options.machine
        self.machine_log = MachineLog(sampler.name if sampler else None, machine.calls if machine else None)
        self.on_question = observer.on_question
        self.warnings: list[Notice] = []
        self._observer, self._owner, self._lock = observer, threading.get_ident(), threading.Lock()
        self._writer = SolutionWriter(problem)
        self._phase, self._seconds = "compile", dict[str, float]()
        self._published: tuple[Incumbent, Solution] | None = None
        self._next_progress = self._next_solution = _PROGRESS_EVERY_S

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._phase, began = name, self.budget.elapsed
        try:
            yield
        finally:
            self._seconds[name] = self._seconds.get(name, 0) + self.budget.elapsed - began

    def reserve(self, seconds: float) -> None:
        """Keep back time for writing out and checking the answer."""
        self.budget.seconds -= min(seconds, self.budget.seconds / 3)

    def aside(self) -> "Search":
        """A search on the same clock and machine, whose answers and proofs are not this one's."""
        other = copy.copy(self)
        other.best, other.bound, other.target, other.warnings = None, -math.inf, -math.inf, []
        other.budget, other._seconds = self.budget.part(), {}
        return other

    def hold_solutions(self, seconds: float) -> None:
        """Publish none for so long."""
        self._next_solution = max(self._next_solution, self.budget.elapsed + seconds)

    def update_incumbent(self, incumbent: Incumbent) -> None:
        with self._lock:
            if self.best is None or (incumbent.rank, incumbent.order) < (self.best.rank, self.best.order):
                self.best = incumbent

    def prove(self, bound: float, method: str) -> None:
        """Record that no complete answer costs less than `bound`. Infinity proves that there is none."""
        with self._lock:
            if bound > self.bound:
                self.bound, self.bound_method = bound, method

    def warn(self, code: str, message: str, pointer: str | None = None) -> None:
        self.warnings.append(Notice(code=code, message=message, pointer=pointer))

    def settled_by(self, rank: Rank | None = None) -> StopReason | None:
        """Why an incumbent of this rank, by default the best, would make further search pointless."""
        rank = rank or (self.best.rank if self.best else None)
        if rank is None or rank.faults:
            return None
        if at_most(rank.cost, self.bound):
            return "proof"
        return "target" if at_most(rank.cost, self.target) else None

    def over(self, budget: Budget | None = None) -> StopReason | None:
        budget = budget or self.budget
        return self.settled_by() or (budget.reason() if budget.exhausted() else None)

    def finish(self, stopped_by: StopReason) -> Solution:
        self._observer = Observer()
        with self.phase("check"):
            solution = self._write(self.best)
        # Polish may have lifted an earlier incumbent above the last. Explicit runs must not depend on such
        # timing.
        is_repeatable = stopped_by == "runs" or (stopped_by == "calls" and not self.sampler)
        if self._published and not is_repeatable and self._is_better(self._published[1], solution):
            solution = self._published[1]
        if self._is_robust or stopped_by != "cancel":
            with self.phase("check"):
                solution = self.judge(solution)
        solution = self._stamp(solution, stopped_by)
        # These refer back to this search. Ending the cycles frees the model's arrays at once.
        self.budget, self.judge = Budget(0), lambda solution: solution
        return solution

    def _is_better(self, one: Solution, other: Solution) -> bool:
        if one.objective is None or other.objective is None:
            return one.objective is not None
        # A plan for punctuality is not polished, so each is better than the one before, whatever it costs.
        return not self._is_robust and self.sign * one.objective < self.sign * other.objective

    def _poll(self) -> bool:
        observer = self._observer
        if threading.get_ident() == self._owner and self.budget.elapsed >= self._next_progress:
            self._next_progress = math.inf
            self._report(observer)
            self._next_progress = self.budget.elapsed + _PROGRESS_EVERY_S
        return observer.should_stop is not None and observer.should_stop()

    def _report(self, observer: Observer) -> None:
        best, began = self.best, self.budget.elapsed
        is_new = best is not None and (self._published is None or best.rank < self._published[0].rank)
        if observer.on_solution and best and is_new and began >= self._next_solution:
            solution = self._write(best)
            if self._published is None or not self._is_better(self._published[1], solution):
                self._published = best, solution
                observer.on_solution(self._stamp(self.judge(solution) if self._is_robust else solution, None))
            # The first complete timetable is news that should not wait.
            pause = 3 if solution.objective is None else _PUBLISHING_PAUSE
            self._next_solution = began + pause * (self.budget.elapsed - began)
        if observer.on_progress:
            objective = self.sign * best.rank.cost if best and not best.rank.faults else None
            if best and best.objective is not None:
                objective = best.objective
            if observer.on_solution:
                objective = self._published[1].objective if self._published else None
            observer.on_progress(
                Progress(
                    phase=self._phase,
                    elapsed_s=round(self.budget.elapsed, 3),
                    fraction=min(1.0, self.budget.elapsed / self.options.time_limit_s),
                    objective=objective,
                    bound=self.sign * self.bound + 0.0 if math.isfinite(self.bound) else None,
                )
            )

    @collector_paused()
    def _write(self, incumbent: Incumbent | None) -> Solution:
        settings = {"seed": self.seed, "threads": self.threads}
        draft = self.present(incumbent) if incumbent and self.present else None
        return self._writer.write(incumbent if draft else None, draft, settings, self.warnings)

    def _stamp(self, solution: Solution, stopped_by: StopReason | None) -> Solution:
        """Add what the search knows now: the status, the bound, the machine's account and the time."""
        status: Status = "infeasible" if self.bound == math.inf else "unknown"
        bound = self.sign * self.bound + 0.0 if math.isfinite(self.bound) else None
        avoidable, log = None, self.machine_log
        if solution.objective is not None and self.unavoidable_cost is not None:
            avoidable = max(0.0, round(solution.objective - self.unavoidable_cost, 9))
        if solution.objective is not None:
            is_proved = not self._is_robust and at_most(self.sign * solution.objective, self.bound)
            status = "optimal" if is_proved else "feasible"
            bound = solution.objective if status == "optimal" else bound
        phases = {name: round(seconds, 4) for name, seconds in self._seconds.items()}
        report = solution.solver.model_copy(
            update={
                "bound_method": self.bound_method or None,
                "stopped_by": stopped_by,
                "machine": log.report(self.sign, None if self._is_robust else solution.objective)
                if log.calls or (self.options.has_machine and solution.solver.requested)
                else None,
                "seconds": Seconds(total=round(self.budget.elapsed, 4), phases=phases),
            }
        )
        update = {"status": status, "avoidable_cost": avoidable, "bound": bound, "solver": report}
        warnings = [*log.notices(report.machine), *solution.warnings]
        return solution.model_copy(update=update | {"warnings": warnings})
