"""The cooling schedule, for any chain that moves among valid timetables."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from railqubo.search.budget import Budget, StopReason, side_by_side
from railqubo.search.incumbent import WORST_RANK, Incumbent, Origin, Rank
from railqubo.search.search import Search, at_most
from railqubo.solution import Parameter

# The paper's.
_COOLING_RATE = 0.99
_UNLIMITED_MOVES = 2**40
# Trial runs grow by this factor while they are cheap. Either they agree, or one long run takes the rest.
# More agreement wastes time on small problems, and less stops early on large ones. Set by hand.
_GROWTH = 4
_TRIAL_SHARE = 0.08
_AGREEING_RUNS, _AGREEING_LENGTHS = 5, 3
# Runs of a fixed count, but of no given length, are this many times longer than the first trial.
_FIXED_RUN_EFFORT = 64


class Chain(Protocol):
    def restart(self, run: int, start: Any) -> None:
        """Forget everything, seed the generator for this run, and begin from `start` (None: from nothing)."""

    def advance(self, temperature: float, iterations: int) -> int:
        """Propose moves for some milliseconds at most. Returns how many; the count does not depend on the
        clock.
        """

    def best_rank(self) -> Rank: ...

    def best(self) -> tuple[Any, Rank]:
        """A copy of this run's best answer, with its exact rank."""


@dataclass(frozen=True)
class ChainSetup:
    """What a model derives from its problem."""

    method: str
    initial_temperature: float
    min_temperature: float
    first_iterations: int
    new_chain: Callable[[], Chain]
    new_parallel_chain: Callable[[], Chain] | None = None
    """One chain that uses every thread, for problems so large that a longer run beats a second one."""


class Annealer:
    def __init__(self, search: Search, setup: ChainSetup, start: Any = None) -> None:
        self._search, self._setup, self._start = search, setup, start
        options = self._options = search.options.sa
        span = setup.initial_temperature / setup.min_temperature
        coldest = options.min_temperature or 0
        self._hot = options.initial_temperature or (
            setup.initial_temperature if coldest < setup.initial_temperature else coldest * span
        )
        self._cold = coldest or (
            setup.min_temperature if setup.min_temperature < self._hot else self._hot / span
        )
        self._rate = options.cooling_rate or _COOLING_RATE
        self._chains: list[Chain] = []
        self._results: list[tuple[Rank, int]] = []
        self._iterations = options.iterations_per_temperature or setup.first_iterations

    def run(self, budget: Budget) -> StopReason:
        return self.opening(budget) or self.long_run(budget)

    def opening(self, budget: Budget) -> StopReason | None:
        """The runs that were asked for, or else trials. Returns None if they left the matter open."""
        if self._options.runs:
            return self._fixed_runs(self._options.runs, budget)
        if self._options.iterations_per_temperature:
            while not (reason := self._search.over(budget)) and not self._agreed(lengths=1):
                self._batch(self._search.threads, budget, self._iterations)
            return reason or "converged"
        return self._trials(budget)

    def _trials(self, budget: Budget) -> StopReason | None:
        while True:
            began = budget.elapsed
            # One run of each length would never make five that agree before they grow dear.
            for _ in range(2 if self._search.threads == 1 else 1):
                self._batch(self._search.threads, budget, self._iterations)
            if reason := self._search.over(budget):
                return reason
            if self._agreed(_AGREEING_LENGTHS):
                return "converged"
            self._iterations *= _GROWTH
            if _GROWTH * (budget.elapsed - began) > _TRIAL_SHARE * budget.seconds:
                return None

    def long_run(self, budget: Budget, threads: int | None = None) -> StopReason:
        """Cool once, so slowly that it takes all the time there is."""
        if self._setup.new_parallel_chain is None:
            self._batch(threads or self._search.threads, budget, None)
        else:
            leader = min(range(len(self._results)), key=self._results.__getitem__, default=0)
            start = self._start if leader % 2 == 0 else None
            chain = self._setup.new_parallel_chain()
            side_by_side([partial(self._cool, chain, len(self._results), start, None)], budget)
        return self._search.settled_by() or budget.reason()

    def single_run(self, run: int, budget: Budget) -> None:
        """Cool once over the whole budget, on the calling thread."""
        self._cool(self._setup.new_chain(), run, self._start, None, budget)

    def _fixed_runs(self, runs: int, budget: Budget) -> StopReason:
        iterations = self._options.iterations_per_temperature or _FIXED_RUN_EFFORT * self._iterations
        while len(self._results) < runs and not self._search.over(budget):
            self._batch(min(self._search.threads, runs - len(self._results)), budget, iterations)
        return self._search.over(budget) or "runs"

    def _agreed(self, lengths: int) -> bool:
        """Whether enough runs, of enough different lengths, ended at the best known."""
        assert self._search.best is not None
        best = self._search.best.rank
        agreeing = [
            length
            for rank, length in self._results
            if rank.faults == best.faults and at_most(rank.cost, best.cost)
        ]
        if best.faults and self._search.bound < math.inf:
            # An incomplete timetable is worth more patience than one that is merely not the best.
            lengths += 2 * (lengths > 1)
        return len(agreeing) >= _AGREEING_RUNS and len(set(agreeing)) >= lengths

    def _batch(self, count: int, budget: Budget, iterations: int | None) -> None:
        self._chains += [self._setup.new_chain() for _ in range(count - len(self._chains))]
        # Every other run begins afresh, in case the warm start is a poor one.
        tasks = [
            partial(self._cool, chain, run, None if run % 2 else self._start, iterations)
            for run, chain in enumerate(self._chains[:count], len(self._results))
        ]
        self._results += [(rank, iterations or 0) for rank in side_by_side(tasks, budget)]

    def _cool(self, chain: Chain, run: int, start: Any, iterations: int | None, budget: Budget) -> Rank:
        """One run. Without `iterations`, each temperature has an equal share of the budget."""
        hot = self._first_temperature(is_warm=start is not None)
        levels = 1 + int(math.log(self._cold / hot) / math.log(self._rate))
        origin = self._origin(hot, run, is_warm=start is not None)
        chain.restart(run, start)
        seen = reported = WORST_RANK
        level = moves = 0
        while level < levels:
            level_end = (level + 1) * iterations if iterations else moves + _UNLIMITED_MOVES
            moves += chain.advance(hot * self._rate**level, level_end - moves)
            origin.parameters["iterations_per_temperature"] = iterations or max(1, moves // (level + 1))
            if chain.best_rank() < seen:
                seen, (answer, reported) = chain.best_rank(), chain.best()
                self._search.update_incumbent(Incumbent(answer, reported, origin, order=run + 1))
            # With fixed runs, one run's success does not cut short another, or the winner would vary.
            if self._search.settled_by(reported if self._options.runs else None) or budget.exhausted():
                break
            if not iterations:
                level = int(levels * budget.elapsed / budget.seconds)
            elif moves >= level_end:
                level, moves = level + 1, level_end
        return reported

    def _first_temperature(self, is_warm: bool) -> float:
        """Full heat would melt a warm start, so such a run begins halfway down."""
        if is_warm and not self._options.initial_temperature:
            return math.sqrt(self._hot * self._cold)
        return self._hot

    def _origin(self, hot: float, run: int, is_warm: bool) -> Origin:
        parameters: dict[str, Parameter] = {
            "initial_temperature": hot,
            "min_temperature": self._cold,
            "cooling_rate": self._rate,
            "runs": self._options.runs or run + 1,
            "warm_start": is_warm,
        }
        return Origin("sa", self._setup.method, parameters)
