"""A timetable laid into the space-time network, where trains are lifted and routed."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Indices, Ints, Singles
from railqubo.jit.rng import new_rng
from railqubo.search.incumbent import Rank
from railqubo.st.compiler import StModel
from railqubo.st.kernels.cost_rows import new_router
from railqubo.st.kernels.insertion import insert_each, lift_each, route_each
from railqubo.st.kernels.occupancy import DESTINATION, EARLIEST, LATEST, MAY, ORIGIN, STANDS, Occupancy, adopt


class Timetable(NamedTuple):
    paths: Indices
    placed: Flags


class Scheduler:
    def __init__(self, model: StModel, closed: tuple[Singles, Singles], seed: int = 0) -> None:
        self.model, self.network = model, model.network
        network, trains = model.network, len(model.required)
        self.occupancy = Occupancy(
            blocked=closed[0].copy(),
            crowding=closed[1].copy(),
            runner=np.full((len(network.run), network.horizon), -1, np.int32),
            paths=np.zeros((trains, 3, len(network.dwell)), np.int32),
            placed=np.zeros(trains, np.bool_),
            excess=np.zeros(trains),
            served=np.zeros(len(network.dwell), np.int64),
        )
        self.router = new_router(network, model.widest, model.layers, new_rng(seed))
        self.everyone = np.arange(trains)
        self.rates = np.array([network.travel_cost, network.delay_cost, network.stop_cost])
        self._no_duties = np.zeros(network.stopping.shape, np.bool_)

    def seed(self, *seeds: int) -> None:
        self.router.rng[:] = new_rng(*seeds)

    def timetable(self) -> Timetable:
        return Timetable(self.occupancy.paths.copy(), self.occupancy.placed.copy())

    def adopt(self, timetable: Timetable, order: Ints | None = None) -> "Scheduler":
        """Hold this timetable. Of trains that conflict, the first in `order` is kept."""
        adopt(self.network, self.occupancy, *timetable, self.everyone if order is None else order)
        return self

    def lift(self, trains: Ints) -> None:
        lift_each(self.network, self.occupancy, trains)

    def insert(
        self, trains: Ints, limits: Floats, shortage: float, duties: Flags | None = None, noise: float = 0.0
    ) -> None:
        """Place each train that is out on its cheapest free path, if that is within its limit.

        It pays `shortage` for passing where it has a duty to stop or, without duties, where a station lacks
        stops.
        """
        network = self.network if duties is None else self.network._replace(needed=0 * self.network.needed)
        duties = self._no_duties if duties is None else duties
        insert_each(network, self.occupancy, self.router, trains, self.rates, duties, shortage, limits, noise)

    def route(
        self,
        trains: Ints,
        limits: Floats,
        conflict: float,
        rates: Floats | None = None,
        passing: Floats | None = None,
    ) -> tuple[Floats, Indices]:
        """Costs and paths, by train, of routing each of `trains` alone. The others' costs are infinite."""
        costs, paths = np.full(len(self.everyone), np.inf), np.zeros_like(self.occupancy.paths)
        passing = np.zeros(len(self.network.dwell)) if passing is None else passing
        rates = self.rates if rates is None else rates
        route_each(
            self.network, self.occupancy, self.router, trains, rates, passing, conflict, limits, costs, paths
        )
        return costs, paths

    def rank(self) -> Rank:
        return rank_of(self.model, Timetable(self.occupancy.paths, self.occupancy.placed))


def costs_of(model: StModel, trains: Ints, paths: Indices) -> Floats:
    """The objective's share of each of some paths, one for each entry of `trains`."""
    problem, network, rows = model.problem, model.network, np.arange(len(trains))
    origins, destinations = network.trains[trains, ORIGIN], network.trains[trains, DESTINATION]
    delays = paths[rows, 0, origins] - network.trains[trains, EARLIEST]
    lateness = paths[rows, 0, destinations] - model.earliest[trains, destinations]
    stops = (paths[:, STANDS] * (network.stopping[trains] == MAY)).sum(axis=1)
    excess = (
        network.travel_cost * (lateness - delays)
        + network.delay_cost * delays
        + problem.weights.travel * stops
    )
    return model.base_costs[trains] + excess


def rank_of(model: StModel, timetable: Timetable) -> Rank:
    running = np.flatnonzero(timetable.placed)
    paths = timetable.paths[running]
    served = (paths[:, STANDS] * (model.network.stopping[running] > 0)).sum(axis=0)
    faults = (
        np.count_nonzero(model.required & ~timetable.placed)
        + np.maximum(model.network.needed - served, 0).sum()
    )
    return Rank(
        int(faults), float(costs_of(model, running, paths).sum() + model.drop_costs[~timetable.placed].sum())
    )


def dearest_excess(model: StModel) -> Floats:
    """For each train, a cost above its base that no path of it passes."""
    network, rows = model.network, np.arange(len(model.required))
    lateness = (model.latest - model.earliest)[rows, network.trains[:, DESTINATION]]
    delay = np.maximum(network.trains[:, LATEST] - network.trains[:, EARLIEST], 0)
    stops = (network.stopping == MAY).sum(axis=1)
    return network.travel_cost * (lateness - delay) + network.delay_cost * delay + network.stop_cost * stops
