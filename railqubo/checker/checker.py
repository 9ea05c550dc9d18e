"""Judges a timetable, or the bits of a QUBO, against a problem."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import fsum
from typing import Any

from railqubo.checker.fleets import check_fleets
from railqubo.checker.impossible import impossible_among
from railqubo.checker.kp import KpRules
from railqubo.checker.layouts import check_track_names
from railqubo.checker.line import LineRules
from railqubo.checker.links import check_links, missed_links
from railqubo.checker.log import Log
from railqubo.checker.notices import estimated_times, on_estimates, qubo_notices, rail_notices
from railqubo.checker.plan import Timetable, answer_of
from railqubo.checker.rotations import Workings, fleets_by_train
from railqubo.checker.st import StRules
from railqubo.checker.track_names import TrackNames, given_tracks
from railqubo.checker.traffic import Lines
from railqubo.errors import refusal
from railqubo.limits import DEFAULT_LIMITS
from railqubo.problem import KpProblem, Problem, QuboProblem, RailProblem, StProblem
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TrainLine
from railqubo.problem.loader import ProblemSource, load_rotations, load_trains, valid_problem
from railqubo.problem.railway import RouteError, railway_of
from railqubo.problem.services import train_pointers
from railqubo.problem.speeds import running_times
from railqubo.problem.timed_calls import TimedCall, listed_calls, timed_calls, with_passes
from railqubo.report import CheckReport, Notice, UsedHeadway


def check(
    problem: ProblemSource,
    trains: Timetable = None,
    *,
    bits: Sequence[int] | None = None,
    rotations: Sequence[Rotation | Mapping[str, Any]] | None = None,
) -> CheckReport:
    """Judge a solution, or its `trains`, or for model QUBO its `bits`. Each may be parsed JSON or a path.

    Without them, KP checks all candidates together, and ST checks the requests and the fixed trains.
    Without `rotations`, the fleets are judged by the rotations that need the fewest sets.
    Raises `InputError` if the problem, the trains or the bits cannot be read.
    """
    problem, answer = valid_problem(problem, None), answer_of(trains, DEFAULT_LIMITS)
    given, lines = answer.get("trains"), None
    bits = answer.get("bits") if bits is None else bits
    rotations = answer.get("rotations") if rotations is None else rotations
    if given is not None:
        is_read = isinstance(given, list | tuple) and all(isinstance(one, TrainLine) for one in given)
        lines = (
            given
            if is_read and not isinstance(problem, QuboProblem)
            else load_trains(given, problem, limits=None)
        )
    if bits is not None:
        return Checker(problem).check_bits(bits)
    return Checker(problem).check(lines, load_rotations(rotations))


class Checker:
    """Prepares a valid problem once, to judge many answers to it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rail: _RailChecker | None = None
        if isinstance(problem, QuboProblem):
            self.warnings = qubo_notices(problem)
        else:
            self._rail = _RailChecker(problem)
            self.warnings = self._rail.warnings

    def check(
        self, trains: Sequence[TrainLine] | None = None, rotations: Sequence[Rotation] | None = None
    ) -> CheckReport:
        if self._rail is not None:
            return (
                self._rail.check_problem() if trains is None else self._rail.check_trains(trains, rotations)
            )
        if trains is not None:
            raise refusal("The answer to a QUBO problem has bits, not trains.", "/trains")
        return self._unconstrained(None)

    def check_bits(self, bits: Sequence[int]) -> CheckReport:
        problem = self._problem
        if not isinstance(problem, QuboProblem):
            raise refusal("The answer to a timetabling problem has trains, not bits.", "/bits")
        if len(bits) != problem.size:
            message = (
                f"The problem has {problem.size:,} variables, so it needs as many bits, not {len(bits):,}."
            )
            raise refusal(message, "/bits")
        if (wrong := next((at for at, bit in enumerate(bits) if bit not in (0, 1)), None)) is not None:
            raise refusal("A bit is 0 or 1.", f"/bits/{wrong}")
        ones = [bool(bit) for bit in bits]
        return self._unconstrained(
            problem.offset + fsum(v for i, j, v in problem.terms if ones[i] and ones[j])
        )

    def _unconstrained(self, objective: float | None) -> CheckReport:
        return CheckReport(
            valid=True, objective=objective, violations=[], violation_count=0, warnings=self.warnings
        )


class _RailChecker:
    def __init__(self, problem: RailProblem) -> None:
        self._problem, self._railway = problem, railway_of(problem)
        self._line, self._fleets = LineRules(self._railway), fleets_by_train(problem)
        self._fixed = {train.id: timed_calls(train, self._railway) for train in problem.fixed_trains}
        self._model = (
            KpRules(problem, self._railway)
            if isinstance(problem, KpProblem)
            else StRules(problem, self._railway, self._fixed)
        )
        self.warnings = rail_notices(problem, self._line, self._fixed)

    def check_trains(self, trains: Sequence[TrainLine], rotations: Sequence[Rotation] | None) -> CheckReport:
        log, named = Log(self._railway), set[str]()
        planned: dict[str, list[TimedCall]] = {}
        readable, estimated = [], []
        for train in trains:
            if self._is_new(train.id, named, log) and (calls := self._read(train, log)):
                planned[train.id] = calls
                readable.append(train)
                if len(calls) > len(train.calls):
                    estimated.append(train.id)
        links, railway = self._problem.links, self._railway
        objective = self._model.check(planned, named, log)
        objective += fsum(
            one.link.miss_cost or 0 for one in missed_links(links, railway, self._fixed | planned)
        )
        if self._fleets:
            objective += check_fleets(Workings(railway, links, planned, self._fleets), rotations, log)
        smallest = self._check_together(planned, given_tracks(readable, self._railway), log)
        return self._report(log, objective, smallest, estimated_times(estimated))

    def _check_together(self, planned: Lines, tracks: TrackNames, log: Log) -> dict[str, UsedHeadway]:
        check_links(self._problem.links, self._railway, planned, self._fixed, log)
        smallest = self._line.check(planned, self._fixed, log, self._problem.links, tracks)
        lines = {**self._fixed, **planned}
        for broken in log.violations:
            place = broken.station, broken.to_station
            broken.message += on_estimates(broken.rule, broken.trains, place, lines, self._railway)
        return smallest

    def check_problem(self) -> CheckReport:
        log = Log(self._railway)
        if isinstance(self._model, KpRules):
            objective = self._model.check_choice(set(self._model.offered), log)
            lines = {name: self._model.line(name) for name in self._model.offered}
            return self._report(log, objective, self._check_together(lines, {}, log), [])
        assert isinstance(self._problem, StProblem)
        pointers = zip(self._model.offered.values(), train_pointers(self._problem), strict=True)
        optional = {request.id: pointer for request, pointer in pointers if request.drop_cost is not None}
        notices = []
        for violation in impossible_among(list(self._model.offered.values()), self._problem, self._railway):
            if violation.trains and violation.trains[0] in optional:
                message = f"{violation.message} It will be left out."
                pointer = optional[violation.trains[0]]
                notices.append(Notice(code="impossible_request", message=message, pointer=pointer))
            else:
                log.keep(violation)
        return self._report(log, None, self._line.check({}, self._fixed, log), notices)

    def _is_new(self, name: str, named: set[str], log: Log) -> bool:
        """Whether this train takes a place on the line that no earlier or fixed train has under its id."""
        if name in named:
            log.add("duplicate_train", [name], f"{name} is listed more than once.")
            return False
        named.add(name)
        if name in self._fixed:
            log.add("unknown_train", [name], f"{name} is a fixed train, which a timetable does not repeat.")
            return False
        if name not in self._model.offered:
            log.add("unknown_train", [name], f"{name} is not a train of the problem.")
        return True

    def _read(self, train: TrainLine, log: Log) -> list[TimedCall] | None:
        """Its calls and passes. Nothing is assumed of a train, since it may come straight from a solver."""
        railway = self._railway
        for call in train.calls:
            if call.station not in railway.positions:
                log.add("route", [train.id], f"{train.id} calls at the unknown station {call.station}.")
                return None
            if not (call.arrival or call.departure):
                place = railway.name(railway.positions[call.station])
                log.add("route", [train.id], f"{train.id} has no time at {place}.")
                return None
        calls, omits_passes = listed_calls(train, railway), False
        for (here, came, leaves, _, _, _), (there, arrives, _, _, _, _) in pairwise(calls):
            fault = "does not move forward in time" if leaves < came or arrives <= leaves else None
            if there not in railway.neighbours[here]:
                fault, omits_passes = self._why_no_route(here, there) or fault, True
            if fault:
                log.add(
                    "route", [train.id], f"{train.id} {fault} at {railway.name(here)}.", at=here, time=leaves
                )
                return None
        if omits_passes:
            is_offered = train.id in self._model.offered
            calls = self._model.complete(train.id, calls) if is_offered else with_passes(calls, railway)
        if len({call.position for call in calls}) < len(calls):
            again = Counter(call.position for call in calls).most_common(1)[0][0]
            log.add("route", [train.id], f"{train.id} visits {railway.name(again)} twice.", at=again)
            return None
        check_track_names(railway, train, calls, log)
        return calls

    def _why_no_route(self, here: int, there: int) -> str | None:
        if here == there or (self._railway.is_one_way and there < here):
            return "goes against the running order"
        try:
            self._railway.route([here, there])
        except RouteError as error:
            ways = "two equally short ways" if error.ways else "no way"
            return f"has {ways} to {self._railway.name(there)}"
        return None

    def _report(
        self, log: Log, objective: float | None, smallest: dict[str, UsedHeadway], notices: list[Notice]
    ) -> CheckReport:
        problem = self._problem
        return CheckReport(
            valid=not log.count,
            objective=objective,
            violations=log.violations,
            violation_count=log.count,
            warnings=[*self.warnings, *notices],
            smallest_headways=smallest,
            running_times=running_times(problem, self._railway) if isinstance(problem, StProblem) else [],
        )
