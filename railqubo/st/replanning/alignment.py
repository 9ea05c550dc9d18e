"""Takes a timetable's times back to those of the warm start, as far as its order of trains allows."""

import numpy as np

from railqubo.jit.arrays import Indices, Ints
from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.views import viewed
from railqubo.st.instance import Instance
from railqubo.st.replanning.conflicts import MOST_REMEDIES, NO_CONFLICT, apply_remedy, next_conflict
from railqubo.st.replanning.event_graph import EventGraph
from railqubo.st.replanning.orders import Orders, new_orders, paths_of, start_partial
from railqubo.st.replanning.propagation import (
    CEILING,
    COST,
    EDGES,
    TRAIL,
    Partial,
    delay,
    mark_changes,
    new_partial,
    undo,
)
from railqubo.st.space_time import SpaceTime


@helper
def _find_earliest(
    network: SpaceTime, graph: EventGraph, partial: Partial, orders: Orders, remedies: Ints
) -> bool:
    """Returns whether the order settles everything but the obstacles, which leave no choice."""
    is_possible = start_partial(network, graph, partial, orders)
    while is_possible:
        count = next_conflict(network, graph, partial, orders.runs, orders.scratch, remedies)
        if count == NO_CONFLICT:
            break
        since = partial.counts[TRAIL]
        is_possible = count == 1 and apply_remedy(network, graph, partial, remedies[0])
        mark_changes(network, partial, since)
    return is_possible


@lean_kernel
def _align(
    network: SpaceTime, graph: EventGraph, partial: Partial, orders: Orders, wanted: Ints, remedies: Ints
) -> bool:
    """From the earliest times, raise each event to its wanted time if that costs and breaks nothing.

    An event that could keep its wanted time is never pushed past it. Returns whether `partial.times` hold a
    timetable.
    """
    network, graph, partial, orders = viewed((network, graph, partial, orders))
    wanted, remedies = viewed((wanted, remedies))
    if not _find_earliest(network, graph, partial, orders, remedies):
        return False
    for event in orders.events:
        if partial.times[event] <= wanted[event]:
            partial.latest[event] = min(wanted[event], partial.latest[event])
    partial.cost[COST], partial.cost[CEILING] = 0.0, 0.0
    for slot in range(len(orders.events) - 1, -1, -1):
        event, partial.counts[TRAIL] = orders.events[slot], 0
        is_kept = delay(network, graph, partial, event, wanted[event], -1)
        if is_kept:
            mark_changes(network, partial, 0)
            is_kept = (
                next_conflict(network, graph, partial, orders.runs, orders.scratch, remedies) == NO_CONFLICT
            )
        if not is_kept:
            undo(partial, 0, partial.counts[EDGES], 0.0)
    return True


class Alignment:
    def __init__(self, instance: Instance, graph: EventGraph) -> None:
        self._instance, self._graph, self._partial = instance, graph, new_partial(graph)
        self._wanted = np.zeros_like(graph.earliest)
        """Also for trains that can no longer run as given. 0 where the warm start has no time."""
        for train, calls in instance.warm_lines.items():
            rows, step = instance.model.rows(train), instance.network.step_s
            self._wanted[2 * rows.start : 2 * rows.stop] = [
                time // step for call in calls for time in call[1:3]
            ]

    def aligned(self, paths: Indices) -> Indices:
        """For a timetable in which every train runs that can. It costs no more afterwards."""
        instance, graph, remedies = self._instance, self._graph, np.zeros((MOST_REMEDIES, 4), np.int64)
        orders = new_orders(graph, self._partial, paths, instance.model.of_calls(instance.possible))
        if not _align(instance.network, graph, self._partial, orders, self._wanted, remedies):
            return paths
        return paths_of(instance.network, graph, self._partial.times, orders.flags)
