"""What a diagram shows, before any pixel is chosen. The SVG and the planner's page both start from it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from colorsys import hls_to_rgb
from itertools import accumulate, pairwise
from typing import NamedTuple

from railqubo.checker.closures import Closures, merged
from railqubo.problem import KpProblem, StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.network import Corridor
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, timed_calls

# Red is kept for conflicts, and grey for fixed trains.
_COLOURS = ("#1769b5", "#d97a00", "#12876a", "#9147b3", "#7a5c2e", "#1ba3c6", "#d457a0", "#76891b")
_GOLDEN_TURN = 0.381966
UNGRADED = "#2f4a6b"


class Line(NamedTuple):
    id: str
    grade: str | None
    calls: list[TimedCall]


class Closure(NamedTuple):
    """The stretch between two positions is closed between two moments."""

    first: int
    last: int
    start: int
    end: int
    label: str


def lines_of(problem: TimetablingProblem, trains: Sequence[TrainLine]) -> list[Line]:
    """A train that names no grade has the one that the problem gives it."""
    corridor, grades = problem.corridor, _grades_by_train(problem)
    positions = corridor.positions()
    return [
        Line(train.id, train.grade or grades.get(train.id), timed_calls(train, Railway(corridor)))
        for train in trains
    ]


def station_places(corridor: Corridor) -> list[float]:
    """From 0 at the first station to 1 at the last. Stations without km are spread evenly."""
    known = [(at, station.km) for at, station in enumerate(corridor.stations) if station.km is not None]
    sections = [1.0] * (len(corridor.stations) - 1)
    if len(known) > 1:
        sections = [abs(known[-1][1] - known[0][1]) / (known[-1][0] - known[0][0])] * len(sections)
        for (first, here), (last, there) in pairwise(known):
            sections[first:last] = [abs(there - here) / (last - first)] * (last - first)
    distances = [0.0, *accumulate(sections)]
    return [distance / (distances[-1] or 1) for distance in distances]


def grade_colours(problem: TimetablingProblem, lines: Iterable[Line] = ()) -> dict[str, str]:
    """The problem's grades come first, commonest first, so each keeps its colour whichever trains run."""
    given = Counter(_grades_by_train(problem).values()).most_common()
    named = [*(grade for grade, _ in given), *(line.grade for line in lines)]
    return {grade: _colour(index) for index, grade in enumerate(dict.fromkeys(filter(None, named)))}


def closures(corridor: Corridor, begin: int, end: int) -> list[Closure]:
    """Each daily maintenance window as often as it falls between two moments, cut to them."""
    positions = corridor.positions()
    return [
        Closure(
            positions.get(window.from_station or "", 0),
            positions.get(window.to_station or "", len(positions) - 1),
            max(closes, begin),
            min(opens, end),
            f"Maintenance {window.start}–{window.end}",
        )
        for window in corridor.maintenance
        for closes, opens in merged(Closures([window]).between(begin, end))
    ]


def _grades_by_train(problem: TimetablingProblem) -> dict[str, str | None]:
    if isinstance(problem, KpProblem):
        return {candidate.id: candidate.grade for candidate in problem.candidates}
    return {train.id: train.grade for train in problem.trains} if isinstance(problem, StProblem) else {}


def _colour(index: int) -> str:
    if index < len(_COLOURS):
        return _COLOURS[index]
    hue = 0.08 + 0.82 * (index * _GOLDEN_TURN % 1)
    channels = hls_to_rgb(hue, 0.3 + 0.07 * (index % 3), 0.65)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
