"""Chains that anneal over the order of trains."""

import math

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import rows_of
from railqubo.jit.rng import new_rng
from railqubo.search.annealer import ChainSetup
from railqubo.search.incumbent import WORST_RANK, Rank
from railqubo.st.instance import Instance
from railqubo.st.replanning.compiler import event_graph
from railqubo.st.replanning.conflicts import MOST_REMEDIES
from railqubo.st.replanning.event_graph import EventGraph
from railqubo.st.replanning.moves import BEST, Tree, anneal_orders, keep_to
from railqubo.st.replanning.orders import Orders
from railqubo.st.replanning.propagation import Partial
from railqubo.st.scheduler import Timetable, rank_of
from railqubo.st.space_time import MAY, STANDS, STOPPING

# Some milliseconds: longer calls delay a cancel, and shorter ones spend their time in Python.
_WORK_PER_CALL = 500_000
# Temperatures in units of cost. Hotter wastes moves and colder freezes early. Tuned on single-track meets.
_HOT, _COLD = 2.0, 0.05
_MOST_FREED_TRAINS = 12
TUNING = dict(more=0.7, fails=8, noise=2.0, push=0.3, windowed=0.5, width=20, rests=0.3)
TUNE = np.array(list(TUNING.values()))


class OrderChain:
    def __init__(self, instance: Instance, graph: EventGraph, first: Timetable, seed: int) -> None:
        """Every run that is given no start begins from `first`."""
        self._instance, self._graph, self._first, self._seed = instance, graph, first, seed
        self._wanted = _warm_times(instance, graph)
        self._partial, self._aligned = _new_partial(graph), _new_partial(graph)
        self.restart(0, None)

    def restart(self, run: int, start: Timetable | None) -> None:
        instance, graph, start = self._instance, self._graph, start or self._first
        paths = np.where(instance.model.of_calls(start.placed)[:, None], start.paths, instance.alone.paths)
        times, flags = graph.earliest.copy(), np.where(graph.flags == 1, 1, paths[:, STANDS].astype(np.int64))
        times[: 2 * len(paths)] = paths[:, :STANDS].ravel()
        self._orders = self._orders_of(self._partial, times, flags)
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
            tune=TUNE,
        )

    def _orders_of(self, partial: Partial, times: Ints, flags: Ints) -> Orders:
        """Make this the partial's current timetable."""
        graph, is_live = self._graph, self._instance.model.of_calls(self._instance.possible).repeat(2)
        partial.current[:], partial.latest[:] = times, graph.latest
        events = np.flatnonzero(np.pad(is_live, (0, len(times) - len(is_live)), constant_values=True))
        return Orders(
            flags=flags.copy(),
            runs=graph.tracks.items[np.lexsort((times[2 * graph.tracks.items + 1], rows_of(graph.tracks)))],
            stays=np.lexsort((times[graph.stays[:, 0]], graph.stays[:, -1])),
            events=events[np.argsort(times[events], kind="stable")],
            is_freed=np.zeros(len(flags), np.bool_),
            scratch=np.zeros(2 * len(graph.stays) + 1, np.int64),
        )

    def advance(self, temperature: float, iterations: int) -> int:
        arrays = self._instance.network, self._graph, self._partial, self._orders, self._tree
        return anneal_orders(*arrays, temperature, iterations, _WORK_PER_CALL)

    def best_rank(self) -> Rank:
        return Rank(0, self._tree.score[BEST]) if self._tree.score[BEST] < math.inf else WORST_RANK

    def best(self) -> tuple[Timetable, Rank]:
        """The search works with the earliest times. Here they go back to the warm start's, where they can."""
        instance, times, flags = self._instance, self._tree.best_times, self._tree.best_flags
        if self._wanted is not None:
            orders = self._orders_of(self._aligned, times, flags)
            keep_to(
                instance.network, self._graph, self._aligned, orders, self._wanted, self._tree.remedies[0]
            )
            times = self._aligned.times
        arrives, leaves = times[: 2 * len(flags)].reshape(-1, 2).T
        is_idle = (
            (self._graph.flags == 1) & (instance.network.calls[:, STOPPING] == MAY) & (arrives == leaves)
        )
        paths = np.column_stack((arrives, leaves, flags * ~is_idle)).astype(np.int32)
        timetable = Timetable(paths, instance.possible.copy())
        return timetable, rank_of(instance.model, timetable)


def _new_partial(graph: EventGraph) -> Partial:
    events, calls = len(graph.earliest), len(graph.flags)
    return Partial(
        times=graph.earliest.copy(),
        latest=graph.latest.copy(),
        flags=graph.flags.copy(),
        current=graph.earliest.copy(),
        heads=np.zeros(events, np.int64),
        edges=np.zeros((12 * calls + 2 * len(graph.stays) + len(graph.link_edges) + 10_000, 4), np.int64),
        trail=np.zeros((16 * events + 500_000, 3), np.int64),
        queue=np.zeros(events, np.int64),
        is_queued=np.zeros(events, np.bool_),
        dirty=np.zeros(calls, np.int64),
        is_dirty=np.zeros(calls, np.bool_),
        counts=np.zeros(16, np.int64),
        cost=np.zeros(16),
    )


def _warm_times(instance: Instance, graph: EventGraph) -> Ints | None:
    """Each event's time in the warm start, also for trains that can no longer run so. 0 where it has none."""
    if not instance.warm_lines:
        return None
    model, times = instance.model, np.zeros_like(graph.earliest)
    for train, calls in instance.warm_lines.items():
        rows = model.rows(train)
        times[2 * rows.start : 2 * rows.stop] = [
            time // model.network.step_s for call in calls for time in call[1:3]
        ]
    return times


def order_setup(instance: Instance, first: Timetable, seed: int) -> ChainSetup:
    graph = event_graph(instance)
    return ChainSetup(
        method="simulated annealing over the order of trains, each move a small tree search",
        initial_temperature=_HOT * instance.unit,
        min_temperature=_COLD * instance.unit,
        first_iterations=1,
        new_chain=lambda: OrderChain(instance, graph, first, seed),
    )
