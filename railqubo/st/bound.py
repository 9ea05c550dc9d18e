"""A lower bound for model ST, from the Lagrangian relaxation of headways, tracks and service frequencies.

Any prices ≥ 0 give a bound. They are improved by the volume algorithm: steps from the best prices so far,
along a running average of how far the trains' choices overuse each resource.
"""

import math

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.search.budget import Budget
from railqubo.search.objective_step import round_up
from railqubo.search.search import Search
from railqubo.st.instance import Instance
from railqubo.st.kernels.lagrangian import TRACKS, count_use, price_paths, step_prices, write_arc_costs
from railqubo.st.kernels.occupancy import CLOSED, DESTINATION, ORIGIN

METHOD = "Lagrangian relaxation of headways, tracks and service frequencies"
# The step size shrinks after this many steps without a gain. More patience is slower and ends higher.
_PATIENCE, _SMALLEST_STEP = 12, 1e-4


def _spans(headways: Ints) -> Ints:
    """A stop's span begins at its own time, and a pass's `lag` steps after. Both are as long as is safe."""
    (pass_pass, pass_stop), (stop_pass, stop_stop) = np.moveaxis(headways, (2, 3), (0, 1))
    lag = (stop_stop - stop_pass + pass_stop - pass_pass) // 2
    spans = np.zeros_like(headways)
    spans[:, :, 0, 0] = lag
    spans[:, :, 0, 1] = np.maximum(lag, np.minimum(pass_stop, pass_pass + lag))
    spans[:, :, 1, 1] = np.maximum(0, np.minimum(stop_stop, stop_pass + lag))
    return spans


class Relaxation:
    """Prices, capacities and use are flat: [station, resource, time], then the service of each station."""

    def __init__(self, instance: Instance) -> None:
        self._instance, network = instance, instance.network
        self._scheduler, self._spans = instance.new_scheduler(), _spans(network.headways)
        self._shape = (len(network.dwell), 3, network.horizon)
        crowding = instance.closed[1].reshape(len(network.dwell), -1)
        self._closed_tracks = np.where(crowding > 0, CLOSED, 0)
        room = np.ones(self._shape)
        room[:, TRACKS] = np.clip(1 - crowding, 0, len(network.trains))
        # Service is a least number, so it is written as −stops ≤ −needed.
        self._capacities: Floats = np.concatenate((room.ravel(), -network.needed))
        self._sums = np.zeros(self._shape)
        self._paths, self._trains = instance.alone.paths.copy(), np.flatnonzero(instance.possible)

    def tighten(self, search: Search, budget: Budget) -> None:
        instance = self._instance
        dearest = instance.dearest_cost()
        stability_centre, prices = np.zeros(len(self._capacities)), np.zeros(len(self._capacities))
        best, slope = self._evaluate(stability_centre)
        step_size, failures = 0.1, 0
        while step_size > _SMALLEST_STEP and not budget.exhausted() and not search.settled_by():
            found = search.best.rank if search.best else None
            goal = found.cost if found and not found.faults else 1.1 * dearest + instance.unit
            length = step_prices(stability_centre, slope, 0.0, prices)
            if length == 0:
                return
            step_prices(stability_centre, slope, step_size * (goal - best) / length, prices)
            value, overuse = self._evaluate(prices)
            slope += 0.1 * (overuse - slope)
            if value > best:
                best, stability_centre, prices, failures, step_size = (
                    value,
                    prices,
                    stability_centre,
                    0,
                    min(1.1 * step_size, 2),
                )
                search.prove(math.inf if best > dearest else round_up(best, instance.objective_step), METHOD)
                if best > dearest:
                    return
            elif (failures := failures + 1) % _PATIENCE == 0:
                step_size *= 0.66

    def _evaluate(self, prices: Floats) -> tuple[float, Floats]:
        """The bound that the prices prove, and by how much the trains' choices overuse each resource."""
        instance, scheduler, network = self._instance, self._scheduler, self._instance.network
        stations = len(network.dwell)
        multipliers, service = prices[:-stations].reshape(self._shape), prices[-stations:]
        np.cumsum(multipliers[:, :TRACKS, :-1], axis=2, out=self._sums[:, :TRACKS, 1:])
        write_arc_costs(network, self._spans, self._sums, instance.closed[0], scheduler.occupancy.blocked)
        scheduler.occupancy.crowding[:] = (multipliers[:, TRACKS] + self._closed_tracks).ravel()
        # A reward for stopping is charged as a price for passing, less the rewards of the whole route.
        earned = np.concatenate(([0], np.cumsum(service)))
        constant = instance.model.base_costs - (
            earned[network.trains[:, DESTINATION] + 1] - earned[network.trains[:, ORIGIN]]
        )
        limits = np.zeros(len(constant))
        price_paths(network, scheduler.occupancy, self._trains, self._paths, service, limits)
        limits = np.minimum(limits * (1 + 1e-5) + 1e-3, instance.drop_costs - constant)
        costs, paths = scheduler.route(self._trains, limits, 1.0, passing=service)
        running = np.flatnonzero(np.isfinite(costs))
        self._paths[running] = paths[running]
        # float32 rounds each of the additions along a path, and this gives back the most that they can sum
        # to.
        rounding = 1e-7 * (4 * stations + instance.model.widest) * np.maximum(limits, 0)
        paid = np.where(
            instance.possible, constant + np.minimum(costs, limits) - rounding, instance.drop_costs
        )
        use = np.zeros(len(prices))
        count_use(network, self._spans, running, paths, use[:-stations].reshape(self._shape), use[-stations:])
        use[-stations:] *= -1
        return float(paid.sum() - np.einsum("i,i", prices, self._capacities)), use - self._capacities
