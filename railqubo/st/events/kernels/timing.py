"""Times without a search: of each train alone, of given paths, and nearest to wanted ones."""

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.views import viewed
from railqubo.st.events.graph import EventGraph
from railqubo.st.events.kernels.conflicts import (
    NO_CONFLICT,
    Orders,
    apply_remedy,
    conflict_at,
    follow,
    next_conflict,
)
from railqubo.st.events.kernels.gaps import link_edges
from railqubo.st.events.kernels.orders import start_partial
from railqubo.st.events.kernels.propagation import Partial, delay, mark_changes, require, undo
from railqubo.st.traffic import FIXED_PARTNER, Traffic


@helper
def _pass_obstacles(traffic: Traffic, graph: EventGraph, partial: Partial, train: int) -> bool:
    wish, is_possible, settled = traffic.trains[train], True, -1
    for entry in traffic.train_links[wish.first_link : wish.end_link]:
        if traffic.links[entry.link].fixed_s >= 0 and not traffic.period:
            first, second, onward, back = link_edges(traffic, traffic.links[entry.link], 0)
            is_possible &= require(traffic, graph, partial, first, second, onward)
            is_possible &= require(traffic, graph, partial, second, first, back)
    while is_possible and settled:
        # What is forced is never taken back, so the trail need not keep it.
        settled = 0
        for call in range(wish.first_call, wish.end_call - 1):
            way = traffic.calls[call].way
            if traffic.calls[call].partner == FIXED_PARTNER:
                continue
            for obstacle in range(graph.obstacle_starts[way], graph.obstacle_starts[way + 1]):
                partial.tally.trail = 0
                is_possible = is_possible and follow(traffic, graph, partial, call, obstacle)
                settled += partial.tally.trail
    return is_possible


@lean_kernel
def run_alone(traffic: Traffic, graph: EventGraph, partial: Partial, possible: Flags) -> None:
    """Raise a new partial's times by what fixed trains and closures force on each train, whatever its stops.

    Takes the trains out of `possible` for which that is too much.
    """
    traffic, graph, partial, possible = viewed((traffic, graph, partial, possible))
    for train in range(len(possible)):
        partial.tally.trail = partial.tally.edges = 0
        partial.heads[len(partial.heads) - 1] = -1
        possible[train] = possible[train] and _pass_obstacles(traffic, graph, partial, train)


@outlined
def _is_in_conflict(
    traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders, train: int
) -> bool:
    for call in range(traffic.trains[train].first_call, traffic.trains[train].end_call):
        if conflict_at(traffic, graph, partial, orders, call, orders.remedies) != NO_CONFLICT:
            return True
    return False


@lean_kernel
def lift_conflicts(traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders) -> bool:
    """From the last train to the first, take out each that is in a conflict. Returns whether any was."""
    traffic, graph, partial, orders = viewed((traffic, graph, partial, orders))
    is_any = False
    for train in range(len(partial.running) - 1, -1, -1):
        if partial.running[train] and _is_in_conflict(traffic, graph, partial, orders, train):
            partial.running[train], is_any = False, True
    return is_any


@helper
def _exchange(traffic: Traffic, partial: Partial, train: int, times: Ints, flags: Ints) -> None:
    for call in range(traffic.trains[train].first_call, traffic.trains[train].end_call):
        flags[call], partial.flags[call] = partial.flags[call], flags[call]
        for event in range(2 * call, 2 * call + 2):
            times[event], partial.times[event] = partial.times[event], times[event]
            partial.tally.drift = max(partial.tally.drift, abs(partial.times[event] - partial.current[event]))


@lean_kernel
def restore(
    traffic: Traffic,
    graph: EventGraph,
    partial: Partial,
    orders: Orders,
    waiting: Flags,
    times: Ints,
    flags: Ints,
) -> bool:
    """Give each waiting train these times and stops, if no rule breaks. Returns whether any took them."""
    traffic, graph, partial, orders = viewed((traffic, graph, partial, orders))
    waiting, times, flags = viewed((waiting, times, flags))
    is_any = False
    for train in range(len(waiting)):
        if waiting[train]:
            _exchange(traffic, partial, train, times, flags)
            if _is_in_conflict(traffic, graph, partial, orders, train):
                _exchange(traffic, partial, train, times, flags)
            else:
                waiting[train], is_any = False, True
    return is_any


@helper
def _find_earliest(traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders) -> bool:
    """Returns whether the order settles everything. The current timetable makes any choice left."""
    is_possible = start_partial(traffic, graph, partial, orders)
    for event in range(len(partial.latest)):
        partial.latest[event] = min(partial.latest[event], partial.current[event])
    while is_possible:
        count = next_conflict(traffic, graph, partial, orders, orders.remedies)
        if count == NO_CONFLICT:
            break
        since, edges, is_possible = partial.tally.trail, partial.tally.edges, False
        for remedy in orders.remedies[:count]:
            if not is_possible:
                undo(partial, since, edges, 0.0)
                is_possible = apply_remedy(traffic, graph, partial, remedy)
        mark_changes(traffic, partial, since)
    return is_possible


@lean_kernel
def approach(traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders, wanted: Ints) -> bool:
    """From the earliest times, raise each event to its wanted time if that costs and breaks nothing.

    An event that could keep its wanted time is never pushed past it. Returns whether `partial.times` hold a
    timetable.
    """
    traffic, graph, partial, orders, wanted = viewed((traffic, graph, partial, orders, wanted))
    if not _find_earliest(traffic, graph, partial, orders):
        return False
    for event in orders.events:
        is_in_time = partial.times[event] <= wanted[event]
        partial.latest[event] = min(wanted[event], graph.latest[event]) if is_in_time else graph.latest[event]
    partial.tally.cost, partial.tally.ceiling = 0.0, 0.0
    for slot in range(len(orders.events) - 1, -1, -1):
        event, partial.tally.trail = orders.events[slot], 0
        if partial.times[event] >= wanted[event] or not partial.running[traffic.calls[event >> 1].train]:
            continue
        is_kept = delay(traffic, graph, partial, event, wanted[event], -1)
        if is_kept:
            mark_changes(traffic, partial, 0)
            is_kept = next_conflict(traffic, graph, partial, orders, orders.remedies) == NO_CONFLICT
        if not is_kept:
            undo(partial, 0, partial.tally.edges, 0.0)
    return True
