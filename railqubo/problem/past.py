"""Lays the past over a request."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from railqubo.problem.railway import Railway
from railqubo.problem.replanning import PastTrain
from railqubo.problem.resolved import Request, RequestedCall
from railqubo.problem.st import CallWish
from railqubo.problem.timed_calls import Line, TimedCall
from railqubo.problem.times import to_seconds, to_text


def after_past(
    request: Request, done: PastTrain | None, stand_s: int, step_s: int, railway: Railway
) -> Request:
    """What has happened is all that the train may do there, and the rest happens from now on."""
    calls, now_s = list(request.calls), railway.now_s + -railway.now_s % step_s
    if done is None:
        if request.desired < now_s:
            calls[0] = _not_before(calls[0], "departure", now_s, railway)
        return replace(request, calls=calls)
    past = past_calls(done, [call.position for call in calls], railway)
    reached, is_over = len(past) - 1, len(past) == len(calls)
    last_left = reached - (is_over or not done.calls[-1].departure)
    for index, call in enumerate(past):
        asked, fields = calls[index], dict[str, Any](operational=done.calls[index].operational)
        fields |= dict.fromkeys(("earliest_arrival", "latest_arrival"), to_text(call.arrival))
        shortest, longest, run_s = asked.min_dwell_s, asked.max_dwell_s, asked.run_s
        if index <= last_left or is_over:
            fields |= dict.fromkeys(("earliest_departure", "latest_departure"), to_text(call.departure))
            stood_s = call.departure - call.arrival
            shortest, longest = min(shortest, stood_s), max(stood_s, 1)
        else:
            longest = max(longest, now_s - call.arrival, 1) + stand_s
        if index <= last_left:
            way = railway.ways[railway.onward[call.position, calls[index + 1].position][call.section_track]]
            fields["section_track"] = way.name
            if index < reached:
                there = past[index + 1]
                least_s = request.run_s(index, call.stop, there.stop) + way.extra_s
                spare_s = there.arrival - call.departure - least_s
                run_s += spare_s * (not 0 <= spare_s <= request.grade.slack_s)
        wish = _changed(asked, fields, railway)
        calls[index] = RequestedCall(call.position, call.stop, shortest, longest, run_s, wish)
    if last_left == reached:
        calls[reached + 1] = _not_before(calls[reached + 1], "arrival", now_s, railway)
        due_s = past[-1].departure + request.run_s(reached, past[-1].stop, bool(calls[reached + 1].stop))
        stand_s += max(0, now_s - due_s - request.grade.slack_s + request.grade.slack_s % step_s)
    else:
        stand_s = 0
        if not is_over:
            calls[reached] = _not_before(calls[reached], "departure", now_s, railway)
    desired = min(request.desired, past[0].departure)
    window = max(request.max_delay, past[0].departure - desired)
    fields = {"past": past, "last_left": last_left, "stand_s": stand_s}
    return replace(request, calls=calls, desired=desired, max_delay=window, drop_cost=None, **fields)


def past_calls(train: PastTrain, route: Sequence[int], railway: Railway) -> Line:
    """Where it has not left yet, the departure is the arrival."""
    line = []
    for index, (call, position) in enumerate(zip(train.calls, route, strict=False)):
        arrives = to_seconds((call.arrival if index else call.departure) or "")
        is_last = index + 1 == len(route)
        leaves = arrives if is_last or not call.departure else to_seconds(call.departure)
        track = None if is_last or not call.section_track else call.section_track
        number = track and railway.way_named(position, route[index + 1], track)
        line.append(TimedCall(position, arrives, leaves, call.stop, call.estimated, number or 0))
    return line


def _changed(call: RequestedCall, fields: dict[str, Any], railway: Railway) -> CallWish:
    return (call.wish or CallWish(station=railway.ids[call.position])).model_copy(update=fields)


def _not_before(call: RequestedCall, event: str, time: int, railway: Railway) -> RequestedCall:
    earliest = call.wish and getattr(call.wish, f"earliest_{event}")
    if earliest and to_seconds(earliest) >= time:
        return call
    return call._replace(wish=_changed(call, {f"earliest_{event}": to_text(time)}, railway))
