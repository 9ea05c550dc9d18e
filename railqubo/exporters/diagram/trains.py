"""The train lines, with their stops, estimated passes, turns and labels."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, pairwise, product
from math import atan2, ceil, cos, degrees, dist, hypot, radians, sin
from typing import NamedTuple
from xml.etree.ElementTree import Element

from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import MUTED, add, number, shortened, text_width
from railqubo.exporters.diagram.route import Route
from railqubo.exporters.diagram.sheet import COPY_OPACITY
from railqubo.exporters.trains import Run, Turn, station_label
from railqubo.problem.railway import Railway, Way
from railqubo.problem.timed_calls import TimedCall, ways_along
from railqubo.problem.times import to_text

TURN_HEIGHT = 9
_LABEL_GAP, _LONGEST_STOP_UNDER_A_LABEL = 8, 4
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


def _label_width(name: str) -> float:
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
        text, width = shortened(name, _SIZE, _LONGEST), _label_width(name)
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


class Line(NamedTuple):
    """A run, or one copy of it, as it lies on the route."""

    run: Run
    stretches: list[list[TimedCall]]
    shift: int
    colour: str


def draw_line(parent: Element, frame: Frame, railway: Railway, line: Line, weight: float) -> None:
    def point(moment: int, call: TimedCall) -> str:
        return frame.point(moment + line.shift, call.position)

    group = add(parent, "g", class_="train", stroke=line.colour)
    if line.shift:
        group.set("opacity", number(COPY_OPACITY))
    add(group, "title", _summary(line.run, railway))
    path = "".join(
        "M" + "L".join(point(time, call) for call in part for time in sorted({call.arrival, call.departure}))
        for part in line.stretches
    )
    add(group, "path", class_="run", d=path, stroke_width=weight)
    calls = [call for part in line.stretches for call in part]
    # Round caps make a dot of a stop that has no length.
    stops = "".join(f"M{point(c.arrival, c)}L{point(c.departure, c)}" for c in calls if c.stop)
    add(group, "path", class_="stops", d=stops, stroke_width=2.6 * weight)
    rings = "".join(f"M{point(c.arrival, c)}m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0" for c in calls if c.estimated)
    if rings:
        add(group, "path", class_="estimated", d=rings, fill="#fff", stroke_width=0.8)


def unusual_runs(route: Route, lines: Sequence[Line]) -> Iterator[tuple[Line, TimedCall, TimedCall, Way]]:
    """Those that are not on the first track of their direction."""
    for line in lines:
        for here, there in chain.from_iterable(map(pairwise, line.stretches)):
            if here.section_track:
                yield line, here, there, route.way_of(here, there.position)


def draw_track_marks(
    parent: Element, frame: Frame, route: Route, lines: Sequence[Line], weight: float
) -> None:
    """Gaps in a line make it dashed on a further track, and dotted on a wrong way."""
    paths = defaultdict[bool, list[str]](list)
    for line, here, there, way in unusual_runs(route, lines):
        ends = (
            frame.point(here.departure + line.shift, here.position),
            frame.point(there.arrival + line.shift, there.position),
        )
        paths[way.is_wrong].append("M{}L{}".format(*ends))
    for is_wrong, strokes in paths.items():
        name, gaps = ("wrong-way", "0 2 2 0") if is_wrong else ("further-track", "0 5 2.5 0")
        style = {"stroke": "#fff", "stroke_linecap": "butt", "pointer_events": "none"}
        add(
            parent,
            "path",
            class_=name,
            d="".join(strokes),
            stroke_dasharray=gaps,
            stroke_width=weight + 0.3,
            **style,
        )


def turn_side(turn: Turn, route: Route) -> int:
    """1 below its station and -1 above it, away from its trains. 0 if neither uses the route there."""
    row = route.rows.get(turn.arriving.calls[-1].position)
    for neighbour in (turn.arriving.calls[-2], turn.leaving.calls[1]):
        beside = route.rows.get(neighbour.position)
        if row is not None and beside is not None and abs(row - beside) == 1:
            return row - beside
    return 0


def draw_turns(plot: Element, frame: Frame, route: Route, turns: Sequence[Turn]) -> None:
    """An arc from each arrival to the departure that its train set forms."""
    group = add(plot, "g", class_="turns", fill="none", stroke=MUTED)
    for turn in turns:
        row, arrives = route.rows[turn.arriving.calls[-1].position], turn.arriving.finish
        # A cubic curve reaches three quarters of the way to its control points.
        rise = number(turn_side(turn, route) * TURN_HEIGHT / 0.75)
        span = number(frame.x(turn.leaves) - frame.x(arrives))
        minutes = number((turn.leaves - arrives) / 60)
        for shift in frame.shifts(arrives, turn.leaves):
            arc = add(
                group, "path", d=f"M{frame.point(arrives + shift, row)}c0 {rise} {span} {rise} {span} 0"
            )
            add(arc, "title", f"{turn.arriving.id} turns into {turn.leaving.id} in {minutes} min")


def draw_labels(plot: Element, frame: Frame, lines: Sequence[Line], clearance: float) -> None:
    """Each id along its line. A line that has no room for it gets it beyond one of its ends."""
    labels = Labels(plot, frame)
    for line in sorted(lines, key=lambda line: (line.shift != 0, line.run.start + line.shift)):
        for calls in line.stretches:
            along = _spots_along(frame, calls, line.shift, _label_width(line.run.id))
            labels.place(
                line.run.id, line.colour, chain(along, _spots_beyond(frame, calls, line.shift, clearance))
            )


def _spots_along(frame: Frame, calls: Sequence[TimedCall], shift: int, width: float) -> Iterator[Spot]:
    """From the start of the line, on each part of it that is straight and long enough."""
    first = 0
    for last, call in enumerate(calls[1:], 1):
        left, top = frame.x(calls[first].departure + shift), frame.levels[calls[first].position]
        across, down = frame.x(call.arrival + shift) - left, frame.levels[call.position] - top
        places = int(hypot(across, down) // (width + _LABEL_GAP))
        # A line may be very much wider than the plot.
        begin, end = (int((edge - left) / max(across, 1e-9) * places) for edge in (0, frame.width))
        for at in range(max(begin, 0), min(end + 1, places)):
            share = (at + 0.5) / places
            yield Spot(left + share * across, top + share * down, degrees(atan2(down, across)))
        if places or frame.x(call.departure) - frame.x(call.arrival) > _LONGEST_STOP_UNDER_A_LABEL:
            first = last


def _spots_beyond(frame: Frame, calls: Sequence[TimedCall], shift: int, clearance: float) -> Iterator[Spot]:
    for moment, end, inner in (
        (calls[0].departure, calls[0], calls[1]),
        (calls[-1].arrival, calls[-1], calls[-2]),
    ):
        side = -1 if end.position < inner.position else 1
        # Outside the plot there is room for a second row of labels.
        for row in range(2 if end.position in (0, len(frame.levels) - 1) else 1):
            away = 9.5 + clearance + row * ROW
            yield Spot(frame.x(moment + shift), frame.levels[end.position] + side * away)


def _summary(run: Run, railway: Railway) -> str:
    rows = [f"{run.id} ({run.grade})" if run.grade else run.id]
    for call in run.calls:
        if call.stop:
            station, track = railway.stations[call.position], run.tracks.get(call.position)
            times = "–".join(map(to_text, sorted({call.arrival, call.departure})))
            rows.append(f"{times} {station.name or station.id}" + (f", track {track}" if track else ""))
    ways = [railway.ways[way] for way in ways_along(railway, run.calls)] if railway.has_choices else []
    for name, along in groupby(ways, lambda way: way.name * (len(railway.onward[way[:2]]) > 1)):
        if name and (own := list(along)):
            ends = station_label(railway, own[0].start), station_label(railway, own[-1].end)
            rows.append(f"Track {name} from {ends[0]} to {ends[1]}")
    return "\n".join(rows)
