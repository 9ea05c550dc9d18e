"""The order of trains in the current timetable, as the edges that a new partial timetable starts with.

These edges only guide the search. Whatever they miss is found as a conflict, since each call that moves is
looked at again.
"""

import numpy as np

from railqubo.jit.arrays import Flags, Indices, Ints
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.lists import grouped
from railqubo.jit.records import ENDLESS, new_table
from railqubo.railway.rules import ENTRY, HARD, NO_GAP, NO_WAY
from railqubo.st.costs import are_coupled
from railqubo.st.events.graph import UNDECIDED, EventGraph, by_event, flags_of, train_costs
from railqubo.st.events.kernels.conflicts import MOST_REMEDIES, Holder, Orders, Remedy, list_of, runs_on
from railqubo.st.events.kernels.gaps import (
    gap_between,
    lap_start,
    link_edges,
    link_span_s,
    nth_copy,
    run_event,
    span_s,
    vacating_gaps,
)
from railqubo.st.events.kernels.propagation import (
    Partial,
    add_edge,
    enqueue,
    is_running,
    mark_dirty,
    propagate,
)
from railqubo.st.traffic import Gaps, Timetable, Traffic


def new_orders(
    traffic: Traffic, graph: EventGraph, partial: Partial, timetable: Timetable, in_scope: Flags | None = None
) -> Orders:
    """Make this the partial's current timetable. The trains that are out need times too."""
    (paths, placed), calls, held, period = timetable, traffic.calls, graph.holds, traffic.period or ENDLESS
    in_scope = np.ones_like(placed) if in_scope is None else in_scope
    times, flags, moves = by_event(paths.arrives, paths.leaves), flags_of(graph, paths), in_scope[calls.train]
    partial.current[:] = partial.times[:] = times
    partial.latest[:] = np.where(by_event(moves, moves), graph.latest, times)
    partial.flags[:], partial.running[:] = flags, placed
    runs = np.flatnonzero(calls.way != NO_WAY)
    runs = runs[np.argsort(paths.leaves[runs] % np.int64(period), kind="stable")]
    holds = np.flatnonzero(np.append(in_scope, True)[held.trains].all(axis=1))
    begins_s = traffic.step_s * times[held.begins[holds]] + held.begins_s[holds]
    holds = holds[np.argsort(begins_s % (traffic.period * traffic.step_s or ENDLESS), kind="stable")]
    events = np.flatnonzero(moves.repeat(2))
    return Orders(
        flags=flags,
        placed=placed.copy(),
        in_scope=in_scope,
        trains=np.flatnonzero(in_scope),
        events=events[np.argsort(times[events], kind="stable")],
        runs=grouped(2 * len(traffic.ways), 2 * calls.way[runs] + ~moves[runs], runs),
        holds=grouped(len(graph.pools), held.pool[holds], holds),
        outside_cost=0.0 if in_scope.all() else train_costs(traffic, graph, timetable)[~in_scope].sum(),
        is_freed=np.zeros(len(calls), np.bool_),
        holders=new_table(Holder, 8 * np.bincount(held.pool).max(initial=0) + 64),
        remedies=new_table(Remedy, MOST_REMEDIES),
    )


@helper
def _sort_key_s(traffic: Traffic, graph: EventGraph, times: Ints, item: int, is_hold: bool) -> int:
    event, after_s = (
        (graph.holds[item].begins, graph.holds[item].begins_s) if is_hold else (run_event(item, ENTRY), 0)
    )
    time_s = traffic.step_s * times[event] + after_s
    return time_s % (traffic.period * traffic.step_s) if traffic.period else time_s


@helper
def _sort(traffic: Traffic, graph: EventGraph, times: Ints, items: Indices, is_hold: bool) -> None:
    """By insertion, as they are nearly in order."""
    for done in range(1, len(items)):
        item, slot = items[done], done
        key_s = _sort_key_s(traffic, graph, times, item, is_hold)
        while slot and _sort_key_s(traffic, graph, times, items[slot - 1], is_hold) > key_s:
            items[slot], slot = items[slot - 1], slot - 1
        items[slot] = item


@outlined
def sort_orders(traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders) -> None:
    for way in range(len(traffic.ways)):
        _sort(traffic, graph, partial.current, runs_on(orders, way), False)
    for pool in range(len(graph.pools)):
        _sort(traffic, graph, partial.current, list_of(orders.holds, pool), True)


@helper
def _is_kept(traffic: Traffic, partial: Partial, orders: Orders, call: int) -> bool:
    return not orders.is_freed[call] and partial.running[traffic.calls[call].train]


@helper
def _deciding_ends(traffic: Traffic, gaps: Gaps) -> int:
    """The ends whose times say which of two runs leads. On one track, those are the entries."""
    ends = 0
    if traffic.ways[gaps.way].track != traffic.ways[gaps.other].track:
        while gaps.behind[ends >> 1, ends & 1, 0, 0] == NO_GAP:
            ends += 1
    return ends


@helper
def _keep_run_order(traffic: Traffic, partial: Partial, orders: Orders, gaps: Gaps) -> None:
    """Each run on the other way follows the last run before it on this one."""
    leaders = runs_on(orders, gaps.way)
    current = partial.current
    deciding = _deciding_ends(traffic, gaps)
    slot, end = -len(leaders) if traffic.period else 0, len(leaders)
    for follower in runs_on(orders, gaps.other):
        if not _is_kept(traffic, partial, orders, follower):
            continue
        back, leader, moved = lap_start(traffic, current[run_event(follower, ENTRY)]), -1, 0
        while slot < end:
            call, shift = nth_copy(traffic, leaders, current, slot)
            passes = current[run_event(call, deciding >> 1)] + shift + back
            if passes >= current[run_event(follower, deciding & 1)]:
                break
            slot += 1
            if _is_kept(traffic, partial, orders, call):
                leader, moved = call, shift + back
        is_other = leader >= 0 and traffic.calls[leader].train != traffic.calls[follower].train
        for ends in range(4 if is_other and not are_coupled(traffic, leader, follower) else 0):
            gap = gap_between(gaps, partial.flags, leader, follower, ends, True)
            if gap > NO_GAP:
                add_edge(partial, run_event(leader, ends >> 1), run_event(follower, ends & 1), gap + moved)


@helper
def _is_freed(orders: Orders, event: int) -> bool:
    return event >> 1 < len(orders.is_freed) and orders.is_freed[event >> 1]


@helper
def _keep_hold_order(
    traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders, pool: int
) -> None:
    """Each hold follows the last in the place that has been free the longest."""
    places, used, period_s = orders.holders, 0, traffic.period * traffic.step_s
    for number in list_of(orders.holds, pool):
        hold = graph.holds[number]
        begins_s, ends_s = span_s(traffic, partial, orders.flags, partial.current, hold)
        if begins_s == ends_s or _is_freed(orders, hold.begins) or _is_freed(orders, hold.ends):
            continue
        shift_s, place = -(begins_s // period_s * period_s) if period_s else 0, used
        for other in range(used if used == graph.pools[pool].capacity else 0):
            place = other if other == 0 or places[other].ends_s < places[place].ends_s else place
        last = places[place]
        if place < used and hold.begins >> 1 < len(traffic.calls):
            gaps = vacating_gaps(traffic, graph, partial.current, last.hold, number, shift_s - last.shift_s)
            add_edge(partial, graph.holds[last.hold].ends, hold.begins, gaps[0])
            if gaps[1] > NO_GAP:
                add_edge(partial, graph.holds[last.hold].begins, hold.begins, gaps[1])
        last.hold, last.shift_s, last.ends_s, used = number, shift_s, ends_s + shift_s, max(used, place + 1)


@helper
def _keep_links(traffic: Traffic, partial: Partial, orders: Orders) -> None:
    """With a period, a freed call is free to meet another copy of its partner."""
    for link in traffic.links:
        if (
            link.miss_cost == HARD
            and is_running(partial, link.trains[0])
            and is_running(partial, link.trains[1])
        ):
            shift_s = link_span_s(traffic, link, partial.current)[1]
            first, second, onward, back = link_edges(traffic, link, shift_s)
            if not (traffic.period and (_is_freed(orders, first) or _is_freed(orders, second))):
                add_edge(partial, first, second, onward)
                add_edge(partial, second, first, back)
                for event in (first, second):
                    is_midnight = event == len(partial.times) - 1
                    if is_midnight or not orders.in_scope[traffic.calls[event >> 1].train]:
                        enqueue(partial, event)


@outlined
def start_partial(traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders) -> bool:
    """The earliest times of running trains that keep all that is not freed. Returns whether any exist."""
    tally, times = partial.tally, partial.times
    for edge in partial.edges[: tally.edges]:
        partial.heads[edge.source] = -1
    tally.edges = tally.trail = tally.dirty = tally.drift = 0
    tally.cost, tally.ceiling = orders.outside_cost, 1e300
    for event in orders.events:
        times[event] = graph.earliest[event]
    for train in orders.trains:
        wish, is_on = traffic.trains[train], partial.running[train]
        tally.cost += 0.0 if is_on else graph.absence[train]
        for call in range(wish.first_call, wish.end_call):
            is_open = graph.flags[call] == UNDECIDED
            is_kept = is_open and not (orders.is_freed[call] or orders.is_freed[call - 1])
            partial.flags[call] = orders.flags[call] if is_kept else graph.flags[call]
            partial.is_dirty[call] = False
            tally.cost += graph.stop_costs[call] * (is_on and is_kept and orders.flags[call] == 1)
            if is_on != orders.placed[train]:
                mark_dirty(partial, call)
    _keep_links(traffic, partial, orders)
    for gaps in traffic.separations:
        _keep_run_order(traffic, partial, orders, gaps)
    for pool in range(len(graph.pools)):
        _keep_hold_order(traffic, graph, partial, orders, pool)
    enqueue(partial, len(times) - 1)
    for event in orders.events:
        if partial.running[traffic.calls[event >> 1].train]:
            enqueue(partial, event)
    is_possible = propagate(traffic, graph, partial, -1, False)
    for event in orders.events:
        call, drift = event >> 1, abs(times[event] - partial.current[event])
        has_changed = drift or orders.is_freed[call] or partial.flags[call] != orders.flags[call]
        if has_changed and partial.running[traffic.calls[call].train]:
            tally.drift = max(tally.drift, drift)
            mark_dirty(partial, call)
            if call and traffic.calls[call - 1].way != NO_WAY:
                mark_dirty(partial, call - 1)
    tally.work += len(orders.events)
    return is_possible
