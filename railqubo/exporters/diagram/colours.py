"""The colour of each train, by grade or else by speed. The SVG and the planner's page share them."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from colorsys import hls_to_rgb
from itertools import pairwise
from statistics import median

from railqubo.exporters.diagram.markup import FIXED
from railqubo.exporters.trains import Run, grades_by_train, runs_of
from railqubo.problem import KpProblem
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway

# Red is kept for conflicts, and grey for fixed trains.
_COLOURS = ("#1769b5", "#d97a00", "#12876a", "#9147b3", "#7a5c2e", "#1ba3c6", "#d457a0", "#76891b")
_SLOW_TO_FAST = ("#12876a", "#1769b5", "#9147b3", "#d97a00")
_GOLDEN_TURN = 0.381966
UNGRADED = "#2f4a6b"
MOST_BANDS = 4
_WIDTHS = (10, 20, 25, 50, 100, 200, 500, 1_000)


class Palette:
    """By grade or, where no train has one, by speed. A train keeps its colour whichever others run."""

    def __init__(self, problem: TimetablingProblem, railway: Railway, runs: Sequence[Run] = ()) -> None:
        planned = [run for run in runs if not run.is_fixed]
        given = Counter(grades_by_train(problem).values()).most_common()
        grades = filter(None, [*(grade for grade, _ in given), *(run.grade for run in planned)])
        self.colours = {grade: _colour(index) for index, grade in enumerate(dict.fromkeys(grades))}
        """By the name of a grade, commonest first, or of a band of speed."""
        self.speeds: SpeedBands | None = None
        if not self.colours:
            offered = problem.candidates if isinstance(problem, KpProblem) else []
            self.speeds = SpeedBands(railway, runs_of(problem, railway, offered) or planned)
            names = self.speeds.names
            self.colours = dict(zip(names[::-1], _SLOW_TO_FAST[::-1], strict=False))
            if len(names) == 2:
                self.colours[names[0]] = _COLOURS[0]

    def kind_of(self, run: Run) -> str | None:
        return self.speeds.name_of(run) if self.speeds else run.grade

    def colour_of(self, run: Run) -> str:
        return FIXED if run.is_fixed else self.colours.get(self.kind_of(run) or "", UNGRADED)


def _colour(index: int) -> str:
    if index < len(_COLOURS):
        return _COLOURS[index]
    hue = 0.08 + 0.82 * (index * _GOLDEN_TURN % 1)
    channels = hls_to_rgb(hue, 0.3 + 0.07 * (index % 3), 0.65)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


class SpeedBands:
    """By speed from end to end, stops included. Without km, it is measured against the other trains."""

    def __init__(self, railway: Railway, runs: Sequence[Run]) -> None:
        self._railway = railway
        has_km = all(section.km is not None for section in railway.sections)
        self._lengths = (
            {at: 3_600 * (section.km or 0) for at, section in enumerate(railway.sections)}
            if has_km
            else self._usual_times(runs)
        )
        self._edges = _round_edges(sorted(map(self._speed, runs)))
        self.names = _names(self._edges, " km/h" if has_km else "% of usual speed")
        """From the slowest. Empty if all trains are about as fast."""

    def name_of(self, run: Run) -> str | None:
        return self.names[bisect_right(self._edges, self._speed(run))] if self.names else None

    def _sections(self, run: Run) -> Iterator[tuple[int, int]]:
        for here, there in pairwise(run.calls):
            way = self._railway.neighbours[here.position][there.position]
            yield self._railway.ways[way].section, there.arrival - here.departure

    def _usual_times(self, runs: Sequence[Run]) -> dict[int, float]:
        """Times 100, so that a speed comes out in per cent."""
        taken = defaultdict(list)
        for run in runs:
            for section, seconds in self._sections(run):
                taken[section].append(seconds)
        return {section: 100 * median(times) for section, times in taken.items()}

    def _speed(self, run: Run) -> float:
        length = sum(self._lengths.get(section, 0) for section, _ in self._sections(run))
        return length / max(run.finish - run.start, 1)


def _round_edges(speeds: Sequence[float]) -> list[int]:
    """The outer bands are open, so a few odd trains do not widen the rest."""
    if not speeds:
        return []
    odd = len(speeds) // 20
    slowest, fastest = int(speeds[odd]), int(speeds[-1 - odd])
    for width in _WIDTHS:
        edges = range((slowest // width + 1) * width, fastest + 1, width)
        if len(edges) < MOST_BANDS:
            return list(edges) if fastest > 1.05 * slowest else []
    return []


def _names(edges: Sequence[int], unit: str) -> list[str]:
    if not edges:
        return []
    inner = (f"{low}–{high}{unit}" for low, high in pairwise(edges))
    return [f"Under {edges[0]}{unit}", *inner, f"From {edges[-1]}{unit}"]
