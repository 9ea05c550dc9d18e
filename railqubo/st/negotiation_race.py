"""Lets negotiation and annealing lay out the day side by side. The long run then goes on from the better.

Negotiation wins on crowded days. Where links tie trains closely, or much depends on who makes which stop,
annealing does, and no short trial tells the two apart.
"""

import threading
from dataclasses import replace
from functools import partial

from railqubo.search.annealer import Annealer
from railqubo.search.budget import Budget
from railqubo.search.incumbent import WORST_RANK, Rank
from railqubo.search.parallel import side_by_side
from railqubo.search.search import Search
from railqubo.st.annealer import chain_setup
from railqubo.st.instance import Instance
from railqubo.st.negotiation import Negotiation

# Of the time that is left. Set by hand.
_RACE_SHARE = 0.75
# Of a negotiation's time. The rest is for annealing, which mends what prices cannot see.
_ROUNDS_SHARE = 0.93
# A negotiation takes about twenty bytes for each cell.
_ALL_MARKETS_CELLS = 8_000_000
# Seeds apart from those of the trial runs.
_FIRST_RUN = 1_000


def race(search: Search, instance: Instance, annealer: Annealer) -> bool:
    """Returns whether the best timetable came of it. It is called off if rounds take too long."""
    before, called_off = search.best, threading.Event()

    def negotiate(run: int, budget: Budget) -> Rank:
        rounds = budget.part(_ROUNDS_SHARE * budget.seconds, lambda: search.settled_by() is not None)
        if (layout := Negotiation(instance, search.seed, run).run(rounds)) is None:
            called_off.set()
            return WORST_RANK
        setup = chain_setup(instance, search.seed, layout)
        setup = replace(setup, method=f"{setup.method}, after routing by negotiation")
        return Annealer(search, setup).single_run(run, budget.part())

    if not (markets := min(max(search.threads - 1, 1), _ALL_MARKETS_CELLS // instance.model.cells)):
        return False
    entrants = [partial(negotiate, _FIRST_RUN + market) for market in range(markets)]
    entrants += [partial(annealer.single_run, _FIRST_RUN + run) for run in range(markets, search.threads)]
    side_by_side(entrants, search.budget.part(_RACE_SHARE * search.budget.remaining, called_off.is_set))
    return search.best is not before and not called_off.is_set()
