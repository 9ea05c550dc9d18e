"""Draws a timetable, or a problem before it is solved, with the rules that it breaks."""

from collections.abc import Iterator, Sequence
from typing import Any

from railqubo.errors import Fault, InputError
from railqubo.formats.diagram import draw, scene
from railqubo.limits import Limits
from railqubo.problem import Problem, QuboProblem, StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.loader import load_trains
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, written_calls
from railqubo.problem.times import LAST_SECOND, to_seconds
from railqubo.report import CheckReport


def conflict_diagram(problem: Problem, given: Any, report: CheckReport, limits: Limits) -> bytes:
    """`given` is the trains that were checked, as parsed JSON, or None. Raises `InputError`."""
    if isinstance(problem, QuboProblem):
        raise InputError([Fault("/model", "Model QUBO has no trains to draw.")])
    trains: Sequence[TrainLine]
    if given is not None:
        trains = load_trains(given, problem, limits=limits)
    elif isinstance(problem, StProblem):
        trains = [
            TrainLine(id=wish.id, calls=written_calls(wish.calls, Railway(problem.corridor)))
            for wish in wished_lines(problem)
            if wish.calls[-1].arrival <= LAST_SECOND
        ]
    else:
        trains = problem.candidates
    return draw(problem, trains, report.violations).encode()


def wished_lines(problem: StProblem) -> Iterator[scene.Line]:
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
