"""Lets negotiation and annealing lay out the day side by side. The long run then goes on from the better.

Negotiation wins on crowded days. Where links tie trains closely, or much depends on who makes which stop,
annealing does, and no short trial tells the two apart.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from railqubo.search.annealer import Annealer
from railqubo.search.budget import Budget, side_by_side
from railqubo.search.incumbent import Incumbent
from railqubo.search.search import Search
from railqubo.st.grid.instance import GridInstance
from railqubo.st.methods.negotiation.rounds import Negotiation
from railqubo.st.methods.paths.annealer import chain_setup

# Of the time that is left. Set by hand.
_RACE_SHARE = 0.8
# Of a negotiation's time. The rest is for annealing, which mends what prices cannot see.
_ROUNDS_SHARE = 0.9
# The shortest race that is worth running, in the time of an early round. Later ones are three times as quick.
_FEWEST_ROUNDS, _TIMED_ROUNDS = 40, 3
# A negotiation takes about twenty bytes for each cell.
_ALL_MARKETS_CELLS = 8_000_000
# Seeds apart from those of the trial runs.
_FIRST_RUN = 1_000


def race(search: Search, instance: GridInstance, annealer: Annealer) -> Incumbent | None:
    """The best timetable, if the long run should go on from it."""
    budget, before = search.budget.part(_RACE_SHARE * search.budget.remaining), search.best
    markets = min(search.threads, _ALL_MARKETS_CELLS // instance.layout.cells)
    if not markets or _rounds_within(instance, budget) < _FEWEST_ROUNDS:
        return None
    runs = range(_FIRST_RUN, _FIRST_RUN + search.threads)
    entrants: list[Callable[[Budget], object]] = [
        partial(_negotiate, search, instance, run) for run in runs[:markets]
    ]
    if search.threads > 1:
        entrants[search.threads - 1 :] = [partial(annealer.single_run, runs[-1])]
    side_by_side(entrants, budget.part())
    return None if search.over() or search.best is before else search.best


def _rounds_within(instance: GridInstance, budget: Budget) -> float:
    negotiation, quickest = Negotiation(instance, 0), math.inf
    while negotiation.rounds < _TIMED_ROUNDS and not budget.exhausted():
        clock = Budget()
        negotiation.play_round(0.0, 0.0)
        quickest = min(quickest, clock.elapsed)
    return budget.remaining / quickest


def _negotiate(search: Search, instance: GridInstance, run: int, budget: Budget) -> None:
    rounds = budget.part(_ROUNDS_SHARE * budget.seconds, lambda: search.settled_by() is not None)
    if layout := Negotiation(instance, search.seed, run).run(rounds):
        setup = chain_setup(instance, search.seed, layout)
        setup = replace(setup, method=f"{setup.method}, after routing by negotiation")
        Annealer(search, setup).single_run(run, budget.part())
