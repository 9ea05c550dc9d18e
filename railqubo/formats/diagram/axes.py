"""The sheet under the trains: maintenance windows, the grid, the hours and the stations."""

from xml.etree.ElementTree import Element

from railqubo.formats.diagram.frame import Frame
from railqubo.formats.diagram.markup import CLOSED, MUTED, add, number, shortened, text_width
from railqubo.formats.diagram.scene import Closure
from railqubo.problem.network import Station
from railqubo.problem.times import DAY_S, to_text

MARGIN = 52
"""Room above and below the plot, for train labels and then the hours."""

_NAME_SIZE, _KM_SIZE, _LONGEST_NAME, _LEADER = 12, 10, 240, 30


def left_margin(stations: list[Station]) -> float:
    return _LEADER + 20 + max(text_width(_name(station), _NAME_SIZE) for station in stations)


def right_margin(stations: list[Station]) -> float:
    return _LEADER + 16 + max(text_width(_km(station), _KM_SIZE) for station in stations)


def draw_closures(plot: Element, frame: Frame, closures: list[Closure]) -> None:
    group = add(plot, "g", class_="maintenance", fill=CLOSED)
    for closure in closures:
        left, top = frame.x(closure.start), frame.levels[closure.first]
        width, height = frame.x(closure.end) - left, frame.levels[closure.last] - top
        add(add(group, "rect", x=left, y=top, width=width, height=height), "title", closure.label)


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


def draw_stations(plot: Element, frame: Frame, stations: list[Station]) -> None:
    names = add(plot, "g", class_="stations", font_size=_NAME_SIZE, text_anchor="end")
    kms = add(plot, "g", class_="km", font_size=_KM_SIZE, fill=MUTED)
    strokes = []
    for station, level, label in zip(stations, frame.levels, frame.label_levels(), strict=True):
        on, beside, right = number(level), number(label), frame.width + _LEADER
        strokes.append(f"M{4 - _LEADER} {beside}L-6 {on}H{number(frame.width)}")
        name = add(names, "text", _name(station), x=-_LEADER, y=label + 4)
        if name.text != (station.name or station.id):
            add(name, "title", station.name or station.id)
        if station.km is not None:
            strokes.append(f"h6L{number(right - 4)} {beside}")
            add(kms, "text", _km(station), x=right, y=label + 3.5)
    add(plot, "path", class_="levels", d="".join(strokes), fill="none", stroke="#c3cbd4")


def _name(station: Station) -> str:
    return shortened(station.name or station.id, _NAME_SIZE, _LONGEST_NAME)


def _km(station: Station) -> str:
    return "" if station.km is None else f"{number(station.km)} km"
