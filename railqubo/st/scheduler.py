"""A timetable laid into the space-time network, where trains are lifted and routed."""

import math
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Indices, Ints, Singles
from railqubo.jit.rng import new_rng
from railqubo.search.incumbent import Rank
from railqubo.st.compiler import StModel
from railqubo.st.kernels.insertion import Tolls, adopt, insert_each, lift_each, route_each, settle
from railqubo.st.kernels.occupancy import Occupancy, write_excesses
from railqubo.st.kernels.router import new_router
from railqubo.st.space_time import FIRST_CALL

# A free path is first looked for within this many units of cost. Most are, and it keeps the rows short.
_FIRST_LIMIT = 12


class Timetable(NamedTuple):
    paths: Indices
    """A row for each call of each train."""
    placed: Flags


class Scheduler:
    def __init__(self, model: StModel, cells: Singles, unit: float, seed: int = 0) -> None:
        """It takes `cells` for its own."""
        self.model, self.network, self._guess = model, model.network, _FIRST_LIMIT * unit
        network, trains = model.network, len(model.required)
        self.occupancy = Occupancy(
            cells=cells,
            paths=np.zeros((len(network.calls), 3), np.int32),
            placed=np.zeros(trains, np.bool_),
            excess=np.zeros(trains),
            served=np.zeros(len(network.needed), np.int64),
            turn_stays=np.full((len(network.links), 3), -1, np.int64),
        )
        self.router = new_router(network, model.widest, model.layers, model.router_cells, new_rng(seed))
        self.everyone, self.nobody = np.arange(trains), np.zeros(trains, np.bool_)

    def seed(self, *seeds: int) -> None:
        self.router.rng[:] = new_rng(*seeds)

    def timetable(self) -> Timetable:
        return Timetable(self.occupancy.paths.copy(), self.occupancy.placed.copy())

    def adopt(self, timetable: Timetable, awaited: Flags | None = None) -> "Scheduler":
        """Hold this timetable. Of trains that conflict, the first is kept.

        A train goes if the `from` of its turn is out, unless that one is `awaited`.
        """
        adopt(self.network, self.occupancy, *timetable, self.everyone)
        return self.settle(awaited)

    def settle(self, awaited: Flags | None = None) -> "Scheduler":
        settle(self.network, self.occupancy, self.nobody if awaited is None else awaited)
        return self

    def lift(self, trains: Ints) -> None:
        lift_each(self.network, self.occupancy, trains)

    def insert(
        self,
        trains: Ints,
        limits: Floats,
        shortage: float,
        duties: Flags | None = None,
        noise: float = 0.0,
        awaited: Flags | None = None,
    ) -> None:
        """Place each train that is out on its cheapest free path, if that is within its limit.

        It pays `shortage` for passing where it has a duty to stop or, without duties, where a station lacks
        stops. Afterwards the turns are settled, as in `adopt`.
        """
        network = self.network if duties is None else self.network._replace(needed=0 * self.network.needed)
        duties = np.zeros(len(network.calls), np.bool_) if duties is None else duties
        coming = self.nobody.copy() if awaited is None else awaited.copy()
        coming[trains] = True
        insert_each(
            network, self.occupancy, self.router, trains, duties, shortage, self._guess, limits, noise, coming
        )
        self.settle(awaited)

    def route(
        self,
        trains: Ints,
        limits: Floats,
        conflict: float = math.inf,
        passing: Floats | None = None,
        firsts: Ints | None = None,
        tolls: Tolls | None = None,
    ) -> tuple[Floats, Indices]:
        """Costs by train, and paths, of routing each of `trains` alone. The others' costs are infinite."""
        costs, paths = np.full(len(self.everyone), np.inf), np.zeros_like(self.occupancy.paths)
        passing = np.zeros(len(self.network.needed)) if passing is None else passing
        route_each(
            self.network,
            self.occupancy,
            self.router,
            trains,
            passing,
            conflict,
            self._guess,
            limits,
            0 * self.everyone if firsts is None else firsts,
            tolls
            or Tolls(
                np.zeros(len(costs) + 1, np.int64),
                np.zeros((0, 2), np.int64),
                np.zeros(0),
                self.occupancy.cells,
            ),
            costs,
            paths,
        )
        return costs, paths

    def rank(self) -> Rank:
        return rank_of(self.model, Timetable(self.occupancy.paths, self.occupancy.placed))


def costs_of(model: StModel, trains: Ints, paths: Indices, firsts: Ints | None = None) -> Floats:
    """The objective's share of each of some trains. Their paths are at their own rows, or at `firsts`."""
    excess = np.zeros(len(trains))
    firsts = model.network.trains[trains, FIRST_CALL] if firsts is None else firsts
    write_excesses(model.network, trains, firsts, paths, excess)
    return model.base_costs[trains] + excess


def rank_of(model: StModel, timetable: Timetable) -> Rank:
    faults, needed = np.count_nonzero(model.required & ~timetable.placed), model.network.needed
    if needed.any():
        faults += np.maximum(needed - model.served(*timetable), 0).sum()
    running = costs_of(model, np.flatnonzero(timetable.placed), timetable.paths)
    return Rank(int(faults), float(running.sum() + model.drop_costs[~timetable.placed].sum()))
