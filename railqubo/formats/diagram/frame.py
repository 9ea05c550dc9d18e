"""Where a moment and a station lie on the sheet."""

from collections.abc import Sequence
from dataclasses import dataclass

from railqubo.formats.diagram.markup import number
from railqubo.problem.times import DAY_S

LABEL_PITCH = 16
"""Least distance between two station labels."""

_HOUR_S = 3_600
_STEPS_S = (60, 120, 300, 600, 1_800, _HOUR_S, 2 * _HOUR_S, 6 * _HOUR_S, 12 * _HOUR_S, DAY_S)
_PIXELS_AN_HOUR, _NARROWEST, _WIDEST = 90, 900, 12_000


@dataclass(frozen=True)
class Frame:
    """The plot, whose top left corner is the origin."""

    begin: int
    end: int
    width: float
    levels: Sequence[float]
    """Each station's y."""

    @classmethod
    def around(cls, moments: Sequence[int], places: Sequence[float]) -> "Frame":
        """Shows all these moments or, if there are none, one day."""
        first, last = (min(moments), max(moments)) if moments else (0, DAY_S)
        step = _HOUR_S if last - first > 4 * _HOUR_S else 600
        margin = step // 4 if moments else 0
        begin, end = max(first - margin, 0) // step * step, -(-(last + margin) // step) * step
        width = min(max((end - begin) / _HOUR_S * _PIXELS_AN_HOUR, _NARROWEST), _WIDEST)
        height = max(min(30 * len(places), 900), 1.25 * LABEL_PITCH * len(places), 320)
        return cls(begin, end, width, [place * height for place in places])

    @property
    def height(self) -> float:
        return self.levels[-1]

    def x(self, moment: float) -> float:
        return (moment - self.begin) / (self.end - self.begin) * self.width

    def point(self, moment: float, position: int) -> str:
        return f"{number(self.x(moment))} {number(self.levels[position])}"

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
