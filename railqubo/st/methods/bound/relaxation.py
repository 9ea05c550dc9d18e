"""A lower bound for model ST, from the Lagrangian relaxation of headways, tracks and service frequencies.

Any multipliers ≥ 0 give a bound. They are improved by the volume algorithm: steps from the best so far, along
a running average of how far the trains' choices overuse each resource. Links between planned trains,
patterns and fleets are left out.
"""

import math

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.search.budget import Budget
from railqubo.search.objective_step import round_up
from railqubo.search.search import Search
from railqubo.st.grid.instance import GridInstance
from railqubo.st.grid.kernels.lagrangian import count_use, price_paths, step_multipliers
from railqubo.st.grid.prices import PricedNetwork
from railqubo.st.traffic import NEVER

METHOD = "Lagrangian relaxation of headways, tracks and service frequencies"
# The step size shrinks after this many steps without a gain. More patience is slower and ends higher.
_PATIENCE, _SMALLEST_STEP = 12, 1e-4
# The newest answer's share in the running average.
_AVERAGING = 0.1


class Relaxation:
    """Multipliers and use are flat: each resource by time, and then the service of each station."""

    def __init__(self, instance: GridInstance) -> None:
        self._instance, self._priced = instance, PricedNetwork(instance)
        # Service is a least number, so it is written as −stops ≤ −needed.
        self._capacities: Floats = np.concatenate((self._priced.capacities, -instance.network.needed))
        self._paths, self._trains = instance.alone.paths.copy(), np.flatnonzero(instance.possible)

    def tighten(self, search: Search, budget: Budget) -> None:
        instance = self._instance
        dearest = instance.dearest_cost()
        centre, trial = np.zeros(len(self._capacities)), np.zeros(len(self._capacities))
        best, slope = self._evaluate(centre)
        step_size, failures = 0.1, 0
        while step_size > _SMALLEST_STEP and not budget.exhausted() and not search.settled_by():
            found = search.best.rank if search.best else None
            goal = (
                found.cost - instance.sets_floor
                if found and not found.faults
                else 1.1 * dearest + instance.unit
            )
            length = step_multipliers(centre, slope, 0.0, trial)
            if length == 0:
                return
            step_multipliers(centre, slope, step_size * (goal - best) / length, trial)
            value, overuse = self._evaluate(trial)
            slope += _AVERAGING * (overuse - slope)
            if value > best:
                best, centre, trial, failures, step_size = value, trial, centre, 0, min(1.1 * step_size, 2)
                bound = round_up(best + instance.sets_floor, instance.objective_step)
                search.prove(math.inf if best > dearest else bound, METHOD)
                if best > dearest:
                    return
            elif (failures := failures + 1) % _PATIENCE == 0:
                step_size *= 0.66

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The bound that the multipliers prove, and by how much the trains' choices overuse each resource."""
        instance, priced, network = self._instance, self._priced, self._instance.network
        model, calls, stations = instance.model, network.calls, len(network.needed)
        service, scheduler = multipliers[-stations:], priced.scheduler
        priced.charge(multipliers)
        # A reward for stopping is charged as a price for passing, less the rewards of the whole route.
        rewards = service[calls.station] * (calls.stopping != NEVER)
        constant = model.base_costs - np.bincount(calls.train, rewards, len(model.base_costs))
        limits = np.zeros(len(constant))
        price_paths(network, scheduler.occupancy, self._trains, self._paths, service, limits)
        limits = np.minimum(limits * (1 + 1e-5) + 1e-3, instance.drop_costs - constant)
        costs, paths = scheduler.route(self._trains, limits, 1.0, passing=service)
        running = np.isfinite(costs)
        self._paths = model.mixed(running, paths, self._paths)
        # float32 rounds each addition along a path. This gives back the most that they can sum to.
        rounding = 1e-7 * (6 * len(scheduler.router.path) + instance.layout.widest) * np.maximum(limits, 0)
        if_running = constant + np.minimum(costs, limits) - rounding
        paid = np.where(instance.possible, if_running, instance.drop_costs)
        use = np.zeros(len(multipliers))
        count_use(network, priced.resources, np.flatnonzero(running), paths, priced.claims, use)
        use[-stations:] = -model.served(paths, running)
        value = paid.sum() - np.einsum("i,i", multipliers, self._capacities)
        return float(value), use - self._capacities
