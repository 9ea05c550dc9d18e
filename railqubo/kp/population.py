"""Anneals model KP in many runs, and joins the best stretches of them.

One run can be good in the morning and poor in the evening. Past a certain length a longer run changes little
about that, and several runs that are recombined do better.
"""

import math
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import grouped, rows_of
from railqubo.kp.annealer import chain_setup
from railqubo.kp.choices import Roster, rank_of
from railqubo.kp.compiler import KpModel
from railqubo.packing.kernels.graph import neighbour_lists
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.kernels.min_cut import heaviest_side
from railqubo.search.annealer import Annealer, ChainSetup
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent, Origin, Rank
from railqubo.search.search import Search

# The length of a run, in moves for each variable, from which on more runs are worth more than longer ones.
_MOVES_PER_VARIABLE = 80
# Past this many, the runs grow longer again.
_MOST_RUNS = 48
_FIRST_CROSSING_S = 0.02
# A new run is crossed with this many of the best before it.
_MATES = 10


class Member(NamedTuple):
    answer: Ints
    rank: Rank


def best_of_both(packing: Packing, one: Ints, other: Ints) -> Ints:
    """The heaviest choice without conflicts among the variables of two. It may overfill limits.

    Neither has a conflict in itself, so together they form a bipartite graph, and a minimum cut finds it.
    """
    left, right = np.setdiff1d(one, other, True), np.setdiff1d(other, one, True)
    differing, vertices = np.concatenate((left, right)), np.full(len(packing.weights), -1)
    vertices[right] = len(left) + np.arange(len(right))
    conflicts = neighbour_lists(packing.graph, left, vertices)
    ends = np.array([rows_of(conflicts), conflicts.items])
    edges_of = grouped(len(differing), ends.ravel(), np.tile(np.arange(ends.shape[1]), 2))
    inside = heaviest_side(edges_of, ends.sum(axis=0), packing.weights[differing], len(left))
    return np.concatenate((np.intersect1d(one, other, True), differing[inside]))


class Population:
    """The best runs as they ended. Their children are not kept, or all would soon be alike."""

    def __init__(self, model: KpModel) -> None:
        self._model, self._members, self.runs = model, list[Member](), 0

    def admit(self, run: Member, champion: Member) -> Member:
        """Returns the champion, with whatever the new run and its children do better."""
        child = run
        for mate in self._members:
            child = self._cross(child, mate)
        self._members = sorted([*self._members, run], key=attrgetter("rank"))[:_MATES]
        self.runs += 1
        return self._cross(self._cross(champion, child), run)

    def _cross(self, one: Member, other: Member) -> Member:
        """A crossover sees only conflicts, so tracks and turns may leave the child worse than a parent."""
        chosen = Roster(self._model, best_of_both(self._model.packing, one.answer, other.answer)).chosen()
        return min(one, other, Member(chosen, rank_of(self._model, chosen)), key=attrgetter("rank"))


def anneal_lines(search: Search, model: KpModel, start: Ints | None) -> StopReason:
    budget, setup = search.budget, chain_setup(model, search.seed)
    if reason := Annealer(search, setup, start).opening(budget):
        return reason
    moves = search.threads * _moves_per_second(search, setup) * budget.remaining
    runs = min(moves / (_MOVES_PER_VARIABLE * len(model.shifts)), _MOST_RUNS)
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
    annealer = Annealer(search, replace(setup, new_chain=iter(chains).__next__), start)
    population, crossing_s = Population(model), _FIRST_CROSSING_S
    for rounds_left in range(rounds, 0, -1):
        annealer.long_run(budget.part(budget.remaining / rounds_left - crossing_s))
        if reason := search.settled_by() or ("cancel" if budget.cancelled() else None):
            return reason
        began, best = budget.elapsed, search.best
        assert best is not None
        champion = Member(best.answer, best.rank)
        for chain in chains:
            champion = population.admit(Member(*chain.best()), champion)
        if champion.rank < best.rank:
            inherited = best.origin.parameters if best.origin.name == "sa" else {}
            parameters = inherited | {"runs": population.runs}
            origin = Origin("sa", f"{setup.method}, and an exact crossover of its runs", parameters)
            search.update_incumbent(Incumbent(*champion, origin))
        crossing_s = budget.elapsed - began
    return search.settled_by() or budget.reason()
