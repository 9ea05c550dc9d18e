"""What model ST asks of each train at each station of its route, with all defaults filled in."""

from functools import partial

from railqubo.garbage import collector_paused
from railqubo.problem.past import after_past
from railqubo.problem.railway import Railway
from railqubo.problem.resolved import Request, RequestedCall
from railqubo.problem.services import requested_trains
from railqubo.problem.speeds import timed_grades
from railqubo.problem.st import CallWish, Grade, StProblem, TrainRequest
from railqubo.problem.timed_calls import Line, TimedCall
from railqubo.problem.times import to_seconds

# Makes many calls at a fraction of the cost of calling the class for each.
_from_row = partial(tuple.__new__, RequestedCall)


@collector_paused()
def requests_of(problem: StProblem, railway: Railway) -> list[Request]:
    grades, usual_s = timed_grades(problem, railway), problem.max_delay_s
    requests = [request_of(one, grades[one.grade], usual_s, railway) for one in requested_trains(problem)]
    if past := problem.past:
        done, step_s = {train.id: train for train in past.trains}, problem.time_step_s
        return [after_past(own, done.get(own.id), past.stand_s, step_s, railway) for own in requests]
    return requests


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
