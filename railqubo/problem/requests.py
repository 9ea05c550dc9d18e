"""What model ST asks of each train at each station of its route, with all defaults filled in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from railqubo.garbage import collector_paused
from railqubo.problem.railway import Railway
from railqubo.problem.replanning import PastTrain
from railqubo.problem.services import requested_trains
from railqubo.problem.speeds import timed_grades
from railqubo.problem.st import CallWish, Grade, StProblem, TrainRequest
from railqubo.problem.timed_calls import Line, TimedCall
from railqubo.problem.times import to_seconds, to_text


class RequestedCall(NamedTuple):
    position: int
    stop: bool | None
    """True: it must stop, as it must to reverse. False: it must pass. None: either."""
    min_dwell_s: int
    max_dwell_s: int
    run_s: int
    """Pure running time to the next station. 0 at the destination, and where none is given."""
    wish: CallWish | None
    """Holds its limits and due times."""


@dataclass(frozen=True, slots=True)
class Request:
    id: str
    grade: Grade
    calls: list[RequestedCall]
    desired: int
    max_delay: int
    priority: float
    drop_cost: float | None
    fleet: str | None
    past: Sequence[TimedCall] = ()
    """The calls that it has reached before the present."""
    last_left: int = -1
    """The index of the last of them that it has left."""
    stand_s: int = 0
    """How much longer than its slack allows it may take over the section that it is on."""

    @property
    def is_between_stations(self) -> bool:
        return 0 <= self.last_left == len(self.past) - 1

    def slack_s(self, index: int) -> int:
        """On the section after the call of this index."""
        return self.grade.slack_s + self.stand_s * (index == self.last_left)

    def run_s(self, index: int, from_stop: bool, to_stop: bool) -> int:
        """The least time from the call of this index to the next, supplements included."""
        grade = self.grade
        return self.calls[index].run_s + grade.start_extra_s * from_stop + grade.stop_extra_s * to_stop


# Makes many calls at a fraction of the cost of calling the class for each.
_from_row = partial(tuple.__new__, RequestedCall)


@collector_paused()
def requests_of(problem: StProblem, railway: Railway) -> list[Request]:
    grades, usual_s = timed_grades(problem, railway), problem.max_delay_s
    requests = [request_of(one, grades[one.grade], usual_s, railway) for one in requested_trains(problem)]
    if past := problem.past:
        done, step_s = {train.id: train for train in past.trains}, problem.time_step_s
        return [_after_past(own, done.get(own.id), past.stand_s, step_s, railway) for own in requests]
    return requests


def _after_past(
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
            shortest, longest = 0, max(call.departure - call.arrival, 1)
        else:
            longest = max(longest, now_s - call.arrival, 1) + stand_s
        if index <= last_left:
            way = railway.ways[railway.onward[call.position, calls[index + 1].position][call.section_track]]
            fields["section_track"] = way.name
            if index < reached:
                there = past[index + 1]
                run_s += (
                    there.arrival - call.departure - way.extra_s - request.run_s(index, call.stop, there.stop)
                )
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


def request_of(train: TrainRequest, grade: Grade, usual_max_delay_s: int, railway: Railway) -> Request:
    return Request(
        id=train.id,
        grade=grade,
        calls=requested_calls(train, grade, railway),
        desired=to_seconds(train.departure),
        max_delay=usual_max_delay_s if train.max_delay_s is None else train.max_delay_s,
        priority=train.priority,
        drop_cost=train.drop_cost,
        fleet=train.fleet,
    )


def route_of(train: TrainRequest, railway: Railway) -> list[int]:
    """Raises `RouteError`."""
    positions = railway.positions
    origin = positions.get(train.origin or "", 0)
    destination = positions.get(train.destination or "", len(positions) - 1)
    return railway.route([origin, *[positions[wish.station] for wish in train.calls], destination])


def requested_calls(train: TrainRequest, grade: Grade, railway: Railway) -> list[RequestedCall]:
    route, wishes = route_of(train, railway), {wish.station: wish for wish in train.calls}
    must = {*train.must_stop, railway.stations[route[0]].id, railway.stations[route[-1]].id}
    may = None if train.may_stop is None else set(train.may_stop)
    calls: list[tuple[int, bool | None, int, int, int, CallWish | None]] = []
    for position, following in zip(route, [*route[1:], None], strict=True):
        station = railway.stations[position]
        stop = True if station.id in must else None if may is None or station.id in may else False
        shortest, longest, run_s = station.min_dwell_s, station.max_dwell_s, None
        if wish := wishes.get(station.id):
            stop, run_s = stop if wish.stop is None else wish.stop, wish.run_s
            shortest = shortest if wish.min_dwell_s is None else wish.min_dwell_s
            longest = longest if wish.max_dwell_s is None else wish.max_dwell_s
        may_reverse = station.sides and calls and stop is not False
        if may_reverse and following is not None and railway.reverses(position, calls[-1][0], following):
            stop, shortest = True, max(shortest, station.reverse_s or 0)
        if following is None:
            run_s = 0
        elif run_s is None:
            run_s = grade.running_time(railway.ways[railway.neighbours[position][following]])
        calls.append((position, stop, shortest, longest, run_s or 0, wish))
    return list(map(_from_row, calls))


def run_alone(request: Request, step_s: int = 1) -> Line:
    """As early as it may, with the shortest stops where it must stop."""
    calls: Line = []
    for index, asked in enumerate(request.calls):
        stop, wish = bool(asked.stop), asked.wish
        arrival = request.desired
        if calls:
            arrival = calls[-1].departure + request.run_s(index - 1, calls[-1].stop, stop)
        departure = arrival
        if stop and index < len(request.calls) - 1:
            earliest = to_seconds(wish.earliest_departure) if wish and wish.earliest_departure else 0
            departure = max(arrival + (asked.min_dwell_s if calls else 0), earliest)
        departure += -departure % step_s
        calls.append(TimedCall(asked.position, arrival if calls else departure, departure, stop))
    return calls
