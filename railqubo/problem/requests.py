"""What model ST asks of each train at each station of its route, with all defaults filled in."""

from dataclasses import dataclass
from typing import NamedTuple

from railqubo.problem.railway import Railway
from railqubo.problem.st import CallWish, Grade, StProblem, TrainRequest
from railqubo.problem.times import to_seconds


class RequestedCall(NamedTuple):
    position: int
    stop: bool | None
    """True: it must stop. False: it must pass. None: either."""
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

    def run_s(self, index: int, from_stop: bool, to_stop: bool) -> int:
        """The least time from the call of this index to the next, supplements included."""
        grade = self.grade
        return self.calls[index].run_s + grade.start_extra_s * from_stop + grade.stop_extra_s * to_stop


def requests_of(problem: StProblem, railway: Railway) -> list[Request]:
    grades = {grade.id: grade for grade in problem.grades}
    return [
        Request(
            id=train.id,
            grade=grades[train.grade],
            calls=requested_calls(train, grades[train.grade], railway),
            desired=to_seconds(train.departure),
            max_delay=problem.max_delay_s if train.max_delay_s is None else train.max_delay_s,
            priority=train.priority,
            drop_cost=train.drop_cost,
        )
        for train in problem.trains
    ]


def route_of(train: TrainRequest, railway: Railway) -> list[int]:
    """Raises `RouteError`."""
    positions = railway.positions
    origin = positions.get(train.origin or "", 0)
    destination = positions.get(train.destination or "", len(positions) - 1)
    return railway.route([origin, *(positions[wish.station] for wish in train.calls), destination])


def requested_calls(train: TrainRequest, grade: Grade, railway: Railway) -> list[RequestedCall]:
    route, wishes = route_of(train, railway), {wish.station: wish for wish in train.calls}
    must = {*train.must_stop, railway.stations[route[0]].id, railway.stations[route[-1]].id}
    may = None if train.may_stop is None else set(train.may_stop)
    calls = []
    for position, following in zip(route, [*route[1:], None], strict=True):
        station = railway.stations[position]
        stop = True if station.id in must else None if may is None or station.id in may else False
        shortest, longest, run_s = station.min_dwell_s, station.max_dwell_s, None
        if wish := wishes.get(station.id):
            stop, run_s = stop if wish.stop is None else wish.stop, wish.run_s
            shortest = shortest if wish.min_dwell_s is None else wish.min_dwell_s
            longest = longest if wish.max_dwell_s is None else wish.max_dwell_s
        if following is None:
            run_s = 0
        elif run_s is None:
            run_s = grade.running_time(railway.ways[railway.neighbours[position][following]])
        calls.append(RequestedCall(position, stop, shortest, longest, run_s or 0, wish))
    return calls
