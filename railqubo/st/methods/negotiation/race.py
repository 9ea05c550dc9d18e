"""Lets negotiation and annealing lay out the day side by side. The long run then goes on from the better.

Negotiation wins on crowded days. Where links tie trains closely, or much depends on who makes which stop,
annealing does, and no short trial tells the two apart. Past a certain length a negotiation gains little, so a
long race has several heats, and their timetables are recombined.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from railqubo.search.annealer import Annealer
from railqubo.search.budget import Budget
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.parallel import side_by_side
from railqubo.search.population import Member, Population
from railqubo.search.search import Search
from railqubo.st.grid.instance import GridInstance
from railqubo.st.methods.negotiation.crossover import Crossover
from railqubo.st.methods.negotiation.rounds import Negotiation
from railqubo.st.methods.paths.annealer import PATHS, chain_setup

_NEGOTIATED, _RECOMBINED = ", after routing by negotiation", ", and an exact crossover of its runs"
# Of the time that is left. Set by hand.
_RACE_SHARE = 0.8
# Of a negotiation's time. The rest is for annealing, which mends what prices cannot see.
_ROUNDS_SHARE = 0.9
# The shortest race that is worth running, and the shortest of several heats, in the time of an early round.
# Later ones are about three times as quick.
_FEWEST_ROUNDS, _HEAT_ROUNDS, _TIMED_ROUNDS = 40, 1_500, 3
# A negotiation takes about twenty bytes for each cell.
_ALL_MARKETS_CELLS = 8_000_000
# Seeds apart from those of the trial runs.
_FIRST_RUN = 1_000


def race(search: Search, instance: GridInstance, annealer: Annealer) -> Incumbent | None:
    """The best timetable, if the long run should go on from it."""
    budget, before = search.budget.part(_RACE_SHARE * search.budget.remaining), search.best
    markets = min(search.threads, _ALL_MARKETS_CELLS // instance.layout.cells)
    if not markets or (rounds := _rounds_within(instance, budget)) < _FEWEST_ROUNDS:
        return None
    heats, population = max(1, int(rounds / _HEAT_ROUNDS)), Population(Crossover(instance))
    for heat in range(heats):
        runs = range(_FIRST_RUN + heat * search.threads, _FIRST_RUN + (heat + 1) * search.threads)
        entrants: list[Callable[[Budget], Member | None]]
        entrants = [partial(_negotiate, search, instance, run) for run in runs[:markets]]
        has_rival = heat == 0 and search.threads > 1
        if has_rival:
            entrants[search.threads - 1 :] = [partial(annealer.single_run, runs[-1])]
        results = side_by_side(entrants, budget.part(budget.remaining / (heats - heat)))
        if search.over() or search.best is None or search.best is before:
            return None
        if has_rival and (rival := results[-1]) and rival.rank <= search.best.rank:
            # With the time of further heats, annealing does better to begin again.
            return search.best if heats == 1 else None
        _recombine(search, population, [result for result in results if result])
    return search.best


def _rounds_within(instance: GridInstance, budget: Budget) -> float:
    negotiation, quickest = Negotiation(instance, 0), math.inf
    while negotiation.rounds < _TIMED_ROUNDS and not budget.exhausted():
        clock = Budget()
        negotiation.play_round(0.0, 0.0)
        quickest = min(quickest, clock.elapsed)
    return budget.remaining / quickest


def _negotiate(search: Search, instance: GridInstance, run: int, budget: Budget) -> Member | None:
    rounds = budget.part(_ROUNDS_SHARE * budget.seconds, lambda: search.settled_by() is not None)
    if (layout := Negotiation(instance, search.seed, run).run(rounds)) is None:
        return None
    setup = chain_setup(instance, search.seed, layout)
    return Annealer(search, replace(setup, method=setup.method + _NEGOTIATED)).single_run(run, budget.part())


def _recombine(search: Search, population: Population, runs: list[Member]) -> None:
    best = search.best
    assert best is not None
    champion = Member(best.answer, best.rank)
    for run in runs:
        champion = population.admit(run, champion)
    if champion.rank < best.rank:
        method = PATHS + _NEGOTIATED + _RECOMBINED
        origin = Origin("sa", method, best.origin.parameters | {"runs": population.runs})
        search.update_incumbent(Incumbent(*champion, origin))
