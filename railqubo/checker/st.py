"""The rules of model ST: each train's route, times and stops, and each station's service."""

from collections import Counter
from itertools import pairwise
from math import fsum

from railqubo.checker.log import Figures, Log
from railqubo.checker.requests import Request, requests_of
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import counted
from railqubo.problem.railway import Railway
from railqubo.problem.st import StProblem
from railqubo.problem.timed_calls import TimedCall, with_passes
from railqubo.problem.times import to_text


def stops_by_station(lines: Lines) -> Counter[int]:
    """How many of the trains stop, start or end at each position."""
    return Counter(call.position for calls in lines.values() for call in calls if call.stop)


class StRules:
    def __init__(self, problem: StProblem, fixed: Lines) -> None:
        self.offered = {request.id: request for request in requests_of(problem)}
        self._problem, self._stations = problem, problem.corridor.stations
        self._fixed_service = stops_by_station(fixed)

    def complete(self, name: str, calls: list[TimedCall]) -> list[TimedCall]:
        """Passes that a train leaves out follow from its grade's running times, if there is time for them."""
        request, filled = self.offered[name], calls[:1]
        for here, there in pairwise(calls):
            leg = [here]
            for section in range(here.position, there.position - 1):
                time = leg[-1].departure + request.run_s(section, leg[-1].stop, False)
                leg.append(TimedCall(section + 1, time, time, False, True))
            if leg[-1].departure >= there.arrival:
                leg = with_passes([here, there], Railway(self._problem.corridor))[:-1]
            filled += [*leg[1:], there]
        return filled

    def check(self, planned: Lines, named: set[str], log: Log) -> float:
        """Return the objective. `named` also holds the trains whose calls could not be read."""
        costs = []
        for name, request in self.offered.items():
            if name in planned:
                costs.append(self._check_train(request, planned[name], log))
            elif request.drop_cost is not None:
                costs.append(request.drop_cost)
            elif name not in named:
                log.add("missing_train", [name], f"{name} has no drop_cost and must run, but is left out.")
        self._check_service(planned, log)
        return fsum(costs)

    def _check_train(self, request: Request, calls: list[TimedCall], log: Log) -> float:
        first, last = calls[0], calls[-1]
        if (first.position, last.position) == (request.origin, request.destination):
            self._check_departure(request, first, log)
            self._check_step(request.id, calls, log)
            self._check_running(request, calls, log)
            self._check_dwells(request.id, calls, log)
            self._check_stops(request, calls, log)
        else:
            ids = log.stations
            message = (
                f"{request.id} runs from {ids[first.position]} to {ids[last.position]}, "
                f"but is to run from {ids[request.origin]} to {ids[request.destination]}."
            )
            log.add("route", [request.id], message, at=first.position, time=first.departure)
        weights, stops = self._problem.weights, sum(call.stop for call in calls) - 2
        travel = (last.arrival - first.departure) / 60 + stops
        return weights.travel * travel + weights.delay * (first.departure - request.desired) / 60

    def _check_departure(self, request: Request, first: TimedCall, log: Log) -> None:
        delay = first.departure - request.desired
        if not 0 <= delay <= request.max_delay:
            message = (
                f"{request.id} leaves {log.stations[first.position]} at {to_text(first.departure)}, "
                f"outside its window from {to_text(request.desired)} "
                f"to {to_text(request.desired + request.max_delay)}."
            )
            required = 0 if delay < 0 else request.max_delay
            figures: Figures = (required, delay, "seconds")
            log.add(
                "departure_window", [request.id], message, figures, at=first.position, time=first.departure
            )

    def _check_step(self, name: str, calls: list[TimedCall], log: Log) -> None:
        step = self._problem.time_step_s
        for position, arrival, departure, _, _ in calls:
            if arrival % step or departure % step:
                time = arrival if arrival % step else departure
                message = (
                    f"{name} is at {log.stations[position]} at {to_text(time)}, "
                    f"which is not a multiple of the time step of {step} s."
                )
                log.add("time_step", [name], message, at=position, time=time)
                return

    def _check_running(self, request: Request, calls: list[TimedCall], log: Log) -> None:
        for (section, _, leaves, from_stop, _), (_, arrives, _, to_stop, _) in pairwise(calls):
            required, actual = request.run_s(section, from_stop, to_stop), arrives - leaves
            if actual != required:
                message = (
                    f"{request.id} takes {actual} s from {log.stations[section]} "
                    f"to {log.stations[section + 1]}; grade {request.grade.id} takes {required} s, "
                    "supplements included."
                )
                log.add(
                    "run_time",
                    [request.id],
                    message,
                    (required, actual, "seconds"),
                    section=section,
                    time=leaves,
                )

    def _check_dwells(self, name: str, calls: list[TimedCall], log: Log) -> None:
        for position, arrival, departure, stop, _ in calls[1:-1]:
            station, actual = self._stations[position], departure - arrival
            if not stop:
                if not actual:
                    continue
                required, reason = 0, "it is marked as passing"
            elif not station.max_dwell_s:
                required, reason = 0, "no train stops there"
            elif station.min_dwell_s <= actual <= station.max_dwell_s:
                continue
            else:
                required = station.min_dwell_s if actual < station.min_dwell_s else station.max_dwell_s
                reason = f"a stop there lasts from {station.min_dwell_s} to {station.max_dwell_s} s"
            message = f"{name} stands {actual} s at {station.id}, but {reason}."
            log.add("dwell", [name], message, (required, actual, "seconds"), at=position, time=arrival)

    def _check_stops(self, request: Request, calls: list[TimedCall], log: Log) -> None:
        name, grade = request.id, request.grade
        stops = {call.position for call in calls[1:-1] if call.stop}
        forbidden = {position for position in stops if not request.allows_stop(position)}
        for position in sorted(forbidden | (request.must_stop - stops)):
            message = (
                f"{name} stops at {log.stations[position]}, which is not in its must_stop or may_stop."
                if position in forbidden
                else f"{name} passes {log.stations[position]}, where it must stop."
            )
            log.add(
                "stop_pattern", [name], message, at=position, time=calls[position - request.origin].arrival
            )
        if len(stops) < grade.min_stops:
            bound, required = "at least", grade.min_stops
        elif grade.max_stops is not None and len(stops) > grade.max_stops:
            bound, required = "at most", grade.max_stops
        else:
            return
        message = f"{name} makes {counted(len(stops), 'stop')}; grade {grade.id} makes {bound} {required}."
        log.add("stop_count", [name], message, (required, len(stops), "stops"))

    def _check_service(self, planned: Lines, log: Log) -> None:
        if not any(station.min_service for station in self._stations):
            return
        served = self._fixed_service + stops_by_station(planned)
        for position, station in enumerate(self._stations):
            required, actual = station.min_service, served[position]
            if actual < required:
                message = f"{station.id} is served by {counted(actual, 'train')}, and needs {required}."
                log.add("service_frequency", [], message, (required, actual, "trains"), at=position)
