"""Tells the stops at which passengers board from those that a train makes only to wait."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from railqubo.checker.traffic import Lines
from railqubo.problem import StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.resolved import Request
from railqubo.problem.timed_calls import Line

OperationalStops = Mapping[str, Collection[int]]
"""For each train, the positions of the stops at which nobody boards."""


def operational_stops(
    requests: Sequence[Request], railway: Railway, planned: Lines, fixed: Lines
) -> OperationalStops:
    """A stop that the solver added is for passengers only if `min_service` or `min_stops` needs it.

    Where fewer are needed than were added, those with the shortest waits are taken.
    """
    found, added, served = dict[str, set[int]](), list[tuple[int, str, int]](), Counter[int]()
    lacking = Counter[str]()
    for request in (request for request in requests if request.id in planned):
        found[request.id], lacking[request.id] = set(), request.grade.min_stops + 2
        for index, (asked, call) in enumerate(zip(request.calls, planned[request.id], strict=True)):
            if call.stop and asked.stop is None:
                added.append((call.departure - call.arrival - asked.min_dwell_s, request.id, call.position))
                continue
            served[call.position] += call.stop
            lacking[request.id] -= call.stop or index in (0, len(request.calls) - 1)
            if call.stop and asked.wish and asked.wish.operational:
                found[request.id].add(call.position)
    served.update(call.position for line in fixed.values() for call in line if call.stop)
    for _, name, position in sorted(added):
        if served[position] < railway.stations[position].min_service or lacking[name] > 0:
            served[position] += 1
            lacking[name] -= 1
        else:
            found[name].add(position)
    return found


def non_passenger_grades(problem: TimetablingProblem) -> set[str]:
    return (
        {grade.id for grade in problem.grades if not grade.passenger}
        if isinstance(problem, StProblem)
        else set()
    )


def operational_at(train: TrainLine, railway: Railway) -> set[int]:
    return {railway.positions[call.station] for call in train.calls if call.operational and call.stop}


def as_advertised(line: Line, operational: Collection[int]) -> Line:
    """To a passenger, the train passes where it only waits."""
    if not operational:
        return line
    return [
        call._replace(arrival=call.departure, stop=False) if call.position in operational else call
        for call in line
    ]
