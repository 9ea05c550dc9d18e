"""Checks a timetable that came with its problem. This runs in the API's helper processes."""

from typing import Any

from railqubo.checker.checker import check
from railqubo.errors import Fault, InputError
from railqubo.limits import Limits
from railqubo.problem import Problem
from railqubo.problem.loader import load_trains, read_json
from railqubo.problem.validation.faults import nearest, pointer, quoted
from railqubo.report import CheckReport
from railqubo.runtime.request import problem_of

_FIELDS = ("problem", "trains", "bits")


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
    return (
        check_answer(problem, request.get("trains"), request.get("bits"), limits).model_dump_json().encode()
    )


def check_answer(problem: Problem, trains: Any, bits: Any, limits: Limits) -> CheckReport:
    """`trains` and `bits` are parsed JSON, or None."""
    if bits is not None and not (isinstance(bits, list) and all(type(bit) in (int, float) for bit in bits)):
        raise InputError([Fault("/bits", "The bits must be a list with a 0 or a 1 for each variable.")])
    return check(problem, None if trains is None else load_trains(trains, problem, limits=limits), bits=bits)


def _unknown_field(name: str) -> Fault:
    message = f'There is no field {quoted(name)} here. The nearest is "{nearest(name, _FIELDS, 0)}".'
    return Fault(pointer((name,)), message)
