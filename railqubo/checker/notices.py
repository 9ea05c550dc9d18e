"""Warnings about a problem: estimated times, unused fields and faults among fixed trains."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

from railqubo.checker.line import LineRules
from railqubo.checker.log import Log
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import counted, listed
from railqubo.problem import KpProblem, QuboProblem, RailProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.network import Corridor
from railqubo.report import Notice, Rule, Violation

_FIXED_FAULTS_PER_RULE = 20


def rail_notices(problem: RailProblem, rules: LineRules, fixed: Lines) -> list[Notice]:
    notices = []
    if isinstance(problem, KpProblem):
        notices += _estimates(problem.candidates, problem.corridor, "/candidates")
        notices += _unused_station_fields(problem.corridor)
    notices += _estimates(problem.fixed_trains, problem.corridor, "/fixed_trains")
    return notices + _fixed_train_faults(problem.corridor, rules, fixed)


def qubo_notices(problem: QuboProblem) -> list[Notice]:
    if problem.solver.penalty is None:
        return []
    message = "Model QUBO has no constraints, so it does not use penalty."
    return [Notice(code="unused_field", message=message, pointer="/solver/penalty")]


def estimated_times(names: Sequence[str], pointer: str | None = None) -> list[Notice]:
    if not names:
        return []
    message = (
        f"Some pass times of {counted(len(names), 'train')} are estimates ({listed(names)}). "
        "Headways at those stations are only as exact as the estimates."
    )
    return [Notice(code="estimated_times", message=message, pointer=pointer)]


def _estimates(lines: Sequence[TrainLine], corridor: Corridor, pointer: str) -> list[Notice]:
    positions = corridor.positions()
    omitting = {
        line.id
        for line in lines
        if positions[line.calls[-1].station] - positions[line.calls[0].station] >= len(line.calls)
    }
    names = [line.id for line in lines if line.id in omitting or any(call.estimated for call in line.calls)]
    notices = estimated_times(names, pointer)
    if omitting and any(station.km is None for station in corridor.stations):
        notices[0].message += " Stations without km are taken to be evenly spaced: give km for better ones."
    return notices


def _unused_station_fields(corridor: Corridor) -> list[Notice]:
    notices = []
    for field in ("min_dwell_s", "max_dwell_s", "min_service"):
        places = [at for at, station in enumerate(corridor.stations) if field in station.model_fields_set]
        if places:
            names = listed([corridor.stations[at].id for at in places])
            message = f"Model KP does not use {field}, which is set at {names}."
            pointer = f"/corridor/stations/{places[0]}/{field}"
            notices.append(Notice(code="unused_field", message=message, pointer=pointer))
    return notices


def _fixed_train_faults(corridor: Corridor, rules: LineRules, fixed: Lines) -> list[Notice]:
    log, numbers = Log(corridor), {name: at for at, name in enumerate(fixed)}
    rules.check(fixed, {}, log)
    # The same trains mostly break the same rule on section after section, and are named once.
    firsts: dict[Rule, dict[frozenset[str], Violation]] = defaultdict(dict)
    for violation in log.violations:
        firsts[violation.rule].setdefault(frozenset(violation.trains), violation)
    faults = [
        (f"Among the fixed trains: {violation.message}", f"/fixed_trains/{numbers[violation.trains[-1]]}")
        for of_rule in firsts.values()
        for violation in islice(of_rule.values(), _FIXED_FAULTS_PER_RULE)
    ]
    if more := log.count - len(faults):
        faults.append(
            (f"The fixed trains have {counted(more, 'more fault')} among themselves.", "/fixed_trains")
        )
    return [Notice(code="fixed_train_fault", message=message, pointer=pointer) for message, pointer in faults]
