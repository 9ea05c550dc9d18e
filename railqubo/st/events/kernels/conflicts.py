"""Finds what is still wrong with a partial timetable, and the ways to put it right."""

from typing import NamedTuple

from railqubo.jit.arrays import Flags, Indices, Ints
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.lists import Lists
from railqubo.jit.records import ENDLESS, Seconds, Table, record
from railqubo.railway.rules import ENTRY, EXIT, NO_WAY
from railqubo.st.costs import are_coupled
from railqubo.st.events.graph import UNDECIDED, EventGraph
from railqubo.st.events.kernels.gaps import (
    first_from,
    gap_between,
    leads,
    link_edges,
    link_span_s,
    nth_copy,
    room_behind,
    run_event,
    span_s,
    vacating_gaps,
)
from railqubo.st.events.kernels.propagation import (
    Partial,
    decide_stop,
    delay,
    has_room,
    is_running,
    mark_clean,
    require,
    run_limits,
)
from railqubo.st.traffic import FIXED_PARTNER, MAY, Traffic

# The kinds of remedy: one run leads another, a call stops or passes, one hold ends before another begins, a
# run follows an obstacle, or a link is tied to one copy of its second event.
LEAD, STOP_OR_PASS, VACATE, FOLLOW, TIE = range(5)
MOST_REMEDIES = 4
# In place of a number of remedies.
NO_CONFLICT = -1


@record
class Remedy:
    kind: int
    first: int
    second: int
    shift_s: Seconds
    """How far the copy of the second is moved."""
    separation: int
    score: float
    """Lower is more promising."""


@record
class Holder:
    """One copy of a hold."""

    hold: int
    shift_s: Seconds
    begins_s: Seconds
    ends_s: Seconds


class Orders(NamedTuple):
    """The current timetable, beside its times in `Partial.current`. Only the trains in the scope can move."""

    flags: Ints
    placed: Flags
    in_scope: Flags
    trains: Ints
    """Those in the scope."""
    events: Ints
    """Theirs, roughly in order of time."""
    runs: Lists
    """For each way, the calls that leave on it, in order of time within the period. There are two lists: of
    the trains in the scope, and of the others.
    """
    holds: Lists
    """For each pool, those in the scope, in the same order."""
    outside_cost: float
    is_freed: Flags
    """The calls whose stop, stay and next run are to be decided anew."""
    holders: Table[Holder]
    remedies: Table[Remedy]
    """Both are scratch."""


@helper
def list_of(lists: Lists, number: int) -> Indices:
    return lists.items[lists.starts[number] : lists.starts[number + 1]]


@helper
def runs_on(orders: Orders, way: int) -> Indices:
    """Of the trains in the scope."""
    return list_of(orders.runs, 2 * way)


@helper
def _offer(
    remedies: Table[Remedy], slot: int, kind: int, first: int, second: int, shift_s: int, separation: int
) -> int:
    remedy = remedies[slot]
    remedy.kind, remedy.first, remedy.second = kind, first, second
    remedy.shift_s, remedy.separation = shift_s, separation
    return slot + 1


@helper
def _offer_stop(remedies: Table[Remedy], call: int) -> int:
    return _offer(remedies, _offer(remedies, 0, STOP_OR_PASS, call, 0, 0, 0), STOP_OR_PASS, call, 1, 0, 0)


@helper
def _are_apart(
    traffic: Traffic, partial: Partial, row: int, call: int, other: int, shift: int, is_relaxed: bool
) -> bool:
    for _ in range(2):
        if leads(traffic.separations[row], partial.flags, partial.times, call, other, shift, is_relaxed):
            return True
        row, call, other, shift = traffic.separations[row].mirror, other, call, -shift
    return False


@helper
def _run_conflict(
    traffic: Traffic, partial: Partial, orders: Orders, call: int, remedies: Table[Remedy]
) -> int:
    """With the run that leaves first of those in its way. A train is kept clear of its own copies already."""
    own, way = traffic.calls[call].train, traffic.ways[traffic.calls[call].way]
    leaves = partial.times[run_event(call, ENTRY)]
    rival, rival_shift, rival_row, soonest = -1, 0, 0, ENDLESS
    for number in range(2 * way.first_separation, 2 * way.end_separation):
        row, is_outside = number >> 1, number & 1
        runs = list_of(orders.runs, 2 * traffic.separations[row].other + is_outside)
        within = way.reach + (0 if is_outside else partial.tally.drift)
        end = ENDLESS if traffic.period and len(runs) else len(runs)
        for slot in range(first_from(traffic, runs, partial.current, leaves - within), end):
            other, shift = nth_copy(traffic, runs, partial.current, slot)
            if partial.current[run_event(other, ENTRY)] + shift > leaves + within:
                break
            left, train = partial.times[run_event(other, ENTRY)] + shift, traffic.calls[other].train
            is_other = train != own and partial.running[train] and not are_coupled(traffic, call, other)
            is_near = is_other and abs(left - leaves) <= way.reach and left < soonest
            if is_near and not _are_apart(traffic, partial, row, call, other, shift, False):
                rival, rival_shift, rival_row, soonest = other, shift, row, left
    if rival < 0:
        return NO_CONFLICT
    if _are_apart(traffic, partial, rival_row, call, rival, rival_shift, True):
        for undecided in (call, call + 1, rival, rival + 1):
            if partial.flags[undecided] == UNDECIDED:
                return _offer_stop(remedies, undecided)
    shift_s = rival_shift * traffic.step_s
    _offer(remedies, 0, LEAD, call, rival, shift_s, rival_row)
    return _offer(remedies, 1, LEAD, rival, call, -shift_s, traffic.separations[rival_row].mirror)


@helper
def _obstacle_conflict(
    traffic: Traffic, graph: EventGraph, partial: Partial, call: int, remedies: Table[Remedy]
) -> int:
    """Its times can only rise, so a run that meets an obstacle has to follow it."""
    way, starts, stops = traffic.calls[call].way, partial.flags[call], partial.flags[call + 1]
    own = partial.times[run_event(call, ENTRY)], partial.times[run_event(call, EXIT)]
    for number in range(graph.obstacle_starts[way], graph.obstacle_starts[way + 1]):
        obstacle = graph.obstacles[number]
        if room_behind(traffic, obstacle, partial.times, call, max(starts, 0), max(stops, 0)) != own:
            if room_behind(traffic, obstacle, partial.times, call, starts, stops) != own:
                return _offer(remedies, 0, FOLLOW, call, number, 0, 0)
            return _offer_stop(remedies, call if starts == UNDECIDED else call + 1)
    return NO_CONFLICT


@helper
def _offer_vacating(
    traffic: Traffic, graph: EventGraph, partial: Partial, holders: Table[Holder], remedies: Table[Remedy]
) -> int:
    """Of these holds, which are too many, two must not overlap. Offers the pairs nearest to that."""
    count = 0
    for one in range(len(holders)):
        for other in range(len(holders)):
            first, second = holders[one], holders[other]
            wait_s, event = first.ends_s - second.begins_s, graph.holds[second.hold].begins
            if one == other or wait_s > traffic.step_s * (partial.latest[event] - partial.times[event]):
                continue
            slot = count
            for worst in range(count if count == MOST_REMEDIES else 0):
                slot = worst if worst == 0 or remedies[worst].score > remedies[slot].score else slot
            if slot == count or wait_s < remedies[slot].score:
                shift_s = second.shift_s - first.shift_s
                count = max(count, _offer(remedies, slot, VACATE, first.hold, second.hold, shift_s, 0))
                remedies[slot].score = wait_s
    return count


@helper
def _hold_conflict(
    traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders, own: int, remedies: Table[Remedy]
) -> int:
    pool, holders, near = graph.pools[graph.holds[own].pool], orders.holders, 0
    begins_s, ends_s = span_s(traffic, partial, partial.flags, partial.times, graph.holds[own])
    period_s = traffic.period * traffic.step_s
    for other in range(pool.first_hold, pool.end_hold if begins_s < ends_s else 0):
        if not period_s and traffic.step_s * partial.times[graph.holds[other].begins] >= ends_s:
            continue
        came_s, gone_s = span_s(traffic, partial, partial.flags, partial.times, graph.holds[other])
        shift_s = ((begins_s - gone_s) // period_s + 1) * period_s if period_s else 0
        while came_s + shift_s < ends_s and gone_s > max(begins_s - shift_s, came_s):
            if 2 * near == len(holders):
                return 0
            holder, near = holders[near], near + 1
            holder.hold, holder.shift_s = other, shift_s
            holder.begins_s, holder.ends_s = came_s + shift_s, gone_s + shift_s
            shift_s += period_s if period_s else ENDLESS
    for comer in holders[: near if near > pool.capacity else 0]:
        moment_s, held = max(begins_s, comer.begins_s), near
        for holder in holders[:near]:
            if holder.begins_s <= moment_s < holder.ends_s:
                holders[held], held = holder, held + 1
        if held - near > pool.capacity:
            return _offer_vacating(traffic, graph, partial, holders[near:held], remedies)
    return NO_CONFLICT


@helper
def _link_conflict(traffic: Traffic, partial: Partial, call: int, remedies: Table[Remedy]) -> int:
    """With a period, the first event waits for this copy of the second, or the copy before for it."""
    wish = traffic.trains[traffic.calls[call].train]
    for entry in traffic.train_links[wish.first_link : wish.end_link]:
        link = traffic.links[entry.link]
        if link.calls[entry.side] == call and is_running(partial, link.trains[1 - entry.side]):
            gap_s, shift_s = link_span_s(traffic, link, partial.times)
            if not link.least_s <= gap_s <= link.most_s:
                _offer(remedies, 1, TIE, entry.link, 0, shift_s - traffic.period * traffic.step_s, 0)
                return _offer(remedies, 0, TIE, entry.link, 0, shift_s, 0) + (
                    traffic.period != 0 and not link.is_coupling
                )
    return NO_CONFLICT


@helper
def _too_few_stops(traffic: Traffic, partial: Partial, train: int, remedies: Table[Remedy]) -> int:
    wish = traffic.trains[train]
    lacking, count = wish.fewest_stops, 0
    for call in range(wish.first_call, wish.end_call):
        lacking -= partial.flags[call] == 1 and traffic.calls[call].stopping == MAY
        if partial.flags[call] == UNDECIDED and count < MOST_REMEDIES:
            count = _offer(remedies, count, STOP_OR_PASS, call, 1, 0, 0)
    return count if lacking > 0 else NO_CONFLICT


@outlined
def conflict_at(
    traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders, call: int, remedies: Table[Remedy]
) -> int:
    """Write the remedies for a conflict of the call's stay or of its next run, and return their number."""
    times, flags, rules = partial.times, partial.flags, traffic.calls[call]
    is_on, found = partial.running[rules.train], NO_CONFLICT
    if is_on and flags[call] == UNDECIDED and times[2 * call + 1] > times[2 * call]:
        return _offer_stop(remedies, call)
    if is_on and traffic.trains[rules.train].fewest_stops:
        found = _too_few_stops(traffic, partial, rules.train, remedies)
    if is_on and rules.is_linked and found == NO_CONFLICT:
        found = _link_conflict(traffic, partial, call, remedies)
    for hold in list_of(graph.holds_at, call):
        if found == NO_CONFLICT:
            found = _hold_conflict(traffic, graph, partial, orders, hold, remedies)
    if found != NO_CONFLICT or rules.way == NO_WAY or not is_on:
        return found
    if times[2 * call + 2] - times[2 * call + 1] > run_limits(traffic, partial, call, 0)[1]:
        return _offer_stop(remedies, call if flags[call] == UNDECIDED else call + 1)
    if rules.partner != FIXED_PARTNER:
        found = _obstacle_conflict(traffic, graph, partial, call, remedies)
    return found if found != NO_CONFLICT else _run_conflict(traffic, partial, orders, call, remedies)


@outlined
def next_conflict(
    traffic: Traffic, graph: EventGraph, partial: Partial, orders: Orders, remedies: Table[Remedy]
) -> int:
    """The same for the earliest conflict of all."""
    while partial.tally.dirty:
        slot, soonest = 0, ENDLESS
        for other in range(partial.tally.dirty):
            time = partial.times[2 * partial.dirty[other] + 1]
            slot, soonest = (other, time) if time < soonest else (slot, soonest)
        partial.tally.work += 8 + partial.tally.dirty // 8
        found = conflict_at(traffic, graph, partial, orders, partial.dirty[slot], remedies)
        if found != NO_CONFLICT or not has_room(partial):
            return max(found, 0)
        mark_clean(partial, slot)
    return NO_CONFLICT


@outlined
def follow(traffic: Traffic, graph: EventGraph, partial: Partial, call: int, obstacle: int) -> bool:
    """Delay a run as far as the obstacle demands. Returns whether that works."""
    starts, stops = partial.flags[call], partial.flags[call + 1]
    leaves, arrives = room_behind(traffic, graph.obstacles[obstacle], partial.times, call, starts, stops)
    is_possible = delay(traffic, graph, partial, run_event(call, ENTRY), leaves, -1)
    return is_possible and delay(traffic, graph, partial, run_event(call, EXIT), arrives, -1)


@outlined
def apply_remedy(traffic: Traffic, graph: EventGraph, partial: Partial, remedy: Remedy) -> bool:
    """Returns whether it works."""
    first, second = remedy.first, remedy.second
    if remedy.kind == STOP_OR_PASS:
        return decide_stop(traffic, graph, partial, first, second)
    if remedy.kind == FOLLOW:
        return follow(traffic, graph, partial, first, second)
    if remedy.kind == TIE:
        first, second, onward, back = link_edges(traffic, traffic.links[first], remedy.shift_s)
        is_possible = require(traffic, graph, partial, first, second, onward)
        return is_possible and require(traffic, graph, partial, second, first, back)
    if remedy.kind == VACATE:
        hold, begins = graph.holds[first], graph.holds[second].begins
        after_end, after_start = vacating_gaps(traffic, graph, partial.times, first, second, remedy.shift_s)
        is_possible = require(traffic, graph, partial, hold.ends, begins, after_end)
        return is_possible and require(traffic, graph, partial, hold.begins, begins, after_start)
    for ends in range(4):
        gap = gap_between(traffic.separations[remedy.separation], partial.flags, first, second, ends, True)
        source, target = run_event(first, ends >> 1), run_event(second, ends & 1)
        if not require(traffic, graph, partial, source, target, gap - remedy.shift_s // traffic.step_s):
            return False
    return True
