"""Reads a problem for the page, and lays it out as the SVG does. This runs in the API's helper processes."""

import json
from typing import Any

from railqubo.checker.checker import check
from railqubo.formats.diagram.closures import Maintenance
from railqubo.formats.diagram.colours import UNGRADED, Palette
from railqubo.formats.diagram.route import Route, main_routes
from railqubo.formats.runs import fixed_runs, offered_runs
from railqubo.limits import Limits
from railqubo.problem import QuboProblem, RailProblem, StProblem
from railqubo.problem.railway import railway_of
from railqubo.problem.times import DAY_S
from railqubo.runtime.request import read_problem
from service.conflicts import conflict_diagram


def preview(body: bytes, limits: Limits) -> bytes:
    """The problem as given, in plain UTF-8, and its scene. Raises `InputError`."""
    problem = read_problem(body, limits)
    answer = {
        "problem": problem.model_dump(mode="json", exclude_unset=True),
        "scene": None if isinstance(problem, QuboProblem) else _scene(problem),
    }
    return json.dumps(answer, ensure_ascii=False, separators=(",", ":")).encode()


def problem_diagram(body: bytes, limits: Limits) -> bytes:
    """An SVG of the problem before it is solved, with its conflicts. Raises `InputError`."""
    problem = read_problem(body, limits)
    return conflict_diagram(problem, None, check(problem), limits)


def _scene(problem: RailProblem) -> dict[str, Any]:
    railway = railway_of(problem)
    offered, fixed = offered_runs(problem, railway), fixed_runs(problem, railway)
    maintenance = Maintenance(railway, 0, DAY_S)
    return {
        "stations": [{"id": station.id, "name": station.name or station.id} for station in railway.stations],
        "routes": [_route(route, maintenance) for route in main_routes(railway, [*offered, *fixed])],
        "colours": [*Palette(problem, railway).colours.items(), (None, UNGRADED)],
        "fixed": [(run.id, run.grade, run.calls) for run in fixed],
        "offered": [
            (run.id, run.grade, run.calls, leeway)
            for run, leeway in zip(offered, _leeways(problem), strict=True)
        ],
    }


def _route(route: Route, maintenance: Maintenance) -> dict[str, Any]:
    return {
        "positions": route.positions,
        "kms": route.kms,
        "places": route.places(),
        "isSingle": route.is_single,
        "closures": [closure._asdict() for closure in maintenance.along(route)],
    }


def _leeways(problem: RailProblem) -> list[tuple[int, int]]:
    """The least and the most seconds by which each train may leave later than it asks."""
    if isinstance(problem, StProblem):
        delays = (train.max_delay_s for train in problem.trains)
        return [(0, problem.max_delay_s if delay is None else delay) for delay in delays]
    return [(min(candidate.shifts_s), max(candidate.shifts_s)) for candidate in problem.candidates]
