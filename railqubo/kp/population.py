"""Anneals model KP in many runs, and joins the best stretches of them.

Each part of the day freezes well or badly by chance. Past a certain length a longer run changes little about
that, and several runs that are recombined do better.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from railqubo.jit.arrays import Ints
from railqubo.kp.annealer import chain_setup
from railqubo.kp.choices import rank_of
from railqubo.kp.compiler import KpModel
from railqubo.kp.roster import Roster
from railqubo.packing.crossover import best_of_both
from railqubo.search.annealer import Annealer, ChainSetup
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent, Origin, Rank
from railqubo.search.search import Search

# The length of a run, in moves for each variable, from which on more runs are worth more than longer ones.
_MOVES_PER_VARIABLE = 80
# With fewer runs than the first, one run that the threads share does better. Past the second, the runs
# grow longer again.
_FEWEST_RUNS, _MOST_RUNS = 6, 48
# A new run is crossed with this many of the best before it.
_MATES = 10
_FIRST_CROSSING_S = 0.02


class Member(NamedTuple):
    rank: Rank
    chosen: Ints


class Population:
    """The best runs as they ended. Their children are not kept, or all would soon be alike."""

    def __init__(self, model: KpModel) -> None:
        self._model, self._members, self.runs = model, list[Member](), 0

    def admit(self, chosen: Ints, champion: Member) -> Member:
        """Returns the champion, with whatever the new run and its children do better."""
        child = run = Member(rank_of(self._model, chosen), chosen)
        for mate in self._members:
            child = self._cross(child, mate)
        self._members = sorted([*self._members, run], key=attrgetter("rank"))[:_MATES]
        self.runs += 1
        return self._cross(self._cross(champion, child), run)

    def _cross(self, one: Member, other: Member) -> Member:
        """The crossover sees only conflicts, so tracks and turns may leave the child worse than a parent."""
        chosen = Roster(self._model, best_of_both(self._model.packing, one.chosen, other.chosen)).chosen()
        return min(one, other, Member(rank_of(self._model, chosen), chosen), key=attrgetter("rank"))


def anneal_lines(search: Search, model: KpModel, start: Ints | None) -> StopReason:
    budget = search.budget
    with ThreadPoolExecutor(search.threads, thread_name_prefix="railqubo") as pool:
        setup = chain_setup(model, search.seed, search.threads, pool)
        annealer = Annealer(search, setup, start)
        if reason := annealer.opening(budget):
            return reason
        moves = search.threads * _moves_per_second(search, setup) * budget.remaining
        runs = min(moves / (_MOVES_PER_VARIABLE * len(model.shifts)), _MOST_RUNS)
        if runs < _FEWEST_RUNS and setup.new_parallel_chain:
            return annealer.long_run(budget)
    return _recombine_runs(search, model, setup, start, max(1, int(runs / search.threads)))


def _moves_per_second(search: Search, setup: ChainSetup) -> float:
    assert search.best is not None
    chain, temperature = setup.new_chain(), math.sqrt(setup.initial_temperature * setup.min_temperature)
    chain.restart(0, search.best.answer)
    clock = Budget()
    return sum(chain.advance(temperature, 2**40) for _ in range(3)) / clock.elapsed


def _recombine_runs(
    search: Search, model: KpModel, setup: ChainSetup, start: Ints | None, rounds: int
) -> StopReason:
    """In each round every thread makes one run."""
    budget, chains = search.budget, [setup.new_chain() for _ in range(search.threads)]
    annealer = Annealer(
        search, replace(setup, new_chain=iter(chains).__next__, new_parallel_chain=None), start
    )
    population, crossing_s = Population(model), _FIRST_CROSSING_S
    for rounds_left in range(rounds, 0, -1):
        annealer.long_run(budget.part(budget.remaining / rounds_left - crossing_s))
        if reason := search.settled_by() or ("cancel" if budget.cancelled() else None):
            return reason
        began, best = budget.elapsed, search.best
        assert best is not None
        champion = Member(best.rank, best.answer)
        for chain in chains:
            champion = population.admit(chain.best()[0], champion)
        if champion.rank < best.rank:
            parameters = (best.origin.parameters if best.origin.name == "sa" else {}) | {
                "runs": population.runs
            }
            origin = Origin("sa", f"{setup.method}, and an exact crossover of its runs", parameters)
            search.update_incumbent(Incumbent(champion.chosen, champion.rank, origin))
        crossing_s = budget.elapsed - began
    return search.settled_by() or budget.reason()
