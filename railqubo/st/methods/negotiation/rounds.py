"""Lays out a crowded day by negotiation, as a start for annealing.

Annealing fixes which trains give way while it is still hot, and by chance. Here all trains bid for the
same room from the first, so those give way that lose least by it.
"""

import math

import numpy as np

from railqubo.jit.vectors import WIDTH
from railqubo.search.budget import Budget
from railqubo.search.incumbent import WORST_RANK
from railqubo.st.grid.instance import GridInstance
from railqubo.st.grid.prices import PricedNetwork
from railqubo.st.methods.negotiation.kernels import Market, negotiate, reprice
from railqubo.st.traffic import Timetable

# The schedule, by progress from 0 to 1. Its last fifth is spent only if conflicts are left. The values come
# from a random search on three days of 320 trains, and the optimum is broad.
_PROGRESS = (0.0, 0.8, 1.0)
# The surcharge for each step that is shared, and the rise of its multiplier in a round. Both are in what a
# step of lateness costs.
_SURCHARGE, _MULTIPLIER_STEP = (1.1, 6.0, 100.0), (0.5, 1.5, 3.0)
# Over the whole schedule: what a step of overuse adds to its history, by what share it multiplies it, and
# the share that is forgotten.
_LEARNING, _GROWTH, _FORGETTING = (100.0, 250.0, 3_750.0), (50.0, 50.0, 550.0), 2.5
# That a train in no conflict looks for a better path in a round.
_CHANCE = (0.35, 0.12, 0.05)
# In units of cost: half the price of a broken link, and the most that a required train pays to run.
_LINK_PRICE, _MOST_PAID = 100, 20_000


def _at(progress: float, values: tuple[float, ...]) -> float:
    return float(np.exp(np.interp(progress, _PROGRESS, np.log(values))))


class Negotiation:
    def __init__(self, instance: GridInstance, *seeds: int) -> None:
        self._instance, self.priced = instance, PricedNetwork(instance)
        self._random, self._trains = np.random.default_rng(seeds), np.flatnonzero(instance.possible)
        overuse = np.concatenate((-self.priced.capacities, instance.network.needed), dtype=np.float64)
        multipliers, history, surcharges, prices = np.zeros((4, len(overuse)))
        rises = np.zeros(2 * self.priced.resources.margin + 4 * WIDTH, np.float32)
        self.market = Market(overuse, multipliers, history, surcharges, prices, rises)
        most_paid = instance.ceiling + _MOST_PAID * instance.unit
        self._dropping = np.minimum(instance.drop_costs - instance.model.base_costs, most_paid)
        self.priced.scheduler.seed(*seeds)
        self.rounds = 0

    def run(self, budget: Budget, most_rounds: int = 100_000) -> Timetable | None:
        """The best timetable of those that overuse least, or None if the time is too short for any.

        It may break rules: prices know nothing of a train that overtakes another between two stations.
        """
        scheduler, best, least = self.priced.scheduler, None, (math.inf, WORST_RANK)
        progress = 0.0
        while progress < 1 and not budget.exhausted():
            advance = max(budget.elapsed / budget.seconds - progress, 1 / most_rounds)
            overuse = self.play_round(progress, advance)
            progress += advance
            is_contender = progress > _PROGRESS[1] / 2 and overuse <= least[0]
            if is_contender and (score := (overuse, scheduler.rank())) < least:
                best, least = scheduler.timetable(), score
            if least[0] == 0 and progress > _PROGRESS[1]:
                break
        return best

    def play_round(self, progress: float, advance: float) -> float:
        """Set new prices, and let each train answer them. Returns the overuse that is left."""
        instance, priced, scheduler = self._instance, self.priced, self.priced.scheduler
        scale = _LINK_PRICE * instance.unit
        lateness = 4 * instance.unit / instance.headway / scale
        reprice(
            self.market,
            lateness * _at(progress, _SURCHARGE),
            lateness * _at(progress, _MULTIPLIER_STEP),
            max(1 - _FORGETTING * advance, 0.0),
            advance * _at(progress, _LEARNING),
            advance * _at(progress, _GROWTH),
        )
        priced.charge(self.market.prices)
        arrays = scheduler.occupancy, scheduler.router, self.market, priced.claims
        order, margin = self._random.permutation(self._trains), 0.01 * instance.unit
        chance = _at(progress, _CHANCE)
        negotiate(instance.network, priced.resources, *arrays, order, self._dropping, scale, margin, chance)
        self.rounds += 1
        return float(self.market.overuse[self.market.overuse > 0].sum())
