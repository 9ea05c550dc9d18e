"""A timetable laid into the space-time network, where trains are lifted and routed."""

import math

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints, Singles
from railqubo.jit.records import Table, new_table
from railqubo.jit.rng import new_rng
from railqubo.railway.rules import NO_POOL
from railqubo.search.incumbent import Rank
from railqubo.st.grid.kernels.insertion import adopt, insert_each, lift_each, route_each, settle
from railqubo.st.grid.kernels.occupancy import Occupancy, TurnStay
from railqubo.st.grid.kernels.router import new_router
from railqubo.st.grid.layout import Layout
from railqubo.st.joint.compiler import copy_of
from railqubo.st.traffic import Timetable, Timing

# A free path is first looked for within this many units of cost. Most are, and it keeps the rows short.
_FIRST_LIMIT = 12


class Scheduler:
    def __init__(self, layout: Layout, cells: Singles, unit: float, seed: int = 0) -> None:
        """It takes `cells` for its own."""
        self.model, self.network, self._guess = layout.model, layout.network, _FIRST_LIMIT * unit
        network, trains = layout.network, len(layout.network.trains)
        self.occupancy = Occupancy(
            cells=cells,
            paths=new_table(Timing, len(network.calls)),
            placed=np.zeros(trains, np.bool_),
            excess=np.zeros(trains),
            served=np.zeros(len(network.needed), np.int64),
            turn_stays=new_table(TurnStay, len(network.links), pool=NO_POOL),
        )
        self.router = new_router(
            network, layout.widest, layout.layers, layout.router_cells, layout.cells, new_rng(seed)
        )
        self.ledger = copy_of(layout.model.ledger)
        self.everyone, self.nobody = np.arange(trains), np.zeros(trains, np.bool_)

    def seed(self, *seeds: int) -> None:
        self.router.rng[:] = new_rng(*seeds)

    def timetable(self) -> Timetable:
        return Timetable(self.occupancy.paths.copy(), self.occupancy.placed.copy())

    def adopt(
        self, timetable: Timetable, awaited: Flags | None = None, only: Ints | None = None
    ) -> "Scheduler":
        """Hold this timetable, or that of `only` some trains. Of trains that conflict, the first is kept.

        A train goes if the `from` of its turn is out, unless that one is `awaited`.
        """
        adopt(self.network, self.occupancy, *timetable, self.everyone if only is None else only)
        return self.settle(awaited)

    def settle(self, awaited: Flags | None = None) -> "Scheduler":
        settle(self.network, self.occupancy, self.nobody if awaited is None else awaited)
        return self

    def lift(self, trains: Ints) -> None:
        lift_each(self.network, self.occupancy, trains)

    def insert(self, trains: Ints, limits: Floats, shortage: float, awaited: Flags | None = None) -> None:
        """Place each train that is out on its cheapest free path, if that is within its limit.

        It pays `shortage` for passing a station that lacks stops. Turns are then settled, as in `adopt`.
        """
        coming = self.nobody.copy() if awaited is None else awaited.copy()
        coming[trains] = True
        insert_each(
            self.network,
            self.occupancy,
            self.router,
            self.ledger,
            trains,
            shortage,
            self._guess,
            limits,
            coming,
        )
        self.settle(awaited)

    def route(
        self,
        trains: Ints,
        limits: Floats,
        conflict: float = math.inf,
        passing: Floats | None = None,
        firsts: Ints | None = None,
    ) -> tuple[Floats, Table[Timing]]:
        """Costs by train, and paths, of routing each of `trains` alone. The others' costs are infinite."""
        costs, paths = np.full(len(self.everyone), np.inf), new_table(Timing, len(self.network.calls))
        passing = np.zeros(len(self.network.needed)) if passing is None else passing
        firsts = 0 * self.everyone if firsts is None else firsts
        arrays = self.network, self.occupancy, self.router
        route_each(*arrays, trains, passing, conflict, self._guess, limits, firsts, costs, paths)
        return costs, paths

    def rank(self) -> Rank:
        return self.model.rank(Timetable(self.occupancy.paths, self.occupancy.placed))
