"""Judges a timetable, or the bits of a QUBO, against a problem."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import fsum
from typing import Any

from railqubo.checker.impossible import impossible_requests
from railqubo.checker.kp import KpRules
from railqubo.checker.line import LineRules
from railqubo.checker.log import Log
from railqubo.checker.notices import estimated_times, qubo_notices, rail_notices
from railqubo.checker.st import StRules
from railqubo.errors import Fault, InputError
from railqubo.problem import KpProblem, Problem, QuboProblem, RailProblem, StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.loader import load_trains
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, listed_calls, timed_calls, with_passes
from railqubo.problem.validation import validate
from railqubo.report import CheckReport, Notice, UsedHeadway


def check(
    problem: Problem,
    trains: Sequence[TrainLine] | Sequence[Mapping[str, Any]] | None = None,
    *,
    bits: Sequence[int] | None = None,
) -> CheckReport:
    """Judge `trains`, as objects or parsed JSON, or for model QUBO `bits`.

    Without them, KP checks all candidates together, and ST checks the requests and the fixed trains.
    Raises `InputError` if the problem, the trains or the bits cannot be read.
    """
    validate(problem, None)
    lines = [train for train in trains or [] if isinstance(train, TrainLine)]
    if trains is not None and (isinstance(problem, QuboProblem) or len(lines) < len(trains)):
        lines = list(load_trains(trains, problem, limits=None))
    if bits is not None:
        return Checker(problem).check_bits(bits)
    return Checker(problem).check(None if trains is None else lines)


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

    def check(self, trains: Sequence[TrainLine] | None = None) -> CheckReport:
        if self._rail is not None:
            return self._rail.check_problem() if trains is None else self._rail.check_trains(trains)
        if trains is not None:
            raise InputError([Fault("/trains", "The answer to a QUBO problem has bits, not trains.")])
        return self._unconstrained(None)

    def check_bits(self, bits: Sequence[int]) -> CheckReport:
        problem = self._problem
        if not isinstance(problem, QuboProblem):
            raise InputError([Fault("/bits", "The answer to a timetabling problem has trains, not bits.")])
        if len(bits) != problem.size:
            message = (
                f"The problem has {problem.size:,} variables, so it needs as many bits, not {len(bits):,}."
            )
            raise InputError([Fault("/bits", message)])
        if (wrong := next((at for at, bit in enumerate(bits) if bit not in (0, 1)), None)) is not None:
            raise InputError([Fault(f"/bits/{wrong}", "A bit is 0 or 1.")])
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
        self._problem, self._corridor = problem, problem.corridor
        self._positions, self._line = problem.corridor.positions(), LineRules(problem.corridor)
        self._fixed = {f.id: timed_calls(f, Railway(self._corridor)) for f in problem.fixed_trains}
        self._model = KpRules(problem) if isinstance(problem, KpProblem) else StRules(problem, self._fixed)
        self.warnings = rail_notices(problem, self._line, self._fixed)

    def check_trains(self, trains: Sequence[TrainLine]) -> CheckReport:
        log, named = Log(self._corridor), set[str]()
        planned: dict[str, list[TimedCall]] = {}
        estimated = []
        for train in trains:
            name = train.id
            if self._is_new(name, named, log) and (calls := self._read(train, log)):
                if calls[-1].position - calls[0].position < len(calls):
                    planned[name] = calls
                    continue
                estimated.append(name)
                known = name in self._model.offered
                planned[name] = (
                    self._model.complete(name, calls)
                    if known
                    else with_passes(calls, Railway(self._corridor))
                )
        objective = self._model.check(planned, named, log)
        smallest = self._line.check(planned, self._fixed, log)
        return self._report(log, objective, smallest, estimated_times(estimated))

    def check_problem(self) -> CheckReport:
        log = Log(self._corridor)
        if isinstance(self._model, KpRules):
            objective = self._model.check_choice(set(self._model.offered), log)
            lines = {name: self._model.line(name) for name in self._model.offered}
            return self._report(log, objective, self._line.check(lines, self._fixed, log), [])
        assert isinstance(self._problem, StProblem)
        optional = {
            train.id: at for at, train in enumerate(self._problem.trains) if train.drop_cost is not None
        }
        notices = []
        for violation in impossible_requests(self._problem):
            if violation.trains and violation.trains[0] in optional:
                message = f"{violation.message} It will be left out, at its drop cost."
                pointer = f"/trains/{optional[violation.trains[0]]}"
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
        """Nothing is assumed of a train, since it may come straight from a solver."""
        for call in train.calls:
            if call.station not in self._positions or not (call.arrival or call.departure):
                fault = (
                    "has no time at" if call.station in self._positions else "calls at the unknown station"
                )
                log.add("route", [train.id], f"{train.id} {fault} {call.station}.")
                return None
        calls = listed_calls(train, Railway(self._corridor))
        for (here, came, leaves, _, _), (there, arrives, _, _, _) in pairwise(calls):
            if there <= here or leaves < came or arrives <= leaves:
                fault = "goes against the running order" if there <= here else "does not move forward in time"
                log.add(
                    "route", [train.id], f"{train.id} {fault} at {log.stations[here]}.", at=here, time=leaves
                )
                return None
        return calls

    def _report(
        self, log: Log, objective: float | None, smallest: dict[str, UsedHeadway], notices: list[Notice]
    ) -> CheckReport:
        return CheckReport(
            valid=not log.count,
            objective=objective,
            violations=log.violations,
            violation_count=log.count,
            warnings=[*self.warnings, *notices],
            smallest_headways=smallest,
        )
