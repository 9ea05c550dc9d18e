"""What every method knows of an ST problem before it searches: how each train would run alone."""

import math

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.search.objective_step import objective_step_of
from railqubo.st.compiler import StModel
from railqubo.st.kernels.anneal import TrainCosts
from railqubo.st.kernels.occupancy import DESTINATION, LEAVES, ORIGIN
from railqubo.st.scheduler import Scheduler, Timetable, costs_of, dearest_excess


class Instance:
    def __init__(self, model: StModel) -> None:
        self.model, self.network = model, model.network
        network, weights = model.network, model.problem.weights
        self.closed = model.closed_cells()
        self.ceiling = dearest_excess(model)
        scheduler = self.new_scheduler()
        # With every rate at zero, float32 is exact, so "no path" is a proof.
        reachable, any_paths = scheduler.route(
            scheduler.everyone, np.full(len(self.ceiling), 0.5), 1.0, np.zeros(3)
        )
        self.possible = np.isfinite(reachable)
        """The trains that have a path past the fixed trains and the maintenance windows."""
        runnable = np.flatnonzero(self.possible)
        limits = np.zeros(len(self.ceiling))
        limits[runnable] = costs_of(model, runnable, any_paths[runnable]) - model.base_costs[runnable] + 1
        found, paths = scheduler.route(runnable, limits, float(limits.max(initial=0)) + 1)
        self.alone = Timetable(np.where(np.isfinite(found)[:, None, None], paths, any_paths), self.possible)
        self.least_costs = np.full(len(self.ceiling), np.inf)
        """The cost of each train's best path when it is alone."""
        self.least_costs[runnable] = costs_of(model, runnable, self.alone.paths[runnable])
        self.drop_costs = np.where(model.required, np.inf, model.drop_costs)
        self.unit = (
            max(weights.travel, weights.delay)
            * float(network.headways.mean())
            * model.problem.time_step_s
            / 240
        )
        """What a quarter of a headway of lateness costs. Temperatures and prices are multiples of it."""
        self.train_costs = TrainCosts(
            floor=np.where(
                self.possible, np.minimum(self.least_costs, self.drop_costs) - model.base_costs, 0.0
            ),
            ceiling=self.ceiling,
            dropping=model.drop_costs - model.base_costs,
            required=model.required,
            unit=self.unit,
            pace=self._pace(),
        )
        rates = [network.travel_cost, network.delay_cost, network.stop_cost]
        self.objective_step = objective_step_of(np.concatenate((rates, model.base_costs, model.drop_costs)))
        """Every objective is a multiple of it, or it is 0."""
        stop_steps = float(network.dwell[:, 0].mean() + np.ptp(network.run[:, :4], axis=1).mean())
        self.shortage = 2 * (network.travel_cost * stop_steps + network.stop_cost) + self.unit
        """A price for a missing stop that usually outweighs making it."""

    def new_scheduler(self, seed: int = 0) -> Scheduler:
        return Scheduler(self.model, self.closed, seed)

    def lone_bound(self) -> float:
        """The cost if no planned train were in another's way."""
        return math.fsum(np.minimum(self.least_costs, self.drop_costs))

    def dearest_cost(self) -> float:
        """No timetable costs more."""
        return math.fsum(np.maximum(self.model.base_costs + self.ceiling, self.model.drop_costs))

    def worthwhile(self) -> Floats:
        """For each train, the excess up to which running it beats leaving it out."""
        return np.minimum(self.ceiling + self.unit, (self.drop_costs - self.model.base_costs) * (1 - 1e-5))

    def by_departure(self) -> Ints:
        """The trains that can run, in the order of the day."""
        return np.flatnonzero(self.possible)[np.argsort(self.start_times()[self.possible], kind="stable")]

    def start_times(self) -> Ints:
        """When each train, running alone, would have left the first station at average pace."""
        origins = self.network.trains[:, ORIGIN]
        return self.alone.paths[np.arange(len(origins)), LEAVES, origins] - self.train_costs.pace[origins]

    def _pace(self) -> Ints:
        trains, sections = self.network.trains, np.arange(len(self.network.run))
        on_way = (
            (trains[:, [ORIGIN]] <= sections) & (sections < trains[:, [DESTINATION]]) & self.possible[:, None]
        )
        steps = np.diff(self.alone.paths[:, LEAVES], axis=1) * on_way
        usual = steps.sum(axis=0) / np.maximum(on_way.sum(axis=0), 1)
        return np.concatenate(([0], np.cumsum(usual))).astype(np.int64)
