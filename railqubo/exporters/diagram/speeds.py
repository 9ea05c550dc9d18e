"""Sorts trains into a few bands of speed, for a diagram of trains that have no grades."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from railqubo.exporters.trains import Run
from railqubo.problem.railway import Railway

MOST_BANDS = 4
_WIDTHS = (10, 20, 25, 50, 100, 200, 500, 1_000)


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
