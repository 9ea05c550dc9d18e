"""Reads the compiled rules for given times and stops: between two runs, two stays, or the ends of a link."""

from railqubo.jit.arrays import Indices, Ints
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import ENDLESS
from railqubo.railway.rules import ENTRY, EXIT, NO_GAP, Lag
from railqubo.st.costs import linked_gap_s
from railqubo.st.events.graph import EventGraph
from railqubo.st.events.kernels.propagation import Partial, is_running
from railqubo.st.traffic import NOBODY, Gaps, Hold, Obstacle, Traffic


@helper
def run_event(call: int, end: int) -> int:
    """At one end of the run that leaves this call."""
    return 2 * call + 1 + end


@helper
def lap_start(traffic: Traffic, time: int) -> int:
    """When the period began in which this time lies. 0 if the timetable does not repeat."""
    return time // traffic.period * traffic.period if traffic.period else 0


@helper
def nth_copy(traffic: Traffic, runs: Indices, current: Ints, slot: int) -> tuple[int, int]:
    """Counting on through the periods: the run in this place of the order, and how far its copy is moved."""
    if not traffic.period:
        return int(runs[slot]), 0
    call = int(runs[slot % len(runs)])
    return call, slot // len(runs) * traffic.period - lap_start(traffic, current[run_event(call, ENTRY)])


@helper
def first_from(traffic: Traffic, runs: Indices, current: Ints, time: int) -> int:
    """The first place in that order whose run left at this time or later in the current timetable."""
    first, end, start = 0, len(runs), lap_start(traffic, time)
    while first < end:
        middle = (first + end) >> 1
        left = current[run_event(runs[middle], ENTRY)]
        first, end = (first, middle) if left - lap_start(traffic, left) >= time - start else (middle + 1, end)
    return first + start // max(traffic.period, 1) * len(runs)


@helper
def gap_between(gaps: Gaps, flags: Ints, leader: int, follower: int, ends: int, is_relaxed: bool) -> int:
    """`ends` is twice the leader's end plus the follower's. An undecided call passes or, relaxed, does
    whatever needs the least gap.
    """
    own, other = ends >> 1, ends & 1
    least = gaps.behind[own, other, 0, 0]
    if least > NO_GAP:
        first, second, least = flags[leader + own], flags[follower + other], ENDLESS
        for leads in range(max(first, 0), 1 + (abs(first) if is_relaxed else max(first, 0))):
            for follows in range(max(second, 0), 1 + (abs(second) if is_relaxed else max(second, 0))):
                least = min(least, gaps.behind[own, other, leads, follows])
    return least


@outlined
def leads(
    gaps: Gaps, flags: Ints, times: Ints, leader: int, follower: int, shift: int, is_relaxed: bool
) -> bool:
    """The follower's times count as moved by `shift`."""
    for ends in range(4):
        apart = times[run_event(follower, ends & 1)] + shift - times[run_event(leader, ends >> 1)]
        if apart < gap_between(gaps, flags, leader, follower, ends, is_relaxed):
            return False
    return True


@helper
def room_behind(
    traffic: Traffic, obstacle: Obstacle, times: Ints, call: int, starts: int, stops: int
) -> tuple[int, int]:
    """The soonest times of a run that meets the obstacle, and so has to follow it. Else its own times.

    An undecided end does whatever suits it best.
    """
    leaves, arrives = times[run_event(call, ENTRY)], times[run_event(call, EXIT)]
    leave_from = min(obstacle.leave_from[max(starts, 0)], obstacle.leave_from[abs(starts)])
    arrive_from = min(obstacle.arrive_from[max(stops, 0)], obstacle.arrive_from[abs(stops)])
    ahead = min(leaves - leave_from, arrives - arrive_from)
    # Only the first copy that it does not follow can be in its way.
    shift = lap_start(traffic, ahead) + traffic.period
    leave_by = max(obstacle.leave_by[max(starts, 0)], obstacle.leave_by[abs(starts)])
    arrive_by = max(obstacle.arrive_by[max(stops, 0)], obstacle.arrive_by[abs(stops)])
    if leaves <= leave_by + shift and arrives <= arrive_by + shift:
        return leaves, arrives
    return max(leaves, leave_from + shift), max(arrives, arrive_from + shift)


@helper
def link_event(traffic: Traffic, link: Lag, side: int) -> tuple[int, int]:
    """An event, and the seconds after it."""
    if link.trains[side] == NOBODY:
        return 2 * len(traffic.calls), link.fixed_s
    return 2 * link.calls[side] + link.events[side], 0


@outlined
def link_span_s(traffic: Traffic, link: Lag, times: Ints) -> tuple[int, int]:
    """The time from its first event to its second, and the shift of the copy of the second meant."""
    (first, first_s), (second, second_s) = link_event(traffic, link, 0), link_event(traffic, link, 1)
    first_s, second_s = first_s + traffic.step_s * times[first], second_s + traffic.step_s * times[second]
    gap_s = linked_gap_s(traffic, link, first_s, second_s)
    return gap_s, first_s + gap_s - second_s


@helper
def link_edges(traffic: Traffic, link: Lag, shift_s: int) -> tuple[int, int, int, int]:
    """Its two events, and the least steps from the first to the second and back."""
    (first, first_s), (second, second_s) = link_event(traffic, link, 0), link_event(traffic, link, 1)
    ahead_s = second_s + shift_s - first_s
    back = NO_GAP if link.most_s == ENDLESS else -((link.most_s - ahead_s) // traffic.step_s)
    return first, second, -((ahead_s - link.least_s) // traffic.step_s), back


@helper
def ends_after_s(traffic: Traffic, hold: Hold, times: Ints) -> int:
    """How long after its last event the hold ends, unless it is then too short."""
    if traffic.period and hold.turn >= 0:
        return hold.ends_s + hold.tail_s + link_span_s(traffic, traffic.links[hold.turn], times)[1]
    return hold.ends_s + hold.tail_s


@helper
def span_s(traffic: Traffic, partial: Partial, flags: Ints, times: Ints, hold: Hold) -> tuple[int, int]:
    """Empty if it is not held."""
    begins_s = traffic.step_s * times[hold.begins] + hold.begins_s
    if hold.stop >= 0 and flags[hold.stop] != 1:
        return begins_s, begins_s
    is_held = is_running(partial, hold.trains[0]) and is_running(partial, hold.trains[1])
    if not is_held or (hold.without != NOBODY and partial.running[hold.without]):
        return begins_s, begins_s
    ends_s = traffic.step_s * times[hold.ends] + ends_after_s(traffic, hold, times)
    return begins_s, max(ends_s, begins_s + hold.least_s)


@helper
def vacating_gaps(
    traffic: Traffic, graph: EventGraph, times: Ints, first: int, second: int, shift_s: int
) -> tuple[int, int]:
    """If one hold is to end before another begins, moved by `shift_s`: the least steps from its last event
    and from its first.
    """
    hold, begins_s = graph.holds[first], graph.holds[second].begins_s + shift_s
    after_end = -((begins_s - ends_after_s(traffic, hold, times)) // traffic.step_s)
    after_start = -((begins_s - hold.begins_s - hold.least_s) // traffic.step_s)
    return after_end, after_start if hold.least_s else NO_GAP
