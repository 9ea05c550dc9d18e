"""Checks a timetable that came with its problem, and draws its faults, in the API's helper processes."""

from collections.abc import Mapping, Sequence
from typing import Any

from railqubo.checker.checker import check
from railqubo.errors import Fault, InputError
from railqubo.exporters.diagram import View, draw
from railqubo.exporters.trains import offered_runs
from railqubo.limits import Limits
from railqubo.problem import Problem, QuboProblem, RailProblem, StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.loader import load_rotations, load_trains, read_json
from railqubo.problem.railway import railway_of
from railqubo.problem.timed_calls import written_calls
from railqubo.problem.times import LAST_SECOND
from railqubo.problem.validation.faults import nearest, pointer, quoted
from railqubo.report import CheckReport
from railqubo.runtime.request import problem_of

_FIELDS = ("problem", "trains", "rotations", "bits")


def check_request(body: bytes, limits: Limits) -> bytes:
    request = read_json(body, limits)
    if not isinstance(request, dict) or "model" in request:
        raise InputError(
            [Fault("/problem", 'Send {"problem": ..., "trains": [...]}, with the problem inside.')]
        )
    faults = [_unknown_field(name) for name in list(request)[:20] if name not in _FIELDS]
    try:
        problem = problem_of(request.get("problem"), limits, "/problem")
    except InputError as error:
        raise type(error)([*error.faults, *faults]) from None
    if faults:
        raise InputError(faults)
    return check_answer(problem, request, limits).model_dump_json().encode()


def check_answer(problem: Problem, answer: Mapping[str, Any], limits: Limits) -> CheckReport:
    """`answer` is parsed JSON, which may have `trains`, `rotations` and `bits`."""
    trains, rotations, bits = (answer.get(field) for field in ("trains", "rotations", "bits"))
    if bits is not None and not (isinstance(bits, list) and all(type(bit) in (int, float) for bit in bits)):
        raise InputError([Fault("/bits", "The bits must be a list with a 0 or a 1 for each variable.")])
    lines = None if trains is None else load_trains(trains, problem, limits=limits)
    return check(problem, lines, bits=bits, rotations=load_rotations(rotations, limits))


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


def _unknown_field(name: str) -> Fault:
    message = f'There is no field {quoted(name)} here. The nearest is "{nearest(name, _FIELDS, 0)}".'
    return Fault(pointer((name,)), message)
