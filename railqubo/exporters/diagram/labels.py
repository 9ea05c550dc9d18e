"""Train ids on the plot, each clear of the others."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from math import ceil, cos, dist, radians, sin
from typing import NamedTuple
from xml.etree.ElementTree import Element

from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import add, number, shortened, text_width

ROW = 13
_SIZE, _LONGEST = 10, 110
# A label takes the room of a row of beads, each this wide.
_BEAD = 12
_BASELINE = 3.5

Point = tuple[float, float]


class Spot(NamedTuple):
    """The middle of a label, and its slope in degrees."""

    x: float
    y: float
    angle: float = 0


def label_width(name: str) -> float:
    return text_width(shortened(name, _SIZE, _LONGEST), _SIZE)


class Labels:
    def __init__(self, plot: Element, frame: Frame) -> None:
        self._frame = frame
        self._group = add(plot, "g", class_="labels", font_size=_SIZE, text_anchor="middle")
        self._group.attrib |= {"stroke": "#fff", "stroke-width": "3.5", "paint-order": "stroke"}
        self._group.attrib |= {"stroke-linejoin": "round", "font-weight": "600"}
        self._beads: dict[tuple[int, int], list[Point]] = defaultdict(list)
        """Those of the labels placed so far, by the cell in which they lie."""

    def place(self, name: str, colour: str, spots: Iterable[Spot]) -> None:
        """At the first free spot in view. Where there is none, the tooltip has to do."""
        text, width = shortened(name, _SIZE, _LONGEST), label_width(name)
        for x, y, angle in spots:
            middle = x if angle else min(max(x, width / 2 - 20), self._frame.width + 20 - width / 2)
            if 0 <= x <= self._frame.width and self._claim(Spot(middle, y, angle), width):
                label = add(self._group, "text", text, x=middle, y=y, dy=_BASELINE, fill=colour)
                if angle:
                    label.set("transform", f"rotate({number(angle)} {number(middle)} {number(y)})")
                return

    def _claim(self, spot: Spot, width: float) -> bool:
        reach = max(width - _BEAD / 2, 1) / 2
        count = ceil(4 * reach / _BEAD)
        across, down = cos(radians(spot.angle)), sin(radians(spot.angle))
        offsets = (reach * (2 * at / count - 1) for at in range(count + 1))
        beads = [(spot.x + offset * across, spot.y + offset * down) for offset in offsets]
        if any(map(self._is_taken, beads)):
            return False
        for bead in beads:
            self._beads[_cell(bead)].append(bead)
        return True

    def _is_taken(self, bead: Point) -> bool:
        column, row = _cell(bead)
        cells = product((column - 1, column, column + 1), (row - 1, row, row + 1))
        return any(dist(bead, other) < _BEAD for cell in cells for other in self._beads.get(cell, ()))


def _cell(point: Point) -> tuple[int, int]:
    return int(point[0] // _BEAD), int(point[1] // _BEAD)
