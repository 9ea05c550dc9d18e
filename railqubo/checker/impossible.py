"""Requests of model ST that no timetable can meet, each proved without a search."""

import sys
from collections import Counter
from itertools import pairwise

from railqubo.checker.closures import closures_by_way
from railqubo.checker.impossible_links import check_possible_links
from railqubo.checker.layouts import has_layout_rules
from railqubo.checker.line import LineRules
from railqubo.checker.log import Log
from railqubo.checker.reach import DeadEnd, Reach, call_limits
from railqubo.checker.st import stops_by_station
from railqubo.checker.stays import held_s
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import counted, duration
from railqubo.problem.railway import Railway, railway_of
from railqubo.problem.requests import requests_of
from railqubo.problem.resolved import Request
from railqubo.problem.st import StProblem
from railqubo.problem.timed_calls import timed_calls
from railqubo.problem.times import LAST_SECOND, to_text
from railqubo.report import Rule, Violation


def impossible_requests(problem: StProblem) -> list[Violation]:
    """A violation names the one train that cannot run, or no train if the whole problem has no answer."""
    railway = railway_of(problem)
    return impossible_among(requests_of(problem, railway), problem, railway)


def impossible_among(requests: list[Request], problem: StProblem, railway: Railway) -> list[Violation]:
    """The same, for a caller that has the problem's requests at hand."""
    proofs = _Proofs(problem, railway)
    has_service = any(station.min_service for station in railway.stations)
    needed = problem.fixed_trains if has_service or problem.links else []
    fixed = {train.id: timed_calls(train, railway) for train in needed}
    reaches = {request.id: reach for request in requests if (reach := proofs.reach(request))}
    possible = check_possible_links(problem, railway, reaches, fixed, proofs.log)
    if has_service:
        # A train that has to run still counts, so that one cause is not reported twice.
        proofs.check_service([r for r in requests if r.id in possible or r.drop_cost is None], fixed)
    return proofs.log.violations


class _Proofs:
    def __init__(self, problem: StProblem, railway: Railway) -> None:
        self.log = Log(railway, listed_per_rule=sys.maxsize)
        self._railway, self._rules, self._step = railway, LineRules(railway), problem.time_step_s
        self._closures = closures_by_way(railway, of_all_tracks=True)
        self._has_layout_rules = has_layout_rules(railway)
        self._most_extra_s = max(way.extra_s for way in railway.ways)
        turns = [link for link in problem.links if link.kind == "turn"]
        self._turning_in, self._turning_out = {turn.to for turn in turns}, {turn.from_ for turn in turns}
        # Elsewhere a lone train finds a track, and may keep it as long as it likes.
        self._may_lack_tracks = [
            is_limited and bool(railway.period_s or not station.tracks or station.platforms is not None)
            for station, is_limited in zip(railway.stations, railway.is_limited, strict=True)
        ]

    def reach(self, request: Request) -> Reach | None:
        """None if the train cannot run, even alone."""
        before, dwells = self.log.count, self._possible_stops(request)
        self._check_window(request)
        self._check_calls(request, dwells)
        if self._has_layout_rules:
            self._check_layout(request)
        reach = Reach(request, dwells, self._step, self._most_extra_s)
        if self.log.count == before and self._railway.period_s:
            self._check_own_repeats(request, reach)
        if self.log.count == before and (dead_end := reach.dead_end(self._railway, self._closures)):
            self._report_dead_end(request, dead_end)
        return reach if self.log.count == before else None

    def _longest_stay(self, request: Request, index: int) -> int:
        """In seconds, as far as the tracks allow if the train is alone. Negative if it can hold none."""
        railway, calls, position = self._railway, request.calls, request.calls[index].position
        if not self._may_lack_tracks[position] or index < len(request.past):
            return LAST_SECOND
        previous = calls[index - 1].position if index else None
        following = calls[index + 1].position if index + 1 < len(calls) else None
        group = railway.track_group(position, previous, following)
        if group is None or (group.capacity and not railway.period_s):
            return LAST_SECOND
        room, reoccupy_s = group.capacity * railway.period_s, railway.stations[position].reoccupy_s or 0
        return room - reoccupy_s if held_s(railway, position, 0) <= room else -1

    def _possible_stops(self, request: Request) -> dict[int, range]:
        """By the index of the call, the lengths in steps that a stop on the way could have."""
        dwells, step = {}, self._step
        for index, call in enumerate(request.calls[1:-1], 1):
            if call.stop is not False and (longest := call.max_dwell_s):
                if self._may_lack_tracks[call.position]:
                    longest = min(longest, self._longest_stay(request, index))
                if lengths := range(-(-call.min_dwell_s // step), longest // step + 1):
                    dwells[index] = lengths
        return dwells

    def _check_window(self, request: Request) -> None:
        if -request.desired % self._step > request.max_delay:
            message = (
                f"{request.id} must leave {_window(request)}, "
                f"but no multiple of the time step of {duration(self._step)} lies there."
            )
            origin = request.calls[0].position
            self.log.add("departure_window", [request.id], message, at=origin, time=request.desired)

    def _check_calls(self, request: Request, dwells: dict[int, range]) -> None:
        name, last, musts = request.id, len(request.calls) - 1, set()
        for index, call in enumerate(request.calls):
            if call.stop and 0 < index < last:
                musts.add(index)
                if index not in dwells:
                    rule, reason = self._why_no_stop(request, index)
                    message = f"{name} must stop at {self._railway.name(call.position)}, {reason}."
                    self.log.add(rule, [name], message, at=call.position)
            elif not self._railway.through[call.position] and self._longest_stay(request, index) < 0:
                turns_in = index == 0 and name in self._turning_in
                if not (turns_in or (index == last and name in self._turning_out)):
                    message = (
                        f"{name} needs a track at {self._railway.name(call.position)}, "
                        f"which has no through line and {self._too_few_tracks(request, index)}."
                    )
                    self.log.add("tracks", [name], message, at=call.position)
        self._check_stop_count(request, len(musts), len(musts | dwells.keys()))

    def _check_layout(self, request: Request) -> None:
        """Follows the tracks that the train could be on."""
        railway, name, calls, held = self._railway, request.id, request.calls, set[str]()
        for index, call in enumerate(calls):
            station, place = railway.stations[call.position], railway.name(call.position)
            onward = (
                railway.onward[call.position, calls[index + 1].position] if index + 1 < len(calls) else []
            )
            tracks = {railway.ways[way].name for way in onward} or held
            if onward and call.wish and call.wish.section_track:
                tracks = {call.wish.section_track}
            if index and station.crossovers is False and not (tracks := tracks & held):
                message = f"{name} would have to change tracks at {place}, which has no crossovers."
                self.log.add("section_track", [name], message, at=call.position)
                return
            if call.stop and (served := station.stop_tracks):
                tracks = tracks.intersection(served)
                if not tracks or (index and held.isdisjoint(served)):
                    message = f"{name} must stop at {place}, but cannot get to a track with a platform there."
                    self.log.add("section_track", [name], message, at=call.position)
                    return
            is_passing = index and onward and call.stop is False
            if is_passing and railway.reverses(
                call.position, calls[index - 1].position, calls[index + 1].position
            ):
                message = f"{name} reverses at {place}, but is not allowed to stop there."
                self.log.add("reversal", [name], message, at=call.position)
            held = tracks

    def _too_few_tracks(self, request: Request, index: int) -> str:
        has_none = self._railway.stations[request.calls[index].position].tracks == 0
        return "no track to stand on" if has_none else "too few tracks for the train and its own repeats"

    def _why_no_stop(self, request: Request, index: int) -> tuple[Rule, str]:
        call = request.calls[index]
        if not call.max_dwell_s:
            return "stop_pattern", "where no train may stop"
        if (
            call.min_dwell_s == self._railway.stations[call.position].reverse_s
            and call.min_dwell_s > call.max_dwell_s
        ):
            return (
                "reversal",
                f"for {duration(call.min_dwell_s)} to reverse, but may stand there for only "
                f"{duration(call.max_dwell_s)}",
            )
        if self._longest_stay(request, index) < -(-call.min_dwell_s // self._step) * self._step:
            return "tracks", f"which has {self._too_few_tracks(request, index)}"
        return "dwell", (
            f"but no stop of {duration(call.min_dwell_s)} to {duration(call.max_dwell_s)} "
            f"is a multiple of the time step of {duration(self._step)}"
        )

    def _check_stop_count(self, request: Request, needed: int, possible: int) -> None:
        name, grade = request.id, request.grade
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

    def _check_own_repeats(self, request: Request, reach: Reach) -> None:
        railway, period = self._railway, self._railway.period_s
        repeats = f"{request.id} repeats every {duration(period)}"
        for index, (here, there) in enumerate(pairwise(call.position for call in request.calls)):
            for gate, at in ((self._rules.leaving[here], index), (self._rules.reaching[there], index + 1)):
                if gate.longest <= period:
                    continue
                if (headway := min(gate.seconds[stop][stop] for stop in reach.choices(at))) > period:
                    message = (
                        f"{repeats}, but the headway at {railway.name(gate.position)} is {duration(headway)}."
                    )
                    self.log.add(
                        gate.rule, [request.id], message, (headway, period, "seconds"), at=gate.position
                    )
                    return
            way = railway.neighbours[here][there]
            if railway.section_of(way).one_at_a_time:
                held = (
                    request.run_s(index, reach.choices(index)[0], reach.choices(index + 1)[0])
                    + self._rules.leaving[here].clear_s
                )
                if held > period:
                    message = (
                        f"{repeats}, but needs the track {railway.between(way)} to itself for "
                        f"{duration(held)}."
                    )
                    self.log.add(
                        "section_occupied", [request.id], message, (held, period, "seconds"), way=way
                    )
                    return

    def _report_dead_end(self, request: Request, dead_end: DeadEnd) -> None:
        (index, event, (first, last)), railway = dead_end, self._railway
        call = request.calls[index]
        start = f"{request.id} must leave {railway.name(request.calls[0].position)} {_window(request)}"
        if request.past:
            last_left = request.past[request.last_left]
            start = f"{request.id} left {railway.name(last_left.position)} at {to_text(last_left.departure)}"
        elif request.desired + request.max_delay < railway.now_s:
            message = f"{start}, and had not left by {to_text(railway.now_s)}."
            self.log.add("departure_window", [request.id], message, at=call.position, time=request.desired)
            return
        if event is None:
            there = request.calls[index + 1].position
            way = railway.neighbours[call.position][there]
            closures = self._closures[way]
            assert closures is not None
            message = (
                f"{start}, and however it stops it cannot get from {railway.name(call.position)} "
                f"to {railway.name(there)}: the line is {closures.describe(first)}."
            )
            self.log.add("maintenance", [request.id], message, way=way, time=first)
            return
        earliest, latest = call_limits(call, event)
        if first > latest:
            fault = f"before {to_text(first)}, and its latest {event} there is {to_text(latest)}"
        elif last < earliest:
            fault = f"after {to_text(last)}, and its earliest {event} there is {to_text(earliest)}"
        else:
            fault = f"between its earliest and its latest {event}"
        verb = "reach" if event == "arrival" else "leave"
        message = f"{start}, so it cannot {verb} {railway.name(call.position)} {fault}."
        time = latest if first > latest else earliest
        self.log.add("call_time", [request.id], message, at=call.position, time=time)

    def check_service(self, requests: list[Request], fixed: Lines) -> None:
        stations, certain = self._railway.stations, stops_by_station(fixed)
        certain.update(call.position for request in requests for call in request.calls if call.stop)
        lacking = {at: station.min_service - certain[at] for at, station in enumerate(stations)}
        chances, spare = Counter[int](), 0
        for request in requests:
            free_calls = (request.calls[index] for index in self._possible_stops(request))
            useful = [call.position for call in free_calls if not call.stop and lacking[call.position] > 0]
            most, musts = request.grade.max_stops, sum(bool(call.stop) for call in request.calls[1:-1])
            free = len(useful) if most is None else min(len(useful), most - musts)
            if free > 0:
                chances.update(useful)
                spare += free
        short = [at for at, lack in lacking.items() if lack > chances[at]]
        for at in short:
            required, actual = stations[at].min_service, certain[at] + chances[at]
            message = (
                f"{self._railway.name(at)} needs {counted(required, 'train')}, "
                f"but at most {actual} could stop, start or end there."
            )
            self.log.add("service_frequency", [], message, (required, actual, "trains"), at=at)
        if not short and (needed := sum(max(lack, 0) for lack in lacking.values())) > spare:
            message = (
                f"The stations' least service needs {counted(needed, 'stop')} beyond those that trains must "
                f"make, but the trains' limits on stops leave room for {spare}."
            )
            self.log.add("service_frequency", [], message, (needed, spare, "stops"))


def _window(request: Request) -> str:
    first, last = to_text(request.desired), to_text(request.desired + request.max_delay)
    return f"between {first} and {last}" if request.max_delay else f"at {first}"
