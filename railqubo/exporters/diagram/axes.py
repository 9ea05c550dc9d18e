"""The sheet under the trains: single track, maintenance windows, the grid, the hours and the stations."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from railqubo.checker.closures import Closures, merged
from railqubo.checker.wording import listed
from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import (
    CLOSED,
    INK,
    MUTED,
    ONE_WAY,
    SINGLE,
    add,
    number,
    shortened,
    text_width,
)
from railqubo.exporters.diagram.route import Route
from railqubo.exporters.diagram.sheet import MARGIN
from railqubo.problem.railway import Railway
from railqubo.problem.times import DAY_S, to_text

_NAME_SIZE, _KM_SIZE, _LONGEST_NAME, _LEADER = 12, 10, 240, 30
_ARROWS = {"down": "↓", "up": "↑"}
Direction = Literal["down", "up", "both"]


class Closure(NamedTuple):
    """The stretch between two rows is closed between two moments."""

    first: int
    last: int
    start: int
    end: int
    direction: Direction
    """On the diagram."""
    label: str


class Maintenance:
    """Each daily window as often as it falls between two moments, cut to them."""

    def __init__(self, railway: Railway, begin: int, end: int) -> None:
        self._railway = railway
        self._windows = [
            (
                f"Maintenance {window.start}–{window.end}"
                + f", track {listed(window.tracks or [])}" * bool(window.tracks),
                set(railway.closed_ways(window)),
                [(max(a, begin), min(b, end)) for a, b in merged(Closures([window]).between(begin, end))],
            )
            for window in railway.maintenance
        ]

    def along(self, route: Route) -> list[Closure]:
        closures: list[Closure] = []
        for label, closed, spans in self._windows:
            last = 0
            for direction, sections in groupby([self._direction(way, closed) for way in route.ways]):
                first, last = last, last + len(list(sections))
                if direction:
                    goal = route.names[last if direction == "down" else first]
                    only = "" if direction == "both" else f", towards {goal} only"
                    closures += (Closure(first, last, *span, direction, label + only) for span in spans)
        return closures

    def _direction(self, way: int, closed: set[int]) -> Direction | None:
        """In which some track is closed."""
        railway, (start, end) = self._railway, self._railway.ends(way)
        down, up = (
            [own in closed for own in railway.onward.get(run, ()) if not railway.ways[own].is_wrong]
            for run in ((start, end), (end, start))
        )
        if any(down):
            return "both" if not up or any(up) else "down"
        return "up" if any(up) else None


def left_margin(names: Sequence[str]) -> float:
    return _LEADER + 20 + max(text_width(_short(name), _NAME_SIZE) for name in names)


def right_margin(route: Route) -> float:
    return _LEADER + 16 + max(text_width(_km(km), _KM_SIZE) for km in route.kms)


def draw_tracks(plot: Element, frame: Frame, route: Route) -> None:
    """A tint behind single track, and a line for each track down the left edge."""
    group, strokes = add(plot, "g", class_="single-track", fill=SINGLE), []
    for (top, bottom), tracks in zip(pairwise(frame.levels), route.tracks, strict=True):
        apart = 4 if len(tracks) < 3 else 2.4
        offsets = [-3.5] if len(tracks) == 1 else [-1.5 - apart * at for at in reversed(range(len(tracks)))]
        strokes += [f"M{number(x)} {number(top)}V{number(bottom)}" for x in offsets]
        if len(tracks) == 1:
            add(group, "rect", x=0, y=top, width=frame.width, height=bottom - top)
    add(plot, "path", class_="tracks", d="".join(strokes), stroke=INK, stroke_width=1.4)


def draw_closures(plot: Element, frame: Frame, closures: list[Closure]) -> None:
    group = add(plot, "g", class_="maintenance", fill=CLOSED)
    for closure in closures:
        left, top = frame.x(closure.start), frame.levels[closure.first]
        width, height = frame.x(closure.end) - left, frame.levels[closure.last] - top
        box = add(group, "rect", x=left, y=top, width=width, height=height)
        add(box, "title", closure.label)
        if arrow := _ARROWS.get(closure.direction):
            box.attrib |= {"fill-opacity": "0.55", "stroke": ONE_WAY, "stroke-dasharray": "4 3"}
            style = {"fill": ONE_WAY, "font_size": "18", "text_anchor": "middle"}
            add(plot, "text", arrow, class_="one-way", **style, x=left + width / 2, y=top + height / 2 + 6)


def draw_hours(plot: Element, frame: Frame) -> None:
    labelled = frame.ticks(60)
    midnights = [moment for moment in labelled if moment % DAY_S == 0]
    for moments, colour in ((frame.ticks(12), "#eef1f4"), (labelled, "#d5dbe1"), (midnights, MUTED)):
        if moments:
            strokes = (f"M{number(frame.x(moment))} 0V{number(frame.height)}" for moment in moments)
            add(plot, "path", d="".join(strokes), stroke=colour)
    group = add(plot, "g", class_="hours", fill=MUTED, font_size=11, text_anchor="middle")
    for moment in labelled:
        for level in (14 - MARGIN, frame.height + MARGIN - 6):
            add(group, "text", to_text(moment), x=frame.x(moment), y=level)


def draw_stations(plot: Element, frame: Frame, route: Route) -> None:
    labels = frame.label_levels()
    names = draw_names(plot, route.names, labels)
    for row, name in enumerate(names):
        if route.has_no_loop(row):
            name.attrib |= {"font-style": "italic", "fill": MUTED}
    kms = add(plot, "g", class_="km", font_size=_KM_SIZE, fill=MUTED)
    strokes = []
    for km, level, label in zip(route.kms, frame.levels, labels, strict=True):
        on, beside, right = number(level), number(label), frame.width + _LEADER
        strokes.append(f"M{4 - _LEADER} {beside}L-6 {on}H{number(frame.width)}")
        if km is not None:
            strokes.append(f"h6L{number(right - 4)} {beside}")
            add(kms, "text", _km(km), x=right, y=label + 3.5)
    add(plot, "path", class_="levels", d="".join(strokes), fill="none", stroke="#c3cbd4")


def draw_names(plot: Element, names: Sequence[str], levels: Sequence[float]) -> Element:
    group = add(plot, "g", class_="stations", font_size=_NAME_SIZE, text_anchor="end")
    for name, level in zip(names, levels, strict=True):
        label = add(group, "text", _short(name), x=-_LEADER, y=level + 4)
        if label.text != name:
            add(label, "title", name)
    return group


def _short(name: str) -> str:
    return shortened(name, _NAME_SIZE, _LONGEST_NAME)


def _km(km: float | None) -> str:
    return "" if km is None else f"{number(km)} km"
