"""Earliest times under the decisions made so far, kept up to date and undone by a trail."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.compiler import helper, outlined
from railqubo.st.replanning.event_graph import (
    DUE,
    GAP,
    NEXT_EDGE,
    PER_LATE_STEP,
    PER_STEP,
    SOURCE,
    TARGET,
    UNDECIDED,
    EventGraph,
)
from railqubo.st.space_time import (
    END_CALL,
    ENDLESS,
    FIRST_CALL,
    MAX_DWELL,
    MAY,
    MIN_DWELL,
    MOST_STOPS,
    RUN,
    SECTION,
    SLACK,
    START_EXTRA,
    STOP_EXTRA,
    STOPPING,
    TRAIN,
    SpaceTime,
)

# Cells of `Partial.counts`. No event lies further than DRIFT from its time in the current timetable.
EDGES, TRAIL, DIRTY, QUEUE_HEAD, QUEUE_SIZE, DRIFT, PUSHED, WORK = range(8)
# Cells of `Partial.cost`. A decision fails if it takes the cost above the ceiling.
COST, CEILING = range(2)
# What an entry of the trail undoes.
_TIME, _FLAG, _CLEANED = range(3)
# Raising this many events, for each that there is, means that a cycle is pushing itself.
_RAISES_PER_EVENT = 4


class Partial(NamedTuple):
    """A timetable in the making. Its times are lower bounds, and may still conflict."""

    times: Ints
    latest: Ints
    flags: Ints
    current: Ints
    """The times of the timetable that it started from."""
    heads: Ints
    edges: Ints
    trail: Ints
    queue: Ints
    is_queued: Flags
    dirty: Ints
    """Calls to look at. Every conflict involves one."""
    is_dirty: Flags
    counts: Ints
    cost: Floats


@helper
def mark_dirty(partial: Partial, call: int) -> None:
    if not partial.is_dirty[call]:
        partial.is_dirty[call], partial.dirty[partial.counts[DIRTY]] = True, call
        partial.counts[DIRTY] += 1


@helper
def _record(partial: Partial, kind: int, subject: int, value: int) -> None:
    entry = partial.trail[partial.counts[TRAIL]]
    entry[0], entry[1], entry[2] = kind, subject, value
    partial.counts[TRAIL] += 1


@helper
def has_room(partial: Partial) -> bool:
    """For the entries and edges of one more step."""
    return partial.counts[TRAIL] + 16 < len(partial.trail) and partial.counts[EDGES] + 4 < len(partial.edges)


@helper
def mark_clean(partial: Partial, slot: int) -> None:
    call = partial.dirty[slot]
    partial.counts[DIRTY] -= 1
    partial.is_dirty[call], partial.dirty[slot] = False, partial.dirty[partial.counts[DIRTY]]
    _record(partial, _CLEANED, call, 0)


@helper
def enqueue(partial: Partial, event: int) -> None:
    if not partial.is_queued[event]:
        slot = partial.counts[QUEUE_HEAD] + partial.counts[QUEUE_SIZE]
        partial.queue[slot - len(partial.queue) * (slot >= len(partial.queue))] = event
        partial.is_queued[event] = True
        partial.counts[QUEUE_SIZE] += 1


@helper
def _dequeue(partial: Partial) -> int:
    event, after = partial.queue[partial.counts[QUEUE_HEAD]], partial.counts[QUEUE_HEAD] + 1
    partial.counts[QUEUE_HEAD], partial.is_queued[event] = after * (after < len(partial.queue)), False
    partial.counts[QUEUE_SIZE] -= 1
    return event


@helper
def raise_to(
    network: SpaceTime, graph: EventGraph, partial: Partial, event: int, time: int, is_recorded: bool
) -> bool:
    """Returns whether the event may be so late."""
    before = partial.times[event]
    if time <= before:
        return True
    if time > partial.latest[event] or (is_recorded and not has_room(partial)):
        return False
    costs = graph.costs[event]
    late = max(time - costs[DUE], 0.0) - max(before - costs[DUE], 0.0)
    partial.cost[COST] += costs[PER_STEP] * (time - before) + costs[PER_LATE_STEP] * late
    partial.times[event] = time
    enqueue(partial, event)
    if is_recorded:
        _record(partial, _TIME, event, before)
        partial.counts[DRIFT] = max(partial.counts[DRIFT], time - partial.current[event])
        partial.counts[PUSHED] = max(partial.counts[PUSHED], time - before)
    return partial.cost[COST] <= partial.cost[CEILING]


@helper
def run_limits(network: SpaceTime, partial: Partial, call: int, undecided: int) -> tuple[int, int]:
    """The least and the most time to the next call. In the most, an undecided stop counts as `undecided`."""
    here, starts, stops = network.calls[call], partial.flags[call], partial.flags[call + 1]
    wish = network.trains[here[TRAIN]]
    least = here[RUN] + wish[START_EXTRA] * (starts == 1) + wish[STOP_EXTRA] * (stops == 1)
    extras = wish[START_EXTRA] * (starts == UNDECIDED) + wish[STOP_EXTRA] * (stops == UNDECIDED)
    return least, least + wish[SLACK] + undecided * extras


@helper
def _own_gaps(network: SpaceTime, partial: Partial, event: int) -> tuple[int, int]:
    """The least gaps to the train's next event and to its last. -ENDLESS where there is none."""
    call = event >> 1
    if call >= len(network.calls):
        return -ENDLESS, -ENDLESS
    rules, flag = network.calls[call], partial.flags[call]
    if event & 1:
        onward = run_limits(network, partial, call, 1)[0] if rules[SECTION] >= 0 else -ENDLESS
        return onward, -np.int64(rules[MAX_DWELL]) * (flag != 0)
    is_origin = call == 0 or network.calls[call - 1, SECTION] < 0
    return np.int64(rules[MIN_DWELL]) * (flag == 1), -ENDLESS if is_origin else -run_limits(
        network, partial, call - 1, 1
    )[1]


@outlined
def propagate(
    network: SpaceTime, graph: EventGraph, partial: Partial, source: int, is_recorded: bool
) -> bool:
    """Pass on the queued changes. Returns whether that works: it fails if they come back to `source`."""
    times, is_possible, steps = partial.times, True, 0
    most = _RAISES_PER_EVENT * len(times) + 64 if is_recorded else ENDLESS
    while partial.counts[QUEUE_SIZE]:
        event = _dequeue(partial)
        steps += 1
        is_possible &= event != source and steps < most
        if not is_possible:
            continue
        onward, back = _own_gaps(network, partial, event)
        if onward > -ENDLESS:
            is_possible &= raise_to(network, graph, partial, event + 1, times[event] + onward, is_recorded)
        if back > -ENDLESS:
            is_possible &= raise_to(network, graph, partial, event - 1, times[event] + back, is_recorded)
        edge = partial.heads[event]
        while edge >= 0:
            row = partial.edges[edge]
            is_possible &= raise_to(
                network, graph, partial, row[TARGET], times[event] + row[GAP], is_recorded
            )
            edge = row[NEXT_EDGE]
    partial.counts[WORK] += steps
    return is_possible


@helper
def link_events(partial: Partial, source: int, target: int, gap: int) -> None:
    row = partial.edges[partial.counts[EDGES]]
    row[SOURCE], row[TARGET], row[GAP], row[NEXT_EDGE] = source, target, gap, partial.heads[source]
    partial.heads[source] = partial.counts[EDGES]
    partial.counts[EDGES] += 1


@outlined
def delay(
    network: SpaceTime, graph: EventGraph, partial: Partial, event: int, time: int, source: int
) -> bool:
    """Raise an event, and all that follows from it. Returns whether that works."""
    is_possible = raise_to(network, graph, partial, event, time, True)
    return propagate(network, graph, partial, source if is_possible else event, True) and is_possible


@helper
def require(
    network: SpaceTime, graph: EventGraph, partial: Partial, source: int, target: int, gap: int
) -> bool:
    if gap <= -ENDLESS:
        return True
    if not has_room(partial):
        return False
    link_events(partial, source, target, gap)
    return delay(network, graph, partial, target, partial.times[source] + gap, source)


@helper
def decide_stop(network: SpaceTime, graph: EventGraph, partial: Partial, call: int, stops: int) -> bool:
    wish, made = network.trains[network.calls[call, TRAIN]], stops
    for other in range(wish[FIRST_CALL], wish[END_CALL] if stops else 0):
        made += partial.flags[other] == 1 and network.calls[other, STOPPING] == MAY
    if made > wish[MOST_STOPS] or not has_room(partial):
        return False
    _record(partial, _FLAG, call, 0)
    partial.flags[call] = stops
    partial.cost[COST] += stops * graph.stop_costs[call]
    for event in range(2 * call - 1, 2 * call + 3):
        enqueue(partial, event)
    return propagate(network, graph, partial, -1, True) and partial.cost[COST] <= partial.cost[CEILING]


@helper
def mark_changes(network: SpaceTime, partial: Partial, since: int) -> None:
    """Mark the calls whose stay or next run has changed since this place in the trail."""
    for entry in partial.trail[since : partial.counts[TRAIL]]:
        event = entry[1] if entry[0] == _TIME else 2 * entry[1]
        mark_dirty(partial, event >> 1)
        if not event & 1 and event and network.calls[(event >> 1) - 1, SECTION] >= 0:
            mark_dirty(partial, (event >> 1) - 1)


@outlined
def undo(partial: Partial, trail: int, edges: int, cost: float) -> None:
    while partial.counts[TRAIL] > trail:
        partial.counts[TRAIL] -= 1
        entry = partial.trail[partial.counts[TRAIL]]
        if entry[0] == _TIME:
            partial.times[entry[1]] = entry[2]
        elif entry[0] == _FLAG:
            partial.flags[entry[1]] = UNDECIDED
        else:
            mark_dirty(partial, entry[1])
    while partial.counts[EDGES] > edges:
        partial.counts[EDGES] -= 1
        row = partial.edges[partial.counts[EDGES]]
        partial.heads[row[SOURCE]] = row[NEXT_EDGE]
    partial.cost[COST] = cost


def new_partial(graph: EventGraph) -> Partial:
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
