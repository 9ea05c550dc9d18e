"""Finds what is still wrong with a partial timetable, and the ways to put it right."""

from railqubo.jit.arrays import Indices, Ints
from railqubo.jit.compiler import helper, outlined
from railqubo.st.kernels.cells import is_in_shadow, shadow_of
from railqubo.st.replanning.event_graph import (
    BEGINS,
    DECIDED_BY,
    END_STAY,
    ENDS,
    FIRST_STAY,
    POOL,
    STAY_LEAST,
    STAY_TAIL,
    TRACKS,
    UNDECIDED,
    EventGraph,
)
from railqubo.st.replanning.kernels.propagation import (
    DIRTY,
    DRIFT,
    WORK,
    Partial,
    decide_stop,
    delay,
    has_room,
    mark_clean,
    require,
    run_limits,
)
from railqubo.st.space_time import (
    CLEAR,
    ENDLESS,
    HEADWAYS,
    IS_SINGLE,
    ONE_AT_A_TIME,
    REACH,
    SECTION,
    SpaceTime,
)

# A remedy is a row of its kind and two numbers: one run leads another, a call stops or passes, one stay ends
# before another begins, or a run follows an obstacle.
LEAD, STOP_OR_PASS, VACATE, FOLLOW = range(4)
MOST_REMEDIES = 4
# In place of a number of remedies.
NO_CONFLICT = -1


@helper
def _offer(remedies: Ints, slot: int, kind: int, first: int, second: int) -> int:
    remedies[slot, 0], remedies[slot, 1], remedies[slot, 2] = kind, first, second
    return slot + 1


@helper
def _offer_stop(remedies: Ints, call: int) -> int:
    return _offer(remedies, _offer(remedies, 0, STOP_OR_PASS, call, 0), STOP_OR_PASS, call, 1)


@helper
def _headway(section: Ints, end: int, leader: int, follower: int, is_relaxed: bool) -> int:
    """By the two stop flags. An undecided call passes or, relaxed, does whatever needs the least gap."""
    least = ENDLESS
    for leads in range(max(leader, 0), 1 + (abs(leader) if is_relaxed else max(leader, 0))):
        for follows in range(max(follower, 0), 1 + (abs(follower) if is_relaxed else max(follower, 0))):
            least = min(least, section[HEADWAYS + 4 * end + 2 * leads + follows])
    return least


@helper
def order_gaps(
    network: SpaceTime, flags: Ints, leader: int, follower: int, is_relaxed: bool
) -> tuple[int, int, int]:
    """Between departures, between arrivals, and from the leader's arrival to the other's departure."""
    way = network.calls[follower, SECTION]
    section = network.sections[way]
    if way != network.calls[leader, SECTION]:
        return -ENDLESS, -ENDLESS, section[CLEAR]
    return (
        _headway(section, 0, flags[leader], flags[follower], is_relaxed),
        _headway(section, 1, flags[leader + 1], flags[follower + 1], is_relaxed),
        section[CLEAR] if section[ONE_AT_A_TIME] else -ENDLESS,
    )


@outlined
def _leads(
    network: SpaceTime, flags: Ints, times: Ints, leader: int, follower: int, is_relaxed: bool
) -> bool:
    leaving, reaching, clearing = order_gaps(network, flags, leader, follower, is_relaxed)
    left, arrived, leaves = times[2 * leader + 1], times[2 * leader + 2], times[2 * follower + 1]
    return leaves >= max(left + leaving, arrived + clearing) and times[2 * follower + 2] >= arrived + reaching


@helper
def first_near(runs: Indices, current: Ints, time: int) -> int:
    """Among runs in the order of the current timetable, the first that left at this time or later."""
    first, end = 0, len(runs)
    while first < end:
        middle = (first + end) >> 1
        first, end = (first, middle) if current[2 * runs[middle] + 1] >= time else (middle + 1, end)
    return first


@helper
def runs_beside(network: SpaceTime, graph: EventGraph, orders: Indices, call: int) -> Indices:
    way = network.calls[call, SECTION]
    track = way | network.sections[way, IS_SINGLE]
    return orders[graph.tracks.starts[track] : graph.tracks.starts[track + 1]]


@helper
def _run_conflict(
    network: SpaceTime, graph: EventGraph, partial: Partial, orders: Indices, call: int, remedies: Ints
) -> int:
    times, flags, runs = partial.times, partial.flags, runs_beside(network, graph, orders, call)
    leaves, reach, rival = times[2 * call + 1], network.sections[network.calls[call, SECTION], REACH], -1
    for other in runs[first_near(runs, partial.current, leaves - reach - partial.counts[DRIFT]) :]:
        if partial.current[2 * other + 1] > leaves + reach + partial.counts[DRIFT]:
            break
        left = times[2 * other + 1]
        if abs(left - leaves) <= reach and other != call and (rival < 0 or left < times[2 * rival + 1]):
            leader, follower = (int(other), call) if left < leaves else (call, int(other))
            rival = rival if _leads(network, flags, times, leader, follower, False) else int(other)
    if rival < 0:
        return NO_CONFLICT
    if _leads(network, flags, times, rival, call, True) or _leads(network, flags, times, call, rival, True):
        for undecided in (call, call + 1, rival, rival + 1):
            if flags[undecided] == UNDECIDED:
                return _offer_stop(remedies, undecided)
    return _offer(remedies, _offer(remedies, 0, LEAD, call, rival), LEAD, rival, call)


@helper
def _obstacle_conflict(
    network: SpaceTime, graph: EventGraph, partial: Partial, call: int, remedies: Ints
) -> int:
    """Its times can only rise, so a run that meets an obstacle has to follow it."""
    way, starts, stops = network.calls[call, SECTION], partial.flags[call], partial.flags[call + 1]
    leaves, arrives = partial.times[2 * call + 1], partial.times[2 * call + 2]
    for obstacle in range(graph.obstacle_starts[way], graph.obstacle_starts[way + 1]):
        row = graph.obstacles[obstacle]
        if is_in_shadow(shadow_of(row), leaves, arrives, max(starts, 0), max(stops, 0)):
            if starts == UNDECIDED and (row[0] != row[1] or row[2] != row[3]):
                return _offer_stop(remedies, call)
            if stops == UNDECIDED and (row[4] != row[5] or row[6] != row[7]):
                return _offer_stop(remedies, call + 1)
            return _offer(remedies, 0, FOLLOW, call, obstacle)
    return NO_CONFLICT


@helper
def stay_span(graph: EventGraph, flags: Ints, times: Ints, number: int) -> tuple[int, int]:
    """Empty if it is not held."""
    stay = graph.stays[number]
    pool, begins = graph.pools[stay[POOL]], times[stay[BEGINS]]
    if stay[DECIDED_BY] >= 0 and flags[stay[DECIDED_BY]] != 1:
        return begins, begins
    return begins, max(times[stay[ENDS]] + pool[STAY_TAIL], begins + stay_least(graph, number))


@helper
def stay_least(graph: EventGraph, number: int) -> int:
    """A fixed stay's end says all."""
    stay = graph.stays[number]
    return graph.pools[stay[POOL], STAY_LEAST] if stay[BEGINS] < 2 * len(graph.flags) else 0


@helper
def _offer_vacating(graph: EventGraph, partial: Partial, holders: Ints, remedies: Ints) -> int:
    """Of these stays, which are too many, two must not overlap. Offers the pairs nearest to that."""
    count = 0
    for first in holders:
        for second in holders:
            wait = (
                stay_span(graph, partial.flags, partial.times, first)[1]
                - partial.times[graph.stays[second, BEGINS]]
            )
            is_movable = (
                partial.times[graph.stays[second, BEGINS]] + wait
                <= partial.latest[graph.stays[second, BEGINS]]
            )
            if first == second or not is_movable:
                continue
            slot = count
            for other in range(count if count == MOST_REMEDIES else 0):
                slot = other if other == 0 or remedies[other, 3] > remedies[slot, 3] else slot
            if slot == count or wait < remedies[slot, 3]:
                count, remedies[slot, 3] = max(count, _offer(remedies, slot, VACATE, first, second)), wait
    return count


@helper
def _stay_conflict(graph: EventGraph, partial: Partial, own: int, scratch: Ints, remedies: Ints) -> int:
    pool, near = graph.pools[graph.stays[own, POOL]], 0
    begins, ends = stay_span(graph, partial.flags, partial.times, own)
    for other in range(pool[FIRST_STAY], pool[END_STAY] if begins < ends else 0):
        came, released = stay_span(graph, partial.flags, partial.times, other)
        if came < ends and released > max(begins, came):
            scratch[near], near = other, near + 1
    for comer in scratch[: near if near > pool[TRACKS] else 0]:
        moment, held = max(begins, partial.times[graph.stays[comer, BEGINS]]), near
        for other in scratch[:near]:
            came, released = stay_span(graph, partial.flags, partial.times, other)
            if came <= moment < released:
                scratch[held], held = other, held + 1
        if held - near > pool[TRACKS]:
            return _offer_vacating(graph, partial, scratch[near:held], remedies)
    return NO_CONFLICT


@helper
def _conflict_at(
    network: SpaceTime,
    graph: EventGraph,
    partial: Partial,
    orders: Indices,
    call: int,
    scratch: Ints,
    remedies: Ints,
) -> int:
    times, flags, found = partial.times, partial.flags, NO_CONFLICT
    if flags[call] == UNDECIDED and times[2 * call + 1] > times[2 * call]:
        return _offer_stop(remedies, call)
    if graph.stay_of_call[call] >= 0:
        found = _stay_conflict(graph, partial, graph.stay_of_call[call], scratch, remedies)
    if found != NO_CONFLICT or network.calls[call, SECTION] < 0:
        return found
    if times[2 * call + 2] - times[2 * call + 1] > run_limits(network, partial, call, 0)[1]:
        return _offer_stop(remedies, call if flags[call] == UNDECIDED else call + 1)
    found = _obstacle_conflict(network, graph, partial, call, remedies)
    return found if found != NO_CONFLICT else _run_conflict(network, graph, partial, orders, call, remedies)


@outlined
def next_conflict(
    network: SpaceTime, graph: EventGraph, partial: Partial, orders: Indices, scratch: Ints, remedies: Ints
) -> int:
    """Write the remedies for the earliest conflict, and return their number."""
    while partial.counts[DIRTY]:
        slot, soonest = 0, ENDLESS
        for other in range(partial.counts[DIRTY]):
            time = partial.times[2 * partial.dirty[other] + 1]
            slot, soonest = (other, time) if time < soonest else (slot, soonest)
        partial.counts[WORK] += 8 + partial.counts[DIRTY] // 8
        found = _conflict_at(network, graph, partial, orders, partial.dirty[slot], scratch, remedies)
        if found != NO_CONFLICT or not has_room(partial):
            return max(found, 0)
        mark_clean(partial, slot)
    return NO_CONFLICT


@outlined
def apply_remedy(network: SpaceTime, graph: EventGraph, partial: Partial, remedy: Ints) -> bool:
    """Returns whether it works."""
    kind, first, second = remedy[0], remedy[1], remedy[2]
    if kind == STOP_OR_PASS:
        return decide_stop(network, graph, partial, first, second)
    if kind == FOLLOW:
        shadow, starts, stops = (
            shadow_of(graph.obstacles[second]),
            max(partial.flags[first], 0),
            max(partial.flags[first + 1], 0),
        )
        is_possible = delay(network, graph, partial, 2 * first + 1, shadow.leave_from[starts], -1)
        return is_possible and delay(network, graph, partial, 2 * first + 2, shadow.arrive_from[stops], -1)
    if kind == VACATE:
        stay, begins = graph.stays[first], graph.stays[second, BEGINS]
        is_possible = require(network, graph, partial, stay[ENDS], begins, graph.pools[stay[POOL], STAY_TAIL])
        return is_possible and require(
            network, graph, partial, stay[BEGINS], begins, stay_least(graph, first)
        )
    leaving, reaching, clearing = order_gaps(network, partial.flags, first, second, True)
    return (
        require(network, graph, partial, 2 * first + 2, 2 * second + 1, clearing)
        and require(network, graph, partial, 2 * first + 1, 2 * second + 1, leaving)
        and require(network, graph, partial, 2 * first + 2, 2 * second + 2, reaching)
    )
