"""Narrows each call's window to the times that its train could have, and prices what cannot be avoided."""

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.views import viewed
from railqubo.st.costs import calls_of, least_run
from railqubo.st.traffic import MUST, NEVER, TURN_IN, Traffic

# Past every latest time. Absurd dwells stop adding up here, before they pass 32 bits.
_TOO_LATE = 2**30


@helper
def _wait_for_train_set(traffic: Traffic, train: int, is_done: Flags) -> None:
    """Without a period, the `to` of a turn leaves no sooner than its `from` can have arrived."""
    turn, origin = traffic.trains[train].turns[TURN_IN], traffic.calls[traffic.trains[train].first_call]
    if turn >= 0 and not traffic.period:
        link = traffic.links[turn]
        arrives_s = link.fixed_s
        if link.trains[0] >= 0 and is_done[link.trains[0]]:
            arrives_s = traffic.step_s * traffic.calls[link.calls[0]].earliest_arrival
        ready = -(-(arrives_s + link.least_s) // traffic.step_s)
        origin.earliest_arrival = max(origin.earliest_arrival, ready)


@helper
def _narrow(traffic: Traffic, train: int) -> None:
    """Carry the earliest and latest times forwards, and then the latest backwards."""
    wish, calls = traffic.trains[train], calls_of(traffic, train)
    for index in range(len(calls)):
        call = calls[index]
        if index:
            before = calls[index - 1]
            extras = wish.start_extra * (before.stopping != NEVER)
            extras += wish.stop_extra * (call.stopping != NEVER)
            soonest = before.earliest_departure + least_run(traffic, train, before, call)
            call.earliest_arrival = max(call.earliest_arrival, soonest)
            slowest = 0
            for road in traffic.roads[before.first_road : before.end_road]:
                slowest = max(slowest, before.run + road.extra + extras + before.slack)
            call.latest_arrival = min(call.latest_arrival, before.latest_departure + slowest)
        shortest = call.min_dwell * (call.stopping == MUST)
        longest = call.max_dwell * (call.stopping != NEVER)
        soonest = min(call.earliest_arrival + shortest, _TOO_LATE)
        call.earliest_departure = max(call.earliest_departure, soonest)
        call.earliest_arrival = max(call.earliest_arrival, call.earliest_departure - longest)
        call.latest_departure = min(call.latest_departure, call.latest_arrival + longest)
    is_possible = wish.fewest_stops <= wish.most_stops
    for index in range(len(calls) - 1, -1, -1):
        call = calls[index]
        if index + 1 < len(calls):
            after = calls[index + 1]
            fastest = least_run(traffic, train, call, after)
            call.latest_departure = min(call.latest_departure, after.latest_arrival - fastest)
        least_stay = call.min_dwell * (call.stopping == MUST)
        call.latest_arrival = min(call.latest_arrival, call.latest_departure - least_stay)
        is_possible &= call.earliest_arrival <= call.latest_arrival
        is_possible &= call.earliest_departure <= call.latest_departure
    if not is_possible:
        wish.fewest_stops, wish.most_stops = 1, 0
        for call in calls:
            call.latest_arrival, call.latest_departure = call.earliest_arrival, call.earliest_departure


@helper
def _settle_dues(traffic: Traffic, train: int) -> float:
    """Returns what the train costs if it runs unhindered and is as late as it has to be, its delay aside."""
    wish, rates = traffic.trains[train], traffic.rates[train]
    cost, next_due, next_rate = 0.0, 0.0, 0.0
    for number in range(wish.end_call - 1, wish.first_call - 1, -1):
        call, dues, is_last = traffic.calls[number], traffic.dues[number], number + 1 == wish.end_call
        run = 0 if is_last else least_run(traffic, train, call, traffic.calls[number + 1])
        dwell, is_stop = call.min_dwell * (call.stopping == MUST), call.stopping == MUST and not is_last
        late = max(call.earliest_arrival - dues.arrival, 0.0)
        late += max(call.earliest_departure - dues.departure, 0.0)
        cost += rates.travel * (run + dwell) + rates.stop * (is_stop and number > wish.first_call)
        cost += dues.late_rate * late
        dues.arrival = max(dues.arrival, call.earliest_arrival)
        dues.departure = max(dues.departure, call.earliest_departure)
        next_due -= run
        if dues.late_rate and dues.departure < call.latest_departure:
            next_due, next_rate = dues.departure, dues.late_rate
        dues.next_due, dues.next_rate = next_due, next_rate
        next_due -= dwell
        if dues.late_rate and dues.arrival < call.latest_arrival:
            next_due, next_rate = dues.arrival, dues.late_rate
    return cost


@lean_kernel
def narrow_windows(traffic: Traffic, order: Ints, is_done: Flags, costs: Floats) -> None:
    """Cut each window to the times that the train could have, and write each train's unhindered cost.

    In `order`, the `from` of a turn comes before its `to`. `is_done` is scratch.
    """
    traffic, order, is_done, costs = viewed((traffic, order, is_done, costs))
    for train in order:
        _wait_for_train_set(traffic, train, is_done)
        _narrow(traffic, train)
        costs[train], is_done[train] = _settle_dues(traffic, train), True
