"""Draws a timetable, or a problem before it is solved, with the rules that it breaks."""

from collections.abc import Sequence
from typing import Any

from railqubo.errors import Fault, InputError
from railqubo.exporters.diagram import View, draw
from railqubo.exporters.trains import offered_runs
from railqubo.limits import Limits
from railqubo.problem import Problem, QuboProblem, RailProblem, StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.loader import load_trains
from railqubo.problem.railway import railway_of
from railqubo.problem.timed_calls import written_calls
from railqubo.problem.times import LAST_SECOND
from railqubo.report import CheckReport


def conflict_diagram(
    problem: Problem, given: Any, report: CheckReport, limits: Limits, view: View | None = None
) -> bytes:
    """`given` is the trains that were checked, as parsed JSON, or None. Raises `InputError`."""
    if isinstance(problem, QuboProblem):
        raise InputError([Fault("/model", "Model QUBO has no trains to draw.")])
    trains = _offered(problem) if given is None else load_trains(given, problem, limits=limits)
    return draw(problem, trains, report.violations, view).encode()


def _offered(problem: RailProblem) -> Sequence[TrainLine]:
    if not isinstance(problem, StProblem):
        return problem.candidates
    railway = railway_of(problem)
    return [
        TrainLine(id=run.id, calls=written_calls(run.calls, railway))
        for run in offered_runs(problem, railway)
        if run.finish <= LAST_SECOND
    ]
