"""The cooling schedule, for any chain that moves among valid timetables."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Finding, Origin, Rank
from railqubo.search.parallel import side_by_side
from railqubo.search.search import Search, at_most

_COOLING_RATE = 0.99
# Trial runs grow by this factor while they are cheap. Either they agree, or one long run takes the rest.
_GROWTH = 4
_TRIAL_SHARE = 0.08
_AGREEING_RUNS, _AGREEING_LENGTHS = 5, 3
# Runs of a fixed count, but of no given length, are this many times longer than the first trial.
_FIXED_RUN_EFFORT = 64


class Chain(Protocol):
    def restart(self, run: int, start: Any) -> None:
        """Forget everything, seed the dice for this run, and begin from `start` (None: from nothing)."""

    def advance(self, temperature: float, iterations: int) -> int:
        """Propose moves for some milliseconds at most. Returns how many; the count does not depend on the
        clock.
        """

    def best_rank(self) -> Rank: ...

    def best(self) -> tuple[Any, Rank]:
        """A copy of this run's best answer, with its exact rank."""


@dataclass(frozen=True)
class Recipe:
    """What a model derives from its problem."""

    method: str
    initial_temperature: float
    min_temperature: float
    first_iterations: int
    new_chain: Callable[[], Chain]
    new_team: Callable[[], Chain] | None = None
    """One chain that uses every thread, for problems so large that a longer run beats a second one."""


class Annealer:
    def __init__(self, search: Search, recipe: Recipe, start: Any = None) -> None:
        self._search, self._recipe, self._start = search, recipe, start
        options = self._options = search.options.sa
        span = recipe.initial_temperature / recipe.min_temperature
        coldest = options.min_temperature or 0
        self._hot = options.initial_temperature or (
            recipe.initial_temperature if coldest < recipe.initial_temperature else coldest * span
        )
        self._cold = coldest or (
            recipe.min_temperature if recipe.min_temperature < self._hot else self._hot / span
        )
        self._rate = options.cooling_rate or _COOLING_RATE
        self._chains: list[Chain] = []
        self._results: list[tuple[Rank, int]] = []
        self._iterations = options.iterations_per_temperature or recipe.first_iterations

    def run(self, budget: Budget) -> StopReason:
        return self.opening(budget) or self.long_run(budget)

    def opening(self, budget: Budget) -> StopReason | None:
        """The runs that were asked for, or else trials. Returns None if they left the matter open."""
        if self._options.runs:
            return self._fixed_runs(self._options.runs, budget)
        if self._options.iterations_per_temperature:
            while not (reason := self._reason(budget)) and not self._agreed(lengths=1):
                self._batch(self._search.threads, budget, self._iterations)
            return reason or "converged"
        return self._trials(budget)

    def _trials(self, budget: Budget) -> StopReason | None:
        while True:
            began = budget.elapsed
            # One run of each length would never make five that agree before they grow dear.
            for _ in range(2 if self._search.threads == 1 else 1):
                self._batch(self._search.threads, budget, self._iterations)
            if reason := self._reason(budget):
                return reason
            if self._agreed(_AGREEING_LENGTHS):
                return "converged"
            self._iterations *= _GROWTH
            if _GROWTH * (budget.elapsed - began) > _TRIAL_SHARE * budget.seconds:
                return None

    def long_run(self, budget: Budget) -> StopReason:
        """Cool once, so slowly that it takes all the time there is."""
        if self._recipe.new_team is None:
            self._batch(self._search.threads, budget, None)
        else:
            leader = min(range(len(self._results)), key=self._results.__getitem__, default=0)
            start = self._start if leader % 2 == 0 else None
            side_by_side(
                [partial(self._cool, self._recipe.new_team(), len(self._results), start, None)], budget
            )
        return self._search.settled_by() or budget.reason()

    def _fixed_runs(self, runs: int, budget: Budget) -> StopReason:
        iterations = self._options.iterations_per_temperature or _FIXED_RUN_EFFORT * self._iterations
        while len(self._results) < runs and not self._reason(budget):
            self._batch(min(self._search.threads, runs - len(self._results)), budget, iterations)
        return self._reason(budget) or "runs"

    def _reason(self, budget: Budget) -> StopReason | None:
        return self._search.settled_by() or (budget.reason() if budget.exhausted() else None)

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
        self._chains += [self._recipe.new_chain() for _ in range(count - len(self._chains))]
        # Every other run begins afresh, in case the warm start is a poor one.
        tasks = [
            partial(self._cool, chain, run, None if run % 2 else self._start, iterations)
            for run, chain in enumerate(self._chains[:count], len(self._results))
        ]
        self._results += [(rank, iterations or 0) for rank in side_by_side(tasks, budget)]

    def _cool(self, chain: Chain, run: int, start: Any, iterations: int | None, budget: Budget) -> Rank:
        """One run. Without `iterations`, each temperature has an equal share of the budget."""
        search = self._search
        # Full heat would melt a warm start, so such a run begins halfway down.
        hot = (
            self._hot
            if start is None or self._options.initial_temperature
            else math.sqrt(self._hot * self._cold)
        )
        levels = 1 + int(math.log(self._cold / hot) / math.log(self._rate))
        chain.restart(run, start)
        origin = Origin("sa", self._recipe.method)
        origin.parameters.update(initial_temperature=hot, min_temperature=self._cold, cooling_rate=self._rate)
        origin.parameters.update(runs=self._options.runs or run + 1, warm_start=start is not None)
        seen, offered, level, done = Rank(2**62, math.inf), Rank(2**62, math.inf), 0, 0
        while level < levels:
            wanted = (level + 1) * iterations - done if iterations else 2**40
            done += chain.advance(hot * self._rate**level, wanted)
            origin.parameters["iterations_per_temperature"] = iterations or max(1, done // (level + 1))
            if chain.best_rank() < seen:
                seen, (answer, offered) = chain.best_rank(), chain.best()
                search.offer(Finding(answer, offered, origin, order=run + 1))
            # With fixed runs, one run's success does not cut short another, or the winner would vary.
            if search.settled_by(offered if self._options.runs else None) or budget.exhausted():
                break
            if iterations:
                level, done = (
                    (level + 1, (level + 1) * iterations)
                    if done >= (level + 1) * iterations
                    else (level, done)
                )
            else:
                level = int(levels * budget.elapsed / budget.seconds)
        return offered
