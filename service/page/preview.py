"""Reads a problem for the page, and lays it out as the SVG does. This runs in the API's helper processes."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from railqubo.errors import Fault, InputError
from railqubo.formats.diagram import draw, scene
from railqubo.limits import Limits
from railqubo.problem import QuboProblem, RailProblem, StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.times import DAY_S, LAST_SECOND, to_seconds
from railqubo.problem.timing import TimedCall, written_calls
from railqubo.rules.checker import check
from workers.request import read_problem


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
    if isinstance(problem, QuboProblem):
        raise InputError([Fault("/model", "Model QUBO has no trains to draw.")])
    trains: Sequence[TrainLine]
    if isinstance(problem, StProblem):
        trains = [
            TrainLine(id=wish.id, calls=written_calls(wish.calls, problem.corridor))
            for wish in _wishes(problem)
            if wish.calls[-1].arrival <= LAST_SECOND
        ]
    else:
        trains = problem.candidates
    return draw(problem, trains, check(problem).violations).encode()


def _scene(problem: RailProblem) -> dict[str, Any]:
    corridor = problem.corridor
    offered = (
        _wishes(problem) if isinstance(problem, StProblem) else scene.lines_of(problem, problem.candidates)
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


def _wishes(problem: StProblem) -> Iterator[scene.Line]:
    """Each train alone on the line: on time, and with the shortest stops where it must stop."""
    stations, positions = problem.corridor.stations, problem.corridor.positions()
    grades = {grade.id: grade for grade in problem.grades}
    for train in problem.trains:
        grade, time = grades[train.grade], to_seconds(train.departure)
        first, last = (
            positions.get(train.origin or "", 0),
            positions.get(train.destination or "", len(stations) - 1),
        )
        stops = {last, *(positions[station] for station in train.must_stop)}
        calls = [TimedCall(first, time, time, True)]
        for position in range(first + 1, last + 1):
            stop, before = position in stops, calls[-1]
            extra = before.stop * grade.start_extra_s + stop * grade.stop_extra_s
            time = before.departure + grade.run_s[position - 1] + extra
            dwell = stations[position].min_dwell_s if stop and position < last else 0
            calls.append(TimedCall(position, time, time + dwell, stop))
        yield scene.Line(train.id, train.grade, calls)
