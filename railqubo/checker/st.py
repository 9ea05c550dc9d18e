"""The rules of model ST: each train's route, times and stops, and each station's service."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from math import fsum

from railqubo.checker.layouts import hurried_reversals
from railqubo.checker.log import Figures, Log
from railqubo.checker.patterns import check_pattern
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import counted, duration
from railqubo.problem.railway import Railway
from railqubo.problem.requests import requests_of
from railqubo.problem.resolved import Request
from railqubo.problem.services import patterns_of
from railqubo.problem.st import CallWish, StProblem
from railqubo.problem.timed_calls import TimedCall, extras_s, through_halts, ways_along, with_passes
from railqubo.problem.times import to_seconds, to_text


def stops_by_station(lines: Lines) -> Counter[int]:
    """How many of the trains stop, start or end at each position."""
    return Counter(call.position for calls in lines.values() for call in calls if call.stop)


def lateness(wish: CallWish, call: TimedCall) -> Iterator[int]:
    """By how many seconds the call misses each of its due times."""
    for due, time in ((wish.due_arrival, call.arrival), (wish.due_departure, call.departure)):
        if due:
            yield max(0, time - to_seconds(due))


class StRules:
    def __init__(self, problem: StProblem, railway: Railway, fixed: Lines) -> None:
        self.offered = {request.id: request for request in requests_of(problem, railway)}
        self._problem, self._railway = problem, railway
        self._patterns = list(patterns_of(problem))
        self._fixed_service = stops_by_station(fixed)

    def complete(self, name: str, calls: list[TimedCall]) -> list[TimedCall]:
        """Passes that a train leaves out follow from its running times, if there is time for them."""
        request, filled = self.offered[name], calls[:1]
        indices = {call.position: index for index, call in enumerate(request.calls)}
        for here, there in pairwise(calls):
            first, last = indices.get(here.position), indices.get(there.position)
            is_on_route = first is not None and last is not None and first < last
            passes = self._passes(request, range(first or 0, last or 0), here, there) if is_on_route else None
            filled += with_passes([here, there], self._railway)[1:] if passes is None else [*passes, there]
        return through_halts(self._railway, filled, calls)

    def _passes(
        self, request: Request, sections: range, here: TimedCall, there: TimedCall
    ) -> list[TimedCall] | None:
        """Time to spare goes to the last sections, as far as their slack allows."""
        runs = [
            request.run_s(at, here.stop and at == sections[0], there.stop and at == sections[-1])
            for at in sections
        ]
        if len(runs) > 1:
            between = [
                TimedCall(call.position, 0, 0, False) for call in request.calls[sections[1] : sections.stop]
            ]
            line = through_halts(self._railway, [here, *between, there], [here])
            runs = [run + extra for run, extra in zip(runs, extras_s(self._railway, line), strict=True)]
        slack = request.grade.slack_s - request.grade.slack_s % self._problem.time_step_s
        spare, time, passes = there.arrival - here.departure - sum(runs), here.departure, []
        for index, run in zip(sections[:-1], runs, strict=False):
            extra = min(slack, max(0, spare - slack * (sections[-1] - index)))
            time, spare = time + run + extra, spare - extra
            passes.append(TimedCall(request.calls[index + 1].position, time, time, False, True))
        return passes if time < there.arrival else None

    def check(self, planned: Lines, named: set[str], log: Log) -> float:
        """Return the objective. `named` also holds the trains whose calls could not be read."""
        costs = []
        for name, request in self.offered.items():
            if name in planned:
                costs.append(self._check_train(request, planned[name], log))
            elif request.drop_cost is not None:
                costs.append(request.drop_cost)
            elif name not in named:
                log.add("missing_train", [name], f"{name} must run, but is left out.")
        self._check_service(planned, log)
        for pattern in self._patterns:
            check_pattern(pattern, self._railway, planned, log)
        return fsum(costs)

    def _check_train(self, request: Request, calls: list[TimedCall], log: Log) -> float:
        first, last, late_cost = calls[0], calls[-1], 0.0
        stops = sum([call.stop for call in calls[1:-1]])
        if [call.position for call in calls] == [call.position for call in request.calls]:
            self._check_departure(request, first, log)
            self._check_step(request.id, calls, log)
            self._check_running(request, calls, log)
            # The rule `reversal` reports these, and says why the stop is needed.
            reversals = {call.position for call in hurried_reversals(self._railway, calls)}
            self._check_dwells(request, calls, reversals, log)
            self._check_stops(request, calls, reversals, log)
            self._check_stop_count(request, stops, log)
            late_cost = self._check_wished_times(request, calls, log)
        else:
            self._report_route(request, calls, log)
        weights, travel = self._problem.weights, (last.arrival - first.departure) / 60 + stops
        delay_cost = weights.delay * (first.departure - request.desired) / 60
        return request.priority * (weights.travel * travel + delay_cost + late_cost)

    def _report_route(self, request: Request, calls: list[TimedCall], log: Log) -> None:
        name = self._railway.name
        ends = [
            f"from {name(line[0].position)} to {name(line[-1].position)}" for line in (calls, request.calls)
        ]
        if ends[0] != ends[1]:
            call, message = calls[0], f"{request.id} runs {ends[0]}, but is to run {ends[1]}."
        else:
            at = next(at for at, call in enumerate(calls) if call.position != request.calls[at].position)
            call, taken, meant = calls[at - 1], name(calls[at].position), name(request.calls[at].position)
            message = (
                f"{request.id} goes on from {name(call.position)} to {taken}, but its route leads to {meant}."
            )
        log.add("route", [request.id], message, at=call.position, time=call.departure)

    def _check_departure(self, request: Request, first: TimedCall, log: Log) -> None:
        delay = first.departure - request.desired
        if not 0 <= delay <= request.max_delay:
            message = (
                f"{request.id} leaves {self._railway.name(first.position)} at {to_text(first.departure)}, "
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
        for position, arrival, departure, _, _, _ in calls:
            if arrival % step or departure % step:
                time = arrival if arrival % step else departure
                message = (
                    f"{name} is at {self._railway.name(position)} at {to_text(time)}, "
                    f"which is not a multiple of the time step of {duration(step)}."
                )
                log.add("time_step", [name], message, at=position, time=time)
                return

    def _check_running(self, request: Request, calls: list[TimedCall], log: Log) -> None:
        railway = self._railway
        for index, way in enumerate(ways_along(railway, calls)):
            (here, _, leaves, from_stop, _, _), (there, arrives, _, to_stop, _, _) = calls[index : index + 2]
            track, wish = railway.ways[way], request.calls[index].wish
            least, actual = request.run_s(index, from_stop, to_stop) + track.extra_s, arrives - leaves
            if wish and wish.section_track and wish.section_track != track.name:
                message = (
                    f"{request.id} runs {railway.between(way)}, but is to take track {wish.section_track}."
                )
                log.add("section_track", [request.id], message, way=way, time=leaves)
            slack = request.slack_s(index)
            if not least <= actual <= least + slack:
                source = (
                    "its own running time is" if wish and wish.run_s else f"grade {request.grade.id} takes"
                )
                message = (
                    f"{request.id} takes {duration(actual)} from {railway.name(here)} to "
                    f"{railway.name(there)}; "
                    f"{source} {duration(least)}{f' to {duration(least + slack)}' * bool(slack)}, "
                    "supplements included."
                )
                figures: Figures = (least if actual < least else least + slack, actual, "seconds")
                log.add("run_time", [request.id], message, figures, way=way, time=leaves)

    def _check_dwells(self, request: Request, calls: list[TimedCall], reversals: set[int], log: Log) -> None:
        for (position, arrival, departure, stop, *_), asked in zip(
            calls[1:-1], request.calls[1:-1], strict=True
        ):
            actual = departure - arrival
            if position in reversals:
                continue
            if not stop:
                if not actual:
                    continue
                required, reason = 0, "it is marked as passing"
            elif not asked.max_dwell_s:
                required, reason = 0, "no train stops there"
            elif asked.min_dwell_s <= actual <= asked.max_dwell_s:
                continue
            else:
                required = asked.min_dwell_s if actual < asked.min_dwell_s else asked.max_dwell_s
                reason = (
                    f"a stop there lasts from {duration(asked.min_dwell_s)} to {duration(asked.max_dwell_s)}"
                )
            message = (
                f"{request.id} stands {duration(actual)} at {self._railway.name(position)}, but {reason}."
            )
            log.add("dwell", [request.id], message, (required, actual, "seconds"), at=position, time=arrival)

    def _check_stops(self, request: Request, calls: list[TimedCall], reversals: set[int], log: Log) -> None:
        for call, asked in zip(calls, request.calls, strict=True):
            if asked.stop is not None and asked.stop != call.stop and call.position not in reversals:
                place = self._railway.name(call.position)
                if asked.stop:
                    message = f"{request.id} passes {place}, where it must stop."
                elif asked.wish and asked.wish.stop is False:
                    message = f"{request.id} stops at {place}, which it must pass."
                else:
                    message = f"{request.id} stops at {place}, which is not among the stops that it may make."
                log.add("stop_pattern", [request.id], message, at=call.position, time=call.arrival)

    def _check_stop_count(self, request: Request, stops: int, log: Log) -> None:
        name, grade = request.id, request.grade
        if stops < grade.min_stops:
            bound, required = "at least", grade.min_stops
        elif grade.max_stops is not None and stops > grade.max_stops:
            bound, required = "at most", grade.max_stops
        else:
            return
        message = f"{name} makes {counted(stops, 'stop')}; grade {grade.id} makes {bound} {required}."
        log.add("stop_count", [name], message, (required, stops, "stops"))

    def _check_wished_times(self, request: Request, calls: list[TimedCall], log: Log) -> float:
        """Return the cost of its lateness."""
        cost = 0.0
        for call, asked in zip(calls, request.calls, strict=True):
            if (wish := asked.wish) is None:
                continue
            if wish.earliest_arrival or wish.latest_arrival:
                self._check_limits(
                    request.id, call, "arrival", wish.earliest_arrival, wish.latest_arrival, log
                )
            if wish.earliest_departure or wish.latest_departure:
                self._check_limits(
                    request.id, call, "departure", wish.earliest_departure, wish.latest_departure, log
                )
            if wish.due_arrival or wish.due_departure:
                cost += wish.late_cost * sum(lateness(wish, call)) / 60
        return cost

    def _check_limits(
        self, name: str, call: TimedCall, event: str, earliest: str | None, latest: str | None, log: Log
    ) -> None:
        time = call.arrival if event == "arrival" else call.departure
        if earliest and time < to_seconds(earliest):
            limit, side = earliest, "before its earliest"
        elif latest and time > to_seconds(latest):
            limit, side = latest, "after its latest"
        else:
            return
        message = (
            f"{name} {'reaches' if event == 'arrival' else 'leaves'} {self._railway.name(call.position)} at "
            f"{to_text(time)}, {duration(abs(time - to_seconds(limit)))} {side} {event} of {limit}."
        )
        log.add(
            "call_time", [name], message, (to_seconds(limit), time, "seconds"), at=call.position, time=time
        )

    def _check_service(self, planned: Lines, log: Log) -> None:
        stations = self._railway.stations
        if not any(station.min_service for station in stations):
            return
        served = self._fixed_service + stops_by_station(planned)
        for position, station in enumerate(stations):
            required, actual = station.min_service, served[position]
            if actual < required:
                place = self._railway.name(position)
                message = f"{place} is served by {counted(actual, 'train')}, and needs {required}."
                log.add("service_frequency", [], message, (required, actual, "trains"), at=position)
