"""Reads a problem for the page, and lays it out as the SVG does. This runs in the API's helper processes."""

import json
from typing import Any

from pydantic import Field

from railqubo.checker.checker import check
from railqubo.edits.pins import is_pinned
from railqubo.exporters.diagram.axes import Maintenance
from railqubo.exporters.diagram.colours import UNGRADED, Palette
from railqubo.exporters.diagram.picked_route import picked_route
from railqubo.exporters.diagram.route import Route, main_routes
from railqubo.exporters.trains import Run, fixed_runs, offered_runs
from railqubo.limits import Limits
from railqubo.problem import QuboProblem, RailProblem, StProblem
from railqubo.problem.base import Identifier, Model
from railqubo.problem.loader import load_problem, read_json
from railqubo.problem.railway import railway_of
from railqubo.problem.services import requested_trains
from railqubo.problem.times import DAY_S
from railqubo.problem.validation.faults import Faults
from railqubo.problem.validation.names import station_named
from railqubo.problem.validation.structure import shape_of
from railqubo.runtime.request import read_problem
from service.tasks.check import conflict_diagram


class RouteRequest(Model):
    railway: dict[str, Any]
    """A problem's `network` or `corridor`, under that name."""
    routes: list[list[Identifier]] = Field(max_length=10_000)
    """For each route, its ends and any stations that it leads through."""
    trains: list[int] = Field(default=[])
    """How many run on each section, which decides between equally short ways."""


def get_ready() -> None:
    """To be called, a helper has to start and import this module, which is all that is wanted."""


def preview(body: bytes, limits: Limits) -> bytes:
    """The problem as given, in plain UTF-8, and its scene. Raises `InputError`."""
    problem = read_problem(body, limits)
    answer = {
        "problem": problem.model_dump(mode="json", exclude_unset=True),
        "scene": None if isinstance(problem, QuboProblem) else _scene(problem),
    }
    return _written(answer)


def laid_out_routes(body: bytes, limits: Limits) -> bytes:
    """Routes that the planner picks, or whose closures an edit has changed. Raises `InputError`."""
    faults = Faults()
    request = shape_of(RouteRequest).read(read_json(body, limits), (), faults)
    faults.raise_any()
    problem = load_problem({**request.railway, "model": "kp", "candidates": []}, limits)
    assert not isinstance(problem, QuboProblem)
    railway = railway_of(problem)
    maintenance = Maintenance(railway, 0, DAY_S)
    trains, answer = dict(enumerate(request.trains)), []
    for names in request.routes:
        route, rivals = picked_route(
            railway, [station_named(railway, name, "/route") for name in names], trains
        )
        answer.append(_route(route, maintenance) | {"rivals": rivals})
    return _written(answer)


def problem_diagram(body: bytes, limits: Limits) -> bytes:
    """An SVG of the problem before it is solved, with its conflicts. Raises `InputError`."""
    problem = read_problem(body, limits)
    return conflict_diagram(problem, None, check(problem), limits)


def _scene(problem: RailProblem) -> dict[str, Any]:
    railway = railway_of(problem)
    offered, fixed = offered_runs(problem, railway), fixed_runs(problem, railway)
    maintenance, palette = Maintenance(railway, 0, DAY_S), Palette(problem, railway)
    requests = requested_trains(problem) if isinstance(problem, StProblem) else []
    return {
        "stations": [
            {"id": station.id, "name": station.name or station.id, "lat": station.lat, "lon": station.lon}
            for station in railway.stations
        ],
        "sections": [(section.start, section.end) for section in railway.sections],
        "firstTracks": [
            (*run, railway.ways[ways[0]].name) for run, ways in railway.onward.items() if len(ways) > 1
        ],
        "routes": [_route(route, maintenance) for route in main_routes(railway, [*offered, *fixed])],
        "colours": [*palette.colours.items(), (None, UNGRADED)],
        "isBySpeed": palette.speeds is not None,
        "pinned": [train.id for train in requests if is_pinned(train)],
        "fixed": [(run.id, run.grade, _packed(run)) for run in fixed],
        "offered": [
            (run.id, palette.kind_of(run), _packed(run), leeway)
            for run, leeway in zip(offered, _leeways(problem), strict=True)
        ],
    }


def _written(answer: object) -> bytes:
    return json.dumps(answer, ensure_ascii=False, separators=(",", ":"), check_circular=False).encode()


def _packed(run: Run) -> list[int]:
    """Four numbers a call, since a country has 50,000 calls.

    The last is 1 for a stop, plus 2 if estimated, plus 4 times its `section_track`.
    """
    return [
        number
        for call in run.calls
        for number in (
            call.position,
            call.arrival,
            call.departure - call.arrival,
            call.stop + 2 * call.estimated + 4 * call.section_track,
        )
    ]


def _route(route: Route, maintenance: Maintenance) -> dict[str, Any]:
    return {
        "positions": route.positions,
        "kms": route.kms,
        "places": route.places(),
        "isSingle": route.is_single,
        "ways": route.way_names(),
        "closures": [closure._asdict() for closure in maintenance.along(route)],
    }


def _leeways(problem: RailProblem) -> list[tuple[int, int]]:
    """The least and the most seconds by which each train may leave later than it asks."""
    if isinstance(problem, StProblem):
        delays = (train.max_delay_s for train in requested_trains(problem))
        return [(0, problem.max_delay_s if delay is None else delay) for delay in delays]
    return [(min(candidate.shifts_s), max(candidate.shifts_s)) for candidate in problem.candidates]
