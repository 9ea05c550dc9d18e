"""Chains that anneal over the order of trains."""

import math

import numpy as np

from railqubo.jit.records import new_record
from railqubo.search.annealer import ChainSetup
from railqubo.search.incumbent import Rank
from railqubo.st.events.graph import EventGraph, paths_of
from railqubo.st.events.instance import EventInstance
from railqubo.st.events.kernels.tree_search import Score
from railqubo.st.link_table import without_stranded
from railqubo.st.methods.orders.kernels import OrderState, anneal_orders
from railqubo.st.traffic import Timetable

METHOD = "simulated annealing over the order of trains, each move a small tree search"
# Some milliseconds: longer calls delay a cancel, and shorter ones spend their time in Python.
_WORK_PER_CALL = 500_000
# Temperatures in units of cost. Hotter wastes moves and colder freezes early. Set by hand.
_HOT, _COLD = 2.0, 0.05
_MOST_FREED_TRAINS = 12


class OrderChain:
    def __init__(self, instance: EventInstance, graph: EventGraph, first: Timetable, seed: int) -> None:
        """Every run that is given no start begins from `first`."""
        self._instance, self._graph, self._first, self._seed = instance, graph, first, seed
        wanted = instance.worth_running()
        self._trains = wanted[without_stranded(instance.traffic, instance.possible)[wanted]]

    def restart(self, run: int, start: Timetable | None) -> None:
        start = self._instance.with_times(start or self._first)
        self._dispatcher = self._instance.dispatcher(start, self._seed, run, graph=self._graph)
        trains = np.union1d(self._trains, np.flatnonzero(start.placed))
        self._state = OrderState(
            trains=trains,
            lateness=np.zeros((2, len(trains))),
            chosen=np.zeros(_MOST_FREED_TRAINS, np.int64),
            best=new_record(Score, missing=len(start.placed) + 1, cost=math.inf),
            best_times=self._graph.earliest.copy(),
            best_flags=self._dispatcher.orders.flags.copy(),
            best_placed=np.zeros_like(start.placed),
        )

    def advance(self, temperature: float, iterations: int) -> int:
        moves = iterations if len(self._state.trains) else 0
        return (
            anneal_orders(*self._dispatcher.arrays, self._state, temperature, moves, _WORK_PER_CALL)
            or iterations
        )

    def best_rank(self) -> Rank:
        return Rank(int(self._state.best.missing), self._state.best.cost)

    def best(self) -> tuple[Timetable, Rank]:
        """The search works with the earliest times. Here they go back to the warm start's, where they can."""
        instance, state = self._instance, self._state
        paths = paths_of(self._graph, state.best_times, state.best_flags)
        timetable = instance.aligned(Timetable(paths, state.best_placed.copy()))
        return timetable, instance.model.rank(timetable)


def order_setup(
    instance: EventInstance, graph: EventGraph, first: Timetable, seed: int, method: str = METHOD
) -> ChainSetup:
    return ChainSetup(
        method=method,
        initial_temperature=_HOT * instance.unit,
        min_temperature=_COLD * instance.unit,
        first_iterations=1,
        new_chain=lambda: OrderChain(instance, graph, first, seed),
    )
