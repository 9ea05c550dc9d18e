"""Chains that anneal over the order of trains."""

import math

import numpy as np

from railqubo.jit.rng import new_rng
from railqubo.search.annealer import ChainSetup
from railqubo.search.incumbent import WORST_RANK, Rank
from railqubo.st.instance import Instance
from railqubo.st.replanning.alignment import Alignment
from railqubo.st.replanning.compiler import event_graph
from railqubo.st.replanning.event_graph import EventGraph
from railqubo.st.replanning.kernels.conflicts import MOST_REMEDIES
from railqubo.st.replanning.kernels.moves import BEST, Tree, anneal_orders
from railqubo.st.replanning.kernels.orders import new_orders, paths_of
from railqubo.st.replanning.kernels.propagation import new_partial
from railqubo.st.scheduler import Timetable, rank_of

# Some milliseconds: longer calls delay a cancel, and shorter ones spend their time in Python.
_WORK_PER_CALL = 500_000
# Temperatures in units of cost. Hotter wastes moves and colder freezes early. Set by hand.
_HOT, _COLD = 2.0, 0.05
_MOST_FREED_TRAINS = 12


class OrderChain:
    def __init__(self, instance: Instance, graph: EventGraph, first: Timetable, seed: int) -> None:
        """Every run that is given no start begins from `first`."""
        self._instance, self._graph, self._first, self._seed = instance, graph, first, seed
        self._partial, self._alignment = (
            new_partial(graph),
            Alignment(instance, graph) if instance.warm_lines else None,
        )
        self.restart(0, None)

    def restart(self, run: int, start: Timetable | None) -> None:
        instance, graph, start = self._instance, self._graph, start or self._first
        paths = np.where(instance.model.of_calls(start.placed)[:, None], start.paths, instance.alone.paths)
        self._orders = new_orders(graph, self._partial, paths, instance.model.of_calls(instance.possible))
        times, flags = self._partial.current, self._orders.flags
        depth, trains = 8 * len(flags) + 1_000, np.flatnonzero(instance.possible)
        self._tree = Tree(
            nodes=np.zeros((depth, 3), np.int64),
            node_costs=np.zeros(depth),
            remedies=np.zeros((depth, MOST_REMEDIES, 4), np.int64),
            scores=np.zeros(MOST_REMEDIES),
            found_times=times.copy(),
            found_flags=flags.copy(),
            best_times=times.copy(),
            best_flags=flags.copy(),
            score=np.full(2, math.inf),
            trains=trains,
            is_known=start.placed.copy(),
            floors=instance.train_costs.floor,
            lateness=np.zeros(len(trains)),
            chosen=np.zeros(_MOST_FREED_TRAINS, np.int64),
            rng=new_rng(self._seed, run),
            unit=instance.unit,
            headway=instance.train_costs.headway,
        )

    def advance(self, temperature: float, iterations: int) -> int:
        arrays = self._instance.network, self._graph, self._partial, self._orders, self._tree
        return anneal_orders(*arrays, temperature, iterations, _WORK_PER_CALL)

    def best_rank(self) -> Rank:
        return Rank(0, self._tree.score[BEST]) if self._tree.score[BEST] < math.inf else WORST_RANK

    def best(self) -> tuple[Timetable, Rank]:
        """The search works with the earliest times. Here they go back to the warm start's, where they can."""
        instance = self._instance
        paths = paths_of(instance.network, self._graph, self._tree.best_times, self._tree.best_flags)
        timetable = Timetable(
            self._alignment.aligned(paths) if self._alignment else paths, instance.possible.copy()
        )
        return timetable, rank_of(instance.model, timetable)


def order_setup(instance: Instance, first: Timetable, seed: int) -> ChainSetup:
    graph = event_graph(instance)
    return ChainSetup(
        method="simulated annealing over the order of trains, each move a small tree search",
        initial_temperature=_HOT * instance.unit,
        min_temperature=_COLD * instance.unit,
        first_iterations=1,
        new_chain=lambda: OrderChain(instance, graph, first, seed),
    )
