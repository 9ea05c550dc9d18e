"""Earliest times under the decisions made so far, kept up to date and undone by a trail."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import ENDLESS, Table, new_record, new_table, record
from railqubo.railway.rules import NO_GAP, NO_WAY
from railqubo.st.events.graph import UNDECIDED, EventGraph
from railqubo.st.traffic import MAY, Traffic

# What an entry of the trail undoes.
_TIME, _FLAG, _CLEANED = range(3)
# Raising this many events, for each that there is, means that a cycle is pushing itself. The second figure is
# for finding all times afresh.
_RAISES_PER_EVENT, _FRESH_RAISES_PER_EVENT = 4, 200


@record
class Edge:
    """The edges from one event form a list, from the newest."""

    source: int
    target: int
    gap: int
    older: int


@record
class Change:
    kind: int
    subject: int
    before: int


@record
class Tally:
    edges: int
    trail: int
    dirty: int
    queue_head: int
    queue_size: int
    drift: int
    """No event lies further than this from its time in the current timetable."""
    pushed: int
    """The most by which one step has delayed an event."""
    work: int
    cost: float
    ceiling: float
    """A decision fails if it takes the cost above this."""


class Partial(NamedTuple):
    """A timetable in the making. Its times are lower bounds, and may still conflict."""

    times: Ints
    latest: Ints
    flags: Ints
    running: Flags
    current: Ints
    """The times of the timetable that it started from."""
    heads: Ints
    edges: Table[Edge]
    trail: Table[Change]
    queue: Ints
    is_queued: Flags
    dirty: Ints
    """Calls to look at. Every conflict involves one."""
    is_dirty: Flags
    tally: Tally


def new_partial(traffic: Traffic, graph: EventGraph) -> Partial:
    events, calls = len(graph.earliest), len(graph.flags)
    followers = int((traffic.ways.end_separation - traffic.ways.first_separation)[traffic.calls.way].sum())
    return Partial(
        times=graph.earliest.copy(),
        latest=graph.latest.copy(),
        flags=graph.flags.copy(),
        running=np.zeros(len(traffic.trains), np.bool_),
        current=graph.earliest.copy(),
        heads=np.full(events, -1),
        edges=new_table(
            Edge, 4 * followers + 8 * calls + 2 * (len(graph.holds) + len(traffic.links)) + 10_000
        ),
        trail=new_table(Change, 16 * events + 500_000),
        queue=np.zeros(events, np.int64),
        is_queued=np.zeros(events, np.bool_),
        dirty=np.zeros(calls, np.int64),
        is_dirty=np.zeros(calls, np.bool_),
        tally=new_record(Tally, ceiling=np.inf),
    )


@helper
def is_running(partial: Partial, train: int) -> bool:
    """A fixed train always is."""
    return train < 0 or partial.running[train]


@helper
def mark_dirty(partial: Partial, call: int) -> None:
    if not partial.is_dirty[call]:
        partial.is_dirty[call], partial.dirty[partial.tally.dirty] = True, call
        partial.tally.dirty += 1


@helper
def _record(partial: Partial, kind: int, subject: int, before: int) -> None:
    change = partial.trail[partial.tally.trail]
    change.kind, change.subject, change.before = kind, subject, before
    partial.tally.trail += 1


@helper
def has_room(partial: Partial) -> bool:
    """For the entries and edges of one more step."""
    return partial.tally.trail + 16 < len(partial.trail) and partial.tally.edges + 4 < len(partial.edges)


@helper
def mark_clean(partial: Partial, slot: int) -> None:
    call = partial.dirty[slot]
    partial.tally.dirty -= 1
    partial.is_dirty[call], partial.dirty[slot] = False, partial.dirty[partial.tally.dirty]
    _record(partial, _CLEANED, call, 0)


@helper
def enqueue(partial: Partial, event: int) -> None:
    if not partial.is_queued[event]:
        slot = partial.tally.queue_head + partial.tally.queue_size
        partial.queue[slot - len(partial.queue) * (slot >= len(partial.queue))] = event
        partial.is_queued[event] = True
        partial.tally.queue_size += 1


@helper
def _dequeue(partial: Partial) -> int:
    event, after = partial.queue[partial.tally.queue_head], partial.tally.queue_head + 1
    partial.tally.queue_head, partial.is_queued[event] = after * (after < len(partial.queue)), False
    partial.tally.queue_size -= 1
    return event


@helper
def raise_to(graph: EventGraph, partial: Partial, event: int, time: int, is_recorded: bool) -> bool:
    """Returns whether the event may be so late."""
    before, tally = partial.times[event], partial.tally
    if time <= before:
        return True
    if time > partial.latest[event] or (is_recorded and not has_room(partial)):
        return False
    costs = graph.costs[event]
    late = max(time - costs.due, 0.0) - max(before - costs.due, 0.0)
    tally.cost += costs.per_step * (time - before) + costs.per_late_step * late
    partial.times[event] = time
    enqueue(partial, event)
    if is_recorded:
        _record(partial, _TIME, event, before)
        tally.drift = max(tally.drift, time - partial.current[event])
        tally.pushed = max(tally.pushed, time - before)
    return tally.cost <= tally.ceiling


@helper
def run_limits(traffic: Traffic, partial: Partial, call: int, undecided: int) -> tuple[int, int]:
    """The least and the most time to the next call. In the most, an undecided stop counts as `undecided`."""
    here, starts, stops = traffic.calls[call], partial.flags[call], partial.flags[call + 1]
    wish = traffic.trains[here.train]
    least = here.run + wish.start_extra * (starts == 1) + wish.stop_extra * (stops == 1)
    extras = wish.start_extra * (starts == UNDECIDED) + wish.stop_extra * (stops == UNDECIDED)
    return least, min(least + here.slack + undecided * extras, here.longest_run)


@helper
def _own_gaps(traffic: Traffic, partial: Partial, event: int) -> tuple[int, int]:
    """The least gaps to the train's next event and to its last, or NO_GAP."""
    call = event >> 1
    if call == len(traffic.calls):
        return NO_GAP, NO_GAP
    rules, flag = traffic.calls[call], partial.flags[call]
    if event & 1:
        onward = NO_GAP if rules.way == NO_WAY else run_limits(traffic, partial, call, 1)[0]
        return onward, -rules.max_dwell * (flag != 0)
    is_origin = call == 0 or traffic.calls[call - 1].way == NO_WAY
    back = NO_GAP if is_origin else -run_limits(traffic, partial, call - 1, 1)[1]
    return rules.min_dwell * (flag == 1), back


@outlined
def propagate(traffic: Traffic, graph: EventGraph, partial: Partial, source: int, is_recorded: bool) -> bool:
    """Pass on the queued changes. Returns whether that works: it fails if they come back to `source`."""
    times, is_possible, steps = partial.times, True, 0
    most = (_RAISES_PER_EVENT if is_recorded else _FRESH_RAISES_PER_EVENT) * len(times) + 64
    while partial.tally.queue_size:
        event = _dequeue(partial)
        steps += 1
        is_possible &= event != source and steps < most
        if not is_possible:
            continue
        onward, back = _own_gaps(traffic, partial, event)
        if onward > NO_GAP:
            is_possible &= raise_to(graph, partial, event + 1, times[event] + onward, is_recorded)
        if back > NO_GAP:
            is_possible &= raise_to(graph, partial, event - 1, times[event] + back, is_recorded)
        edge = partial.heads[event]
        while edge >= 0:
            row = partial.edges[edge]
            is_possible &= raise_to(graph, partial, row.target, times[event] + row.gap, is_recorded)
            edge = row.older
    partial.tally.work += steps
    return is_possible


@helper
def add_edge(partial: Partial, source: int, target: int, gap: int) -> None:
    row = partial.edges[partial.tally.edges]
    row.source, row.target, row.gap, row.older = source, target, gap, partial.heads[source]
    partial.heads[source] = partial.tally.edges
    partial.tally.edges += 1


@outlined
def delay(traffic: Traffic, graph: EventGraph, partial: Partial, event: int, time: int, source: int) -> bool:
    """Raise an event, and all that follows from it. Returns whether that works."""
    is_possible = raise_to(graph, partial, event, time, True)
    return propagate(traffic, graph, partial, source if is_possible else event, True) and is_possible


@outlined
def require(
    traffic: Traffic, graph: EventGraph, partial: Partial, source: int, target: int, gap: int
) -> bool:
    """Add an edge, and delay its target as far as that needs. Returns whether it works."""
    if gap < -ENDLESS // 2:
        return True
    if not has_room(partial):
        return False
    add_edge(partial, source, target, gap)
    return delay(traffic, graph, partial, target, partial.times[source] + gap, source)


@helper
def decide_stop(traffic: Traffic, graph: EventGraph, partial: Partial, call: int, stops: int) -> bool:
    wish, made = traffic.trains[traffic.calls[call].train], stops
    for other in range(wish.first_call, wish.end_call if stops else 0):
        made += partial.flags[other] == 1 and traffic.calls[other].stopping == MAY
    if made > wish.most_stops or not has_room(partial):
        return False
    _record(partial, _FLAG, call, 0)
    partial.flags[call] = stops
    partial.tally.cost += stops * graph.stop_costs[call]
    for event in range(2 * call - 1, 2 * call + 3):
        enqueue(partial, event)
    return propagate(traffic, graph, partial, -1, True) and partial.tally.cost <= partial.tally.ceiling


@helper
def mark_changes(traffic: Traffic, partial: Partial, since: int) -> None:
    """Mark the calls whose stay or next run has changed since this place in the trail."""
    for change in partial.trail[since : partial.tally.trail]:
        event = change.subject if change.kind == _TIME else 2 * change.subject
        mark_dirty(partial, event >> 1)
        if not event & 1 and event and traffic.calls[(event >> 1) - 1].way != NO_WAY:
            mark_dirty(partial, (event >> 1) - 1)


@outlined
def undo(partial: Partial, trail: int, edges: int, cost: float) -> None:
    tally = partial.tally
    while tally.trail > trail:
        tally.trail -= 1
        change = partial.trail[tally.trail]
        if change.kind == _TIME:
            partial.times[change.subject] = change.before
        elif change.kind == _FLAG:
            partial.flags[change.subject] = UNDECIDED
        else:
            mark_dirty(partial, change.subject)
    while tally.edges > edges:
        tally.edges -= 1
        partial.heads[partial.edges[tally.edges].source] = partial.edges[tally.edges].older
    tally.cost = cost
