"""A lower bound for model ST, from the Lagrangian relaxation of headways, tracks and service frequencies.

Any multipliers ≥ 0 give a bound. They are improved by the volume algorithm: steps from the best so far, along
a running average of how far the trains' choices overuse each resource. Links between planned trains are
left out.
"""

import math

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.search.budget import Budget
from railqubo.search.objective_step import round_up
from railqubo.search.search import Search
from railqubo.st.instance import Instance
from railqubo.st.kernels.lagrangian import count_use, price_paths, step_multipliers
from railqubo.st.resources import PricedNetwork
from railqubo.st.space_time import NEVER, STATION, STOPPING, TRAIN
from railqubo.st.star_cliques import StarCliques

METHOD = "Lagrangian relaxation of headways, tracks and service frequencies"
# The step size shrinks after this many steps without a gain. More patience is slower and ends higher.
_PATIENCE, _SMALLEST_STEP = 12, 1e-4
# The newest answer's share in the running average. Cuts are met more rarely, and need a longer memory.
_AVERAGING, _CUT_AVERAGING = 0.1, 0.04
# Cuts are looked for once the step size is this small, as earlier answers say little about the last.
_CUTTING_STEP, _STEPS_PER_RENEWAL = 0.01, 50


class Relaxation:
    """Multipliers and use are flat: each resource by time, the service of each station, and the cuts."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._priced = instance, PricedNetwork(instance)
        # Service is a least number, so it is written as −stops ≤ −needed.
        self._capacities: Floats = np.concatenate((self._priced.capacities, -instance.network.needed))
        self._cuts = StarCliques(self._priced)
        self._paths, self._trains = instance.alone.paths.copy(), np.flatnonzero(instance.possible)

    def tighten(self, search: Search, budget: Budget) -> None:
        instance = self._instance
        dearest = instance.dearest_cost()
        centre, trial = np.zeros(len(self._capacities)), np.zeros(len(self._capacities))
        best, slope = self._evaluate(centre)
        step_size, failures, steps = 0.1, 0, 0
        while step_size > _SMALLEST_STEP and not budget.exhausted() and not search.settled_by():
            found = search.best.rank if search.best else None
            goal = found.cost if found and not found.faults else 1.1 * dearest + instance.unit
            length = step_multipliers(centre, slope, 0.0, trial)
            if length == 0:
                return
            step_multipliers(centre, slope, step_size * (goal - best) / length, trial)
            value, overuse = self._evaluate(trial)
            slope += (_CUT_AVERAGING if len(self._cuts) else _AVERAGING) * (overuse - slope)
            if value > best:
                best, centre, trial, failures, step_size = value, trial, centre, 0, min(1.1 * step_size, 2)
                search.prove(math.inf if best > dearest else round_up(best, instance.objective_step), METHOD)
                if best > dearest:
                    return
            elif (failures := failures + 1) % (2 * _PATIENCE if len(self._cuts) else _PATIENCE) == 0:
                step_size *= 0.66
            if (steps := steps + 1) % _STEPS_PER_RENEWAL == 0:
                centre, slope = self._renew_cuts(centre, slope, is_due=step_size < _CUTTING_STEP)
                trial = np.zeros(len(centre))

    def _renew_cuts(self, centre: Floats, slope: Floats, is_due: bool) -> tuple[Floats, Floats]:
        """Only cuts without a multiplier go, and new ones have none, so the bound stays as it is."""
        if self._instance.network.period or not (is_due or len(self._cuts)):
            self._cuts.forget()
            return centre, slope
        keep = (centre > 0) | (np.arange(len(centre)) < len(self._capacities))
        overuse = self._cuts.renew(keep[len(self._capacities) :])
        return np.append(centre[keep], np.zeros(len(overuse))), np.append(slope[keep], overuse)

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The bound that the multipliers prove, and by how much the trains' choices overuse each resource."""
        instance, priced, network = self._instance, self._priced, self._instance.network
        model, calls, stations = instance.model, network.calls, len(network.needed)
        multipliers, on_cuts = np.split(multipliers, [len(self._capacities)])
        service, scheduler = multipliers[-stations:], priced.scheduler
        priced.charge(multipliers)
        tolls = self._cuts.charge(on_cuts)
        # A reward for stopping is charged as a price for passing, less the rewards of the whole route.
        rewards = service[calls[:, STATION]] * (calls[:, STOPPING] != NEVER)
        constant = model.base_costs - np.bincount(calls[:, TRAIN], rewards, len(model.base_costs))
        limits = np.zeros(len(constant))
        price_paths(network, scheduler.occupancy, self._trains, self._paths, service, limits)
        limits = np.minimum(
            (limits + self._cuts.most_paid(on_cuts)) * (1 + 1e-5) + 1e-3, instance.drop_costs - constant
        )
        costs, paths = scheduler.route(self._trains, limits, 1.0, passing=service, tolls=tolls)
        running = np.isfinite(costs)
        np.copyto(self._paths, paths, where=model.of_calls(running)[:, None])
        # float32 rounds each addition along a path. This gives back the most that they can sum to.
        rounding = 1e-7 * (6 * len(scheduler.router.path) + model.widest) * np.maximum(limits, 0)
        paid = np.where(
            instance.possible, constant + np.minimum(costs, limits) - rounding, instance.drop_costs
        )
        use = np.zeros(len(multipliers))
        count_use(network, priced.resources, np.flatnonzero(running), paths, priced.claims, use)
        use[-stations:] = -model.served(paths, running)
        value = paid.sum() - np.einsum("i,i", multipliers, self._capacities) - on_cuts.sum()
        return float(value), np.append(use - self._capacities, self._cuts.overuse(paths, running))
