"""Chains that anneal over the order of trains."""

import math

import numpy as np

from railqubo.jit.records import new_record
from railqubo.search.annealer import ChainSetup
from railqubo.search.incumbent import Rank
from railqubo.st.events.graph import EventGraph, paths_of, train_costs
from railqubo.st.events.instance import EventInstance
from railqubo.st.events.kernels.tree_search import Score
from railqubo.st.link_table import with_train_sets, without_stranded
from railqubo.st.methods.orders.kernels import OrderState, anneal_orders
from railqubo.st.traffic import TURN_IN, TURN_OUT, Timetable

METHOD = "simulated annealing over the order of trains, each move a small tree search"
# Some milliseconds: longer calls delay a cancel, and shorter ones spend their time in Python.
_WORK_PER_CALL = 500_000
# Temperatures in units of cost. Hotter wastes moves and colder freezes early. Set by hand.
_HOT, _COLD = 2.0, 0.05
_MOST_FREED_TRAINS = 12
# A move goes through every call that may change. On a day of more calls than the first figure, only the
# trains near one late train may, up to the second figure. After so many moves another train has its turn.
_MOST_CALLS, _SCOPE_CALLS, _MOVES_PER_SCOPE = 5_000, 1_500, 40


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
        self._moves_in_scope = _MOVES_PER_SCOPE
        self._movable, self._random = trains, np.random.default_rng((self._seed, run))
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
        if not len(self._movable):
            return iterations
        if len(self._graph.flags) > _MOST_CALLS:
            if self._moves_in_scope >= _MOVES_PER_SCOPE:
                self._change_scope()
            iterations = min(iterations, _MOVES_PER_SCOPE - self._moves_in_scope)
        moves = anneal_orders(self._dispatcher.search, self._state, temperature, iterations, _WORK_PER_CALL)
        self._moves_in_scope += moves
        return moves

    def _change_scope(self) -> None:
        instance, timetable = self._instance, self._dispatcher.timetable()
        costs = train_costs(instance.traffic, self._graph, timetable)
        costs[~timetable.placed] = instance.unit
        weights = np.sqrt(np.maximum(costs[self._movable], 1e-9 * instance.unit))
        centre = self._random.choice(self._movable, p=weights / weights.sum())
        apart = instance.distances(centre, timetable.paths.leaves, timetable.paths.leaves)
        nearest = np.argsort(apart * self._random.uniform(1, 2, len(apart)))
        count = 1 + np.searchsorted(np.diff(instance.model.rules.first_calls)[nearest].cumsum(), _SCOPE_CALLS)
        in_scope = np.isin(np.arange(len(apart)), nearest[:count]) & np.isfinite(apart)
        for side in (TURN_IN, TURN_OUT):
            in_scope = with_train_sets(instance.traffic, in_scope, side)
        self._dispatcher.take_up(timetable, in_scope)
        self._state = self._state._replace(trains=self._movable[in_scope[self._movable]])
        self._moves_in_scope = 0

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
