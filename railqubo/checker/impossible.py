"""Requests of model ST that no timetable can meet, each proved without a search."""

import sys
from collections import Counter

from railqubo.checker.closures import closures_by_section
from railqubo.checker.log import Log
from railqubo.checker.reach import closed_section
from railqubo.checker.requests import Request, requests_of
from railqubo.checker.st import stops_by_station
from railqubo.checker.wording import counted
from railqubo.problem.network import Station
from railqubo.problem.railway import Railway
from railqubo.problem.st import StProblem
from railqubo.problem.timed_calls import listed_calls
from railqubo.problem.times import to_text
from railqubo.report import Rule, Violation


def impossible_requests(problem: StProblem) -> list[Violation]:
    """A violation names the train that cannot run, or no train if a station cannot get its service."""
    proofs = _Proofs(problem)
    serving = []
    for request in requests_of(problem):
        # A train that has to run still counts, so that one cause is not reported twice.
        if proofs.could_run(request) or request.drop_cost is None:
            serving.append(request)
    proofs.check_service(serving)
    return proofs.log.violations


def _dwell_steps(station: Station, step: int) -> range:
    """The lengths that a stop here could have."""
    longest = 0 if station.tracks == 0 else station.max_dwell_s // step
    return range(-(-station.min_dwell_s // step), longest + 1) if station.max_dwell_s else range(0)


class _Proofs:
    def __init__(self, problem: StProblem) -> None:
        self.log = Log(problem.corridor, listed_per_rule=sys.maxsize)
        self._problem, self._stations, self._step = problem, problem.corridor.stations, problem.time_step_s
        self._dwells = [_dwell_steps(station, self._step) for station in self._stations]
        self._closures = closures_by_section(problem.corridor)

    def could_run(self, request: Request) -> bool:
        before, dwells = self.log.count, self._possible_stops(request)
        self._check_window(request)
        for position in sorted(request.must_stop - dwells.keys()):
            rule, reason = self._why_no_stop(self._stations[position])
            message = f"{request.id} must stop at {self._stations[position].id}, {reason}."
            self.log.add(rule, [request.id], message, at=position)
        self._check_stop_count(request, len(request.must_stop | dwells.keys()))
        if self.log.count == before:
            self._check_maintenance(request, dwells)
        return self.log.count == before

    def _possible_stops(self, request: Request) -> dict[int, range]:
        between = range(request.origin + 1, request.destination)
        return {at: self._dwells[at] for at in between if self._dwells[at] and request.allows_stop(at)}

    def _why_no_stop(self, station: Station) -> tuple[Rule, str]:
        if not station.max_dwell_s:
            return "stop_pattern", "where no train stops (max_dwell_s is 0)"
        if station.tracks == 0:
            return "tracks", "which has no track to stand on"
        return "dwell", (
            f"but no stop of {station.min_dwell_s} to {station.max_dwell_s} s "
            f"is a multiple of the time step of {self._step} s"
        )

    def _check_window(self, request: Request) -> None:
        if -request.desired % self._step > request.max_delay:
            message = (
                f"{request.id} must leave {_window(request)}, "
                f"but no multiple of the time step of {self._step} s lies there."
            )
            self.log.add("departure_window", [request.id], message, at=request.origin, time=request.desired)

    def _check_stop_count(self, request: Request, possible: int) -> None:
        name, grade, needed = request.id, request.grade, len(request.must_stop)
        if grade.max_stops is not None and needed > grade.max_stops:
            message = (
                f"{name} must stop at {counted(needed, 'station')} on its way, "
                f"but grade {grade.id} makes at most {counted(grade.max_stops, 'stop')}."
            )
            self.log.add("stop_count", [name], message, (grade.max_stops, needed, "stops"))
        if possible < grade.min_stops:
            message = (
                f"{name} can stop at {counted(possible, 'station')} on its way, "
                f"but grade {grade.id} makes at least {counted(grade.min_stops, 'stop')}."
            )
            self.log.add("stop_count", [name], message, (grade.min_stops, possible, "stops"))

    def _check_maintenance(self, request: Request, dwells: dict[int, range]) -> None:
        blocked = closed_section(request, dwells, self._closures, self._step)
        if blocked and (closures := self._closures[blocked[0]]):
            (section, time), ids = blocked, self.log.stations
            message = (
                f"{request.id} must leave {ids[request.origin]} {_window(request)}, and however "
                f"it stops it cannot get from {ids[section]} to {ids[section + 1]}: "
                f"the line is {closures.describe(time)}."
            )
            self.log.add("maintenance", [request.id], message, section=section, time=time)

    def check_service(self, requests: list[Request]) -> None:
        if not any(station.min_service for station in self._stations):
            return
        positions = self._problem.corridor.positions()
        certain = stops_by_station(
            {f.id: listed_calls(f, Railway(self._problem.corridor)) for f in self._problem.fixed_trains}
        )
        for request in requests:
            certain.update([request.origin, request.destination, *request.must_stop])
        lacking = {at: s.min_service - certain[at] for at, s in enumerate(self._stations)}
        chances, spare = Counter[int](), 0
        for request in requests:
            useful = [
                at for at in self._possible_stops(request) if lacking[at] > 0 and at not in request.must_stop
            ]
            most = request.grade.max_stops
            free = len(useful) if most is None else min(len(useful), most - len(request.must_stop))
            if free > 0:
                chances.update(useful)
                spare += free
        short = [at for at, lack in lacking.items() if lack > chances[at]]
        for at in short:
            station, actual = self._stations[at], certain[at] + chances[at]
            message = (
                f"{station.id} needs {counted(station.min_service, 'train')}, "
                f"but at most {actual} could stop, start or end there."
            )
            self.log.add("service_frequency", [], message, (station.min_service, actual, "trains"), at=at)
        if not short and (needed := sum(max(lack, 0) for lack in lacking.values())) > spare:
            message = (
                f"The stations' min_service needs {counted(needed, 'stop')} beyond those that trains must "
                f"make, but max_stops leaves room for {spare}."
            )
            self.log.add("service_frequency", [], message, (needed, spare, "stops"))


def _window(request: Request) -> str:
    first, last = to_text(request.desired), to_text(request.desired + request.max_delay)
    return f"between {first} and {last}" if request.max_delay else f"at {first}"
