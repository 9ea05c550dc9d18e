"""Finds the times nearest to wanted ones for a given order of trains."""

from railqubo.jit.arrays import Ints
from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.views import viewed
from railqubo.st.replanning.event_graph import EventGraph
from railqubo.st.replanning.kernels.conflicts import NO_CONFLICT, apply_remedy, next_conflict
from railqubo.st.replanning.kernels.orders import Orders, start_partial
from railqubo.st.replanning.kernels.propagation import (
    CEILING,
    COST,
    EDGES,
    TRAIL,
    Partial,
    delay,
    mark_changes,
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
def approach(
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
