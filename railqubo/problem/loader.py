"""Turns a file, bytes or parsed JSON into a validated problem."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from pydantic import BaseModel

from railqubo.errors import faults_under, refusal
from railqubo.garbage import collector_paused
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import KpProblem, Problem, QuboProblem, StProblem
from railqubo.problem.base import Items
from railqubo.problem.fleets import Rotation
from railqubo.problem.json_reader import read_file, read_json
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.options import SolverOptions
from railqubo.problem.punctuality import Robustness
from railqubo.problem.railway import railway_of
from railqubo.problem.toml_reader import read_problem_document
from railqubo.problem.validation.faults import Faults, quoted, readable
from railqubo.problem.validation.lines import check_line
from railqubo.problem.validation.meaning import check_meaning, check_options, validate
from railqubo.problem.validation.names import StationNames
from railqubo.problem.validation.routes import Routes
from railqubo.problem.validation.size import (
    refuse_large_options,
    refuse_large_problem,
    refuse_long_rotations,
    refuse_many_calls,
    refuse_many_trains,
)
from railqubo.problem.validation.structure import shape_of

__all__ = ["load", "load_problem", "load_solver_options", "load_trains", "read_file", "read_json", "validate"]

ProblemSource = Problem | str | PathLike[str] | bytes | Mapping[str, Any]
"""A problem, or whatever `load` takes."""

_MODELS: dict[str, type[Problem]] = {"kp": KpProblem, "st": StProblem, "qubo": QuboProblem}
_TELLING_FIELDS = {"candidates": "kp", "grades": "st", "terms": "qubo"}


@collector_paused()
def load(source: str | PathLike[str] | bytes | Mapping[str, Any], limits: Limits = DEFAULT_LIMITS) -> Problem:
    """Read a problem from the path of a JSON or `.toml` file, from JSON bytes or from parsed JSON.

    Raises `InputError` with every fault found, or its subclass `LimitError` if the problem is too large.
    """
    if isinstance(source, str | PathLike):
        return load_problem(read_problem_document(source, limits), limits)
    return load_problem(read_json(source, limits) if isinstance(source, bytes) else source, limits)


def as_problem(source: ProblemSource, limits: Limits) -> Problem:
    return source if isinstance(source, Problem) else load(source, limits)


def valid_problem(source: ProblemSource, limits: Limits | None) -> Problem:
    """One that was built from the classes, or changed since it was loaded, may be faulty."""
    if not isinstance(source, Problem):
        return load(source, limits or DEFAULT_LIMITS)
    validate(source, limits)
    return source


def load_problem(value: Any, limits: Limits = DEFAULT_LIMITS, pointer: str = "") -> Problem:
    """Read parsed JSON of any form, found at `pointer` in a request. A string is never taken as a path."""
    with faults_under(pointer):
        return _read_problem(value, limits)


def load_trains(
    value: Any, problem: Problem, pointer: str = "/trains", limits: Limits | None = DEFAULT_LIMITS
) -> list[TimetabledTrain]:
    """Read the trains of a timetable. Which rules they break is left to the checker."""
    if isinstance(problem, QuboProblem):
        raise refusal("The answer to a QUBO problem has bits, not trains.", pointer)
    if not isinstance(value, list | tuple):
        raise refusal(f"The trains must be a list, not {quoted(value)}.", pointer)
    if limits:
        refuse_many_trains(len(value), limits, pointer)
    faults = Faults(pointer)
    trains: list[TimetabledTrain] = shape_of(Items[TimetabledTrain]).read(value, (), faults)
    railway, calls = railway_of(problem), 0
    routes = Routes(StationNames(railway.stations, faults), railway, problem.corridor is not None, faults)
    for index, train in readable(trains):
        if itinerary := check_line(train, (index,), routes, faults, judged=True):
            calls += len(itinerary.route)
            refuse_many_calls(calls, train.id, limits, pointer)
    faults.raise_any()
    return trains


def load_rotations(value: Any, limits: Limits | None = None) -> list[Rotation] | None:
    """Read the rotations of a timetable, if it has any. Which rules they break is left to the checker."""
    if value is None:
        return None
    if limits:
        refuse_long_rotations(value, limits, "/rotations")
    faults = Faults("/rotations")
    rotations: list[Rotation] = shape_of(Items[Rotation]).read(value, (), faults)
    faults.raise_any()
    return rotations


def load_solver_options(
    value: Any, limits: Limits = DEFAULT_LIMITS, pointer: str = "/solver"
) -> SolverOptions:
    """Read solver options that come apart from a problem, as arguments do."""
    refuse_large_options(value, limits, pointer)
    faults = Faults(pointer)
    options: SolverOptions = shape_of(SolverOptions).read(value, (), faults)
    check_options(options, (), faults)
    faults.raise_any()
    return options


def with_robustness(problem: Problem, value: Robustness | Mapping[str, Any]) -> StProblem:
    """For robustness that comes apart from a problem. The problem is to be validated afterwards."""
    if not isinstance(problem, StProblem):
        raise refusal(KpProblem.misplaced["robustness"], "/robustness")
    faults = Faults("/robustness")
    given = value.model_dump() if isinstance(value, Robustness) else value
    robustness = shape_of(Robustness).read(given, (), faults)
    faults.raise_any()
    return problem.model_copy(update={"robustness": robustness})


@collector_paused()
def _read_problem(value: Any, limits: Limits) -> Problem:
    if isinstance(value, BaseModel) and "status" in type(value).model_fields:
        value = dict(value)
    if isinstance(getattr(value, "problem", None), Problem):
        raise refusal("This is the result of an import. Pass its `.problem`.")
    if not isinstance(value, Mapping):
        message = f'A problem is a JSON object, such as {{"model": "kp", ...}}, not {quoted(value)}.'
        raise refusal(message)
    if {"status", "objective", "bound"} <= value.keys():
        raise refusal("This is a solution, where a problem is expected. Give the problem first.")
    refuse_large_problem(value, limits)
    faults = Faults()
    model = _model_name(value, faults)
    fields = {**value, "model": model}
    if model == "qubo" and isinstance(terms := value.get("terms"), list):
        # Strict validation takes no list for a tuple, and would convert each term slowly.
        fields["terms"] = [tuple(term) if type(term) is list else term for term in terms]
    problem: Problem = shape_of(_MODELS[model]).read(fields, (), faults)
    check_meaning(problem, limits, faults)
    return problem


def _model_name(value: Mapping[str, Any], faults: Faults) -> str:
    """Where the model is not named, its fields tell it, so that the other faults are found too."""
    given = value.get("model")
    if isinstance(given, str) and given in _MODELS:
        return given
    likely = next((model for field, model in _TELLING_FIELDS.items() if field in value), None)
    found = f"not {quoted(given)}" if "model" in value else "and is missing"
    hint = f' The other fields are those of "{likely}".' if likely else ""
    faults.add(("model",), f'"model" must be "kp", "st" or "qubo", {found}.{hint}')
    if likely is None:
        faults.raise_any()
    return likely or ""
