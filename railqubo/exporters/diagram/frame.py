"""Where a moment and a station lie on the sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from railqubo.exporters.diagram.markup import number
from railqubo.problem.times import DAY_S

LABEL_PITCH = 16
"""Least distance between two station labels."""
MOST_COPIES = 100
"""Of one train. More could not be told apart."""

_HOUR_S = 3_600
_STEPS_S = (60, 120, 300, 600, 1_800, _HOUR_S, 2 * _HOUR_S, 6 * _HOUR_S, 12 * _HOUR_S, DAY_S)
_NARROWEST, _WIDEST = 900, 12_000


@dataclass(frozen=True)
class Frame:
    """The plot, whose top left corner is the origin."""

    begin: int
    end: int
    width: float
    levels: Sequence[float]
    """Each row's y."""
    period: int = 0
    """0 if the timetable does not repeat."""
    is_page: bool = False
    """Whether it shows only some hours, whatever runs before and after."""

    @classmethod
    def around(cls, moments: Sequence[int], period: int, pixels_an_hour: int) -> "Frame":
        """Shows all these moments or, if there are none, one day. It has no rows yet."""
        begin, end = _repeating_span(moments, period) if period else _span(moments)
        return cls(
            begin, end, min(max((end - begin) / _HOUR_S * pixels_an_hour, _NARROWEST), _WIDEST), [], period
        )

    def with_places(self, places: Sequence[float]) -> "Frame":
        """With a row for each place from 0 to 1."""
        height = max(min(30 * len(places), 900), 1.25 * LABEL_PITCH * len(places), 320)
        return replace(self, levels=[place * height for place in places])

    def shifts(self, start: int, finish: int) -> list[int]:
        """By how much something that lasts from `start` to `finish` is moved, for each copy in view."""
        if not self.period:
            return [] if self.is_page and (finish <= self.begin or self.end <= start) else [0]
        earliest, latest = -((finish - self.begin) // self.period), (self.end - start) // self.period
        first = max(earliest, min(-MOST_COPIES // 2, latest + 1 - MOST_COPIES))
        return [copy * self.period for copy in range(first, latest + 1)[:MOST_COPIES]]

    @property
    def height(self) -> float:
        return self.levels[-1]

    def x(self, moment: float) -> float:
        return (moment - self.begin) / (self.end - self.begin) * self.width

    def point(self, moment: float, row: int) -> str:
        return f"{number(self.x(moment))} {number(self.levels[row])}"

    def ticks(self, apart: float) -> range:
        """Round moments, at least so many pixels apart."""
        step = next((step for step in _STEPS_S if self.x(self.begin + step) >= apart), DAY_S)
        return range(-(-self.begin // step) * step, self.end + 1, step)

    def label_levels(self) -> list[float]:
        """Each label as near its station as it can be without touching another or leaving the plot."""
        # With the pitch taken out, the labels only have to be in order: pool those that are not.
        pools: list[tuple[float, int]] = []
        for index, level in enumerate(self.levels):
            total, count = level - index * LABEL_PITCH, 1
            while pools and pools[-1][0] / pools[-1][1] > total / count:
                earlier = pools.pop()
                total, count = total + earlier[0], count + earlier[1]
            pools.append((total, count))
        lowest = self.height - (len(self.levels) - 1) * LABEL_PITCH
        tops = [min(max(total / count, 0), lowest) for total, count in pools for _ in range(count)]
        return [top + index * LABEL_PITCH for index, top in enumerate(tops)]


def _span(moments: Sequence[int]) -> tuple[int, int]:
    if not moments:
        return 0, DAY_S
    first, last = min(moments), max(moments)
    step = _HOUR_S if last - first > 4 * _HOUR_S else 600
    return max(first - step // 4, 0) // step * step, -(-(last + step // 4) // step) * step


def _repeating_span(moments: Sequence[int], period: int) -> tuple[int, int]:
    """One long period, round which the trains wrap. Of short ones, enough to follow each train to its end."""
    begin = min(moments, default=0) // period * period
    if period >= DAY_S // 2:
        return begin, begin + period
    periods = -(-(max(moments, default=0) - begin) // period)
    return begin, begin + period * min(max(periods, 2), MOST_COPIES // 4)
