"""Train ids on the plot, each clear of the others."""

from collections import defaultdict
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from railqubo.formats.diagram.frame import Frame
from railqubo.formats.diagram.markup import add, shortened, text_width

ROW = 13
_SIZE, _LONGEST = 10, 110
_COLUMN = _LONGEST + 2


class Labels:
    def __init__(self, plot: Element, frame: Frame) -> None:
        self._frame = frame
        self._group = add(plot, "g", class_="labels", font_size=_SIZE, text_anchor="middle")
        self._group.attrib |= {"stroke": "#fff", "stroke-width": "2.5", "paint-order": "stroke"}
        self._columns: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        """The labels placed so far, by the column in which they begin."""

    def place(self, name: str, colour: str, spots: Iterable[tuple[float, float]]) -> None:
        """At the first free moment and level in view. Where there is none, the tooltip has to do."""
        frame, text = self._frame, shortened(name, _SIZE, _LONGEST)
        half = text_width(text, _SIZE) / 2 + 1
        for moment, level in spots:
            middle = min(max(frame.x(moment), half - 20), frame.width + 20 - half)
            if frame.begin <= moment <= frame.end and self._claim(middle - half, middle + half, level):
                add(self._group, "text", text, x=middle, y=level, fill=colour)
                return

    def _claim(self, left: float, right: float, level: float) -> bool:
        column = int(left // _COLUMN)
        is_free = not any(
            left < other_right and other_left < right and abs(level - other_level) < ROW - 0.1
            for near in (column - 1, column, column + 1)
            for other_left, other_right, other_level in self._columns[near]
        )
        if is_free:
            self._columns[column].append((left, right, level))
        return is_free
