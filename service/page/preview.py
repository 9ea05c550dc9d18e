"""Reads a problem for the page, and lays it out as the SVG does. This runs in the API's helper processes."""

import json
from typing import Any

from railqubo.checker.checker import check
from railqubo.formats.diagram import scene
from railqubo.limits import Limits
from railqubo.problem import QuboProblem, RailProblem, StProblem
from railqubo.problem.times import DAY_S
from railqubo.runtime.request import read_problem
from service.conflicts import conflict_diagram, wished_lines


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
    corridor = problem.corridor
    offered = (
        wished_lines(problem)
        if isinstance(problem, StProblem)
        else scene.lines_of(problem, problem.candidates)
    )
    return {
        "stations": [
            {"id": station.id, "name": station.name or station.id, "km": station.km, "place": place}
            for station, place in zip(corridor.stations, scene.station_places(corridor), strict=True)
        ],
        "closures": [closure._asdict() for closure in scene.closures(corridor, 0, DAY_S)],
        "colours": [*scene.grade_colours(problem).items(), (None, scene.UNGRADED)],
        "fixed": scene.lines_of(problem, problem.fixed_trains),
        "offered": [(*line, leeway) for line, leeway in zip(offered, _leeways(problem), strict=True)],
    }


def _leeways(problem: RailProblem) -> list[tuple[int, int]]:
    """The least and the most seconds by which each train may leave later than it asks."""
    if isinstance(problem, StProblem):
        delays = (train.max_delay_s for train in problem.trains)
        return [(0, problem.max_delay_s if delay is None else delay) for delay in delays]
    return [(min(candidate.shifts_s), max(candidate.shifts_s)) for candidate in problem.candidates]
