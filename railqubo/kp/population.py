"""Anneals model KP in many runs, and joins the best stretches of them.

Each part of the day freezes well or badly by chance. Past a certain length a longer run changes little about
that, and several runs that are recombined do better.
"""

import math
from dataclasses import replace
from functools import partial

from railqubo.jit.arrays import Ints
from railqubo.kp.annealer import chain_setup
from railqubo.kp.choices import Roster, rank_of
from railqubo.kp.compiler import KpModel
from railqubo.packing.crossover import best_of_both
from railqubo.search.annealer import Annealer, ChainSetup
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.population import Member, Population
from railqubo.search.search import Search

# The length of a run, in moves for each variable, from which on more runs are worth more than longer ones.
_MOVES_PER_VARIABLE = 80
# Past this many, the runs grow longer again.
_MOST_RUNS = 48
_FIRST_CROSSING_S = 0.02


def crossover(model: KpModel, one: Ints, other: Ints) -> Member:
    chosen = Roster(model, best_of_both(model.packing, one, other)).chosen()
    return Member(chosen, rank_of(model, chosen))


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
    population, crossing_s = Population(partial(crossover, model)), _FIRST_CROSSING_S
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
            parameters = (best.origin.parameters if best.origin.name == "sa" else {}) | {
                "runs": population.runs
            }
            origin = Origin("sa", f"{setup.method}, and an exact crossover of its runs", parameters)
            search.update_incumbent(Incumbent(*champion, origin))
        crossing_s = budget.elapsed - began
    return search.settled_by() or budget.reason()
