"""Reads the timetable that edits start from."""

from collections.abc import Mapping, Sequence
from typing import Any

from railqubo.checker.kp import KpRules
from railqubo.checker.st import StRules
from railqubo.errors import Fault, InputError
from railqubo.limits import Limits
from railqubo.problem import KpProblem, RailProblem, StProblem
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.loader import load_trains
from railqubo.problem.railway import railway_of
from railqubo.problem.requests import route_of
from railqubo.problem.timed_calls import Line, listed_calls
from railqubo.problem.validation.faults import Faults, quoted
from railqubo.solution import Solution

Timetable = Solution | Sequence[TimetabledTrain | Mapping[str, Any]] | None


def start_of(
    problem: RailProblem, solution: Timetable, limits: Limits
) -> tuple[list[TimetabledTrain], dict[str, Line]]:
    """The trains, and their lines with every pass. They may break rules, but must belong to the problem."""
    given = solution.trains if isinstance(solution, Solution) else solution
    pointer = "/trains"
    if solution is None:
        given, pointer = problem.warm_start.trains if problem.warm_start else None, "/warm_start/trains"
    if given is None:
        message = "There is no timetable to edit. Solve the problem first, and give its solution."
        raise InputError([Fault("", message)])
    trains, railway = load_trains(given, problem, pointer, limits), railway_of(problem)
    planned = problem.candidates if isinstance(problem, KpProblem) else problem.trains
    offered: dict[str, Any] = {train.id: train for train in planned}
    if solution is None:
        trains = [train for train in trains if train.id in offered]
    faults, lines = Faults(pointer), dict[str, Line]()
    rules: KpRules | StRules | None = KpRules(problem, railway) if isinstance(problem, KpProblem) else None
    for index, train in enumerate(trains):
        if train.id in lines or train.id not in offered:
            why = "is listed twice" if train.id in lines else "is no train that this problem plans"
            faults.add((index, "id"), f"{quoted(train.id)} {why}. Is this the problem's own solution?")
            continue
        line = listed_calls(train, railway)
        if isinstance(rules, KpRules):
            line, route = rules.complete(train.id, line), _positions(rules.line(train.id))
        elif (route := route_of(offered[train.id], railway)) != _positions(line):
            # The rules read every request, which a timetable that lists all its passes does not need.
            assert isinstance(problem, StProblem)
            rules = rules or StRules(problem, railway, {})
            line = rules.complete(train.id, line)
        if _positions(line) != route:
            faults.add((index, "calls"), f"{train.id} does not take the route that the problem gives it.")
        lines[train.id] = line
    faults.raise_any()
    return trains, lines


def _positions(line: Line) -> list[int]:
    return [call.position for call in line]
