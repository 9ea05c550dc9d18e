"""Reads the timetable that edits start from."""

from collections.abc import Mapping, Sequence
from typing import Any

from railqubo.checker.kp import KpRules
from railqubo.checker.st import StRules
from railqubo.edits.day import Line
from railqubo.errors import Fault, InputError
from railqubo.limits import Limits
from railqubo.problem import KpProblem, RailProblem
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.loader import load_trains
from railqubo.problem.railway import railway_of
from railqubo.problem.timed_calls import listed_calls
from railqubo.problem.validation.faults import Faults, quoted
from railqubo.problem.validation.meaning import validate
from railqubo.solution import Solution

Timetable = Solution | Sequence[TimetabledTrain | Mapping[str, Any]] | None


def start_of(
    problem: RailProblem, solution: Timetable, limits: Limits
) -> tuple[list[TimetabledTrain], dict[str, Line]]:
    """The trains, and their lines with every pass. They may break rules, but must belong to the problem."""
    validate(problem, limits)
    given = solution.trains if isinstance(solution, Solution) else solution
    pointer = "/trains"
    if solution is None:
        given, pointer = problem.warm_start.trains if problem.warm_start else None, "/warm_start/trains"
    if given is None:
        message = "There is no timetable to edit. Solve the problem first, and give its solution."
        raise InputError([Fault("", message)])
    trains, railway = load_trains(given, problem, pointer, limits), railway_of(problem)
    rules = KpRules(problem, railway) if isinstance(problem, KpProblem) else StRules(problem, railway, {})
    if solution is None:
        trains = [train for train in trains if train.id in rules.offered]
    faults, lines = Faults(pointer), dict[str, Line]()
    for index, train in enumerate(trains):
        if train.id in lines or train.id not in rules.offered:
            why = "is listed twice" if train.id in lines else "is no train that this problem plans"
            faults.add((index, "id"), f"{quoted(train.id)} {why}. Is this the problem's own solution?")
            continue
        lines[train.id] = line = rules.complete(train.id, listed_calls(train, railway))
        route = rules.line(train.id) if isinstance(rules, KpRules) else rules.offered[train.id].calls
        if [call.position for call in line] != [call.position for call in route]:
            faults.add((index, "calls"), f"{train.id} does not take the route that the problem gives it.")
    faults.raise_any()
    return trains, lines
