"""A job request: a problem and, beside its fields, an optional `webhook` that only the service knows."""

from typing import Any

from railqubo.limits import Limits
from railqubo.problem import Problem
from railqubo.problem.loading import load_problem, read_json


def problem_of(request: Any, limits: Limits, pointer: str = "") -> Problem:
    """The problem in a parsed request. Raises `InputError`."""
    if isinstance(request, dict) and "webhook" in request:
        request = {name: value for name, value in request.items() if name != "webhook"}
    return load_problem(request, limits, pointer)


def read_problem(body: bytes, limits: Limits) -> Problem:
    return problem_of(read_json(body, limits), limits)
