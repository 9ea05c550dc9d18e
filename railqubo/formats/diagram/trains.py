"""The train lines, with their stops, estimated passes and labels."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from railqubo.formats.diagram.frame import Frame
from railqubo.formats.diagram.markup import add, shortened, text_width
from railqubo.formats.diagram.scene import Line
from railqubo.problem.network import Station
from railqubo.problem.times import to_text

_LABEL_SIZE, _LONGEST_LABEL, _LABEL_ROW = 10, 110, 13


def draw_line(
    parent: Element, frame: Frame, stations: list[Station], line: Line, colour: str, weight: float
) -> None:
    group = add(parent, "g", class_="train", stroke=colour)
    add(group, "title", _summary(line, stations))
    corners = (
        frame.point(moment, call.position)
        for call in line.calls
        for moment in sorted({call.arrival, call.departure})
    )
    add(group, "path", class_="run", d="M" + "L".join(corners), stroke_width=weight)
    # Round caps make a dot of a stop that has no length.
    stops = "".join(
        f"M{frame.point(call.arrival, call.position)}L{frame.point(call.departure, call.position)}"
        for call in line.calls
        if call.stop
    )
    add(group, "path", class_="stops", d=stops, stroke_width=2.6 * weight)
    rings = "".join(
        f"M{frame.point(call.arrival, call.position)}m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0"
        for call in line.calls
        if call.estimated
    )
    if rings:
        add(group, "path", class_="estimated", d=rings, fill="#fff", stroke_width=0.8)


def draw_labels(plot: Element, frame: Frame, coloured: list[tuple[Line, str]]) -> None:
    """Each id over the train's start or under its end. Where neither is free, the tooltip has to do."""
    group = add(plot, "g", class_="labels", font_size=_LABEL_SIZE, text_anchor="middle")
    group.attrib |= {"stroke": "#fff", "stroke-width": "2.5", "paint-order": "stroke"}
    taken = _Boxes()
    for line, colour in sorted(coloured, key=lambda pair: pair[0].calls[0].departure):
        text = shortened(line.id, _LABEL_SIZE, _LONGEST_LABEL)
        half = text_width(text, _LABEL_SIZE) / 2 + 1
        first, last = line.calls[0], line.calls[-1]
        above, below = frame.levels[first.position] - 6, frame.levels[last.position] + _LABEL_ROW + 1
        spots = [(first.departure, above)]
        if first.position == 0:
            spots.append((first.departure, above - _LABEL_ROW))
        spots.append((last.arrival, below))
        if last.position == len(frame.levels) - 1:
            spots.append((last.arrival, below + _LABEL_ROW))
        for moment, level in spots:
            middle = min(max(frame.x(moment), half - 20), frame.width + 20 - half)
            if taken.claim(middle - half, middle + half, level):
                add(group, "text", text, x=middle, y=level, fill=colour)
                break


class _Boxes:
    """The labels placed so far, by the column in which they begin."""

    _COLUMN = _LONGEST_LABEL + 2

    def __init__(self) -> None:
        self._columns: dict[int, list[tuple[float, float, float]]] = defaultdict(list)

    def claim(self, left: float, right: float, level: float) -> bool:
        column = int(left // self._COLUMN)
        is_free = not any(
            left < other_right and other_left < right and abs(level - other_level) < _LABEL_ROW - 0.1
            for near in (column - 1, column, column + 1)
            for other_left, other_right, other_level in self._columns[near]
        )
        if is_free:
            self._columns[column].append((left, right, level))
        return is_free


def _summary(line: Line, stations: list[Station]) -> str:
    rows = [f"{line.id} ({line.grade})" if line.grade else line.id]
    for call in line.calls:
        if call.stop:
            station = stations[call.position]
            times = "–".join(map(to_text, sorted({call.arrival, call.departure})))
            rows.append(f"{times} {station.name or station.id}")
    return "\n".join(rows)
