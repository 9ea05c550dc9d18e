"""Puts the diagram together."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

from railqubo.formats.diagram import axes
from railqubo.formats.diagram.conflicts import draw_conflicts
from railqubo.formats.diagram.frame import Frame
from railqubo.formats.diagram.legend import Key, draw_legend
from railqubo.formats.diagram.markup import CLOSED, CONFLICT, FIXED, INK, MUTED, add, number, shortened
from railqubo.formats.diagram.scene import UNGRADED, Line, closures, grade_colours, lines_of, station_places
from railqubo.formats.diagram.trains import draw_labels, draw_line
from railqubo.problem.lines import TrainLine
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.times import to_seconds
from railqubo.report import Violation

_FONTS = "system-ui, 'Segoe UI', 'PingFang SC', 'Microsoft YaHei', 'Noto Sans CJK SC', sans-serif"
_STYLE = ".train:hover .run{stroke-width:3.5}"
_MOST_GRADES_IN_LEGEND = 30
_CROWDED = 120


def draw(
    problem: TimetablingProblem, trains: Sequence[TrainLine], violations: Sequence[Violation] = ()
) -> str:
    """These trains among the problem's fixed ones, with a mark for each violation."""
    corridor, stations = problem.corridor, problem.corridor.stations
    planned, fixed = lines_of(problem, trains), lines_of(problem, problem.fixed_trains)
    everything, colours = [*planned, *fixed], grade_colours(problem, planned)
    moments = [moment for line in everything for moment in (line.calls[0].departure, line.calls[-1].arrival)]
    moments += [to_seconds(violation.time) for violation in violations if violation.time]
    frame = Frame.around(moments, station_places(corridor))
    closed = closures(corridor, frame.begin, frame.end)
    keys = _keys(planned, fixed, colours)
    keys += [Key("area", CLOSED, "Maintenance")] if closed else []
    keys += [Key("ring", CONFLICT, _counted(len(violations), "conflict"))] if violations else []

    sheet = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": _FONTS, "fill": INK})
    left = axes.left_margin(stations)
    _draw_heading(sheet, problem, len(planned), left, frame.width)
    top = draw_legend(sheet, keys, left, 38, frame.width) + axes.MARGIN + 6
    width, height = (
        number(left + frame.width + axes.right_margin(stations)),
        top + frame.height + axes.MARGIN + 12,
    )
    sheet.attrib |= {"width": width, "height": number(height), "viewBox": f"0 0 {width} {number(height)}"}

    plot = add(sheet, "g", class_="plot", transform=f"translate({number(left)} {number(top)})")
    axes.draw_closures(plot, frame, closed)
    axes.draw_hours(plot, frame)
    axes.draw_stations(plot, frame, stations)
    coloured = [(line, colours.get(line.grade or "", UNGRADED)) for line in planned]
    for name, pairs in (("fixed", [(line, FIXED) for line in fixed]), ("planned", coloured)):
        layer = add(plot, "g", class_=name, fill="none", stroke_linecap="round", stroke_linejoin="round")
        for line, colour in pairs:
            draw_line(layer, frame, stations, line, colour, 1 if len(pairs) > _CROWDED else 1.5)
    draw_labels(plot, frame, coloured)
    draw_conflicts(plot, frame, violations, everything, corridor.positions())
    if not everything:
        add(plot, "text", "No trains", x=frame.width / 2, y=-12, fill=MUTED, text_anchor="middle")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(sheet, encoding="unicode") + "\n"


def _draw_heading(
    sheet: Element, problem: TimetablingProblem, trains: int, left: float, width: float
) -> None:
    first, *_, last = (station.name or station.id for station in problem.corridor.stations)
    heading = " · ".join(filter(None, [problem.name, f"{first} → {last}", _counted(trains, "train")]))
    add(sheet, "title", heading)
    add(sheet, "style", _STYLE)
    add(sheet, "rect", width="100%", height="100%", fill="#fff")
    add(sheet, "text", shortened(heading, 16, width), x=left, y=28, font_size=15, font_weight="600")


def _keys(planned: list[Line], fixed: list[Line], colours: dict[str, str]) -> list[Key]:
    running = {line.grade for line in planned}
    grades = [Key("line", colour, grade) for grade, colour in colours.items() if grade in running]
    keys = grades[:_MOST_GRADES_IN_LEGEND]
    if more := len(grades) - len(keys):
        keys.append(Key("none", INK, _counted(more, "more grade")))
    if None in running:
        keys.append(Key("line", UNGRADED, "No grade" if grades else "Train"))
    if fixed:
        keys.append(Key("line", FIXED, _counted(len(fixed), "fixed train")))
    if planned or fixed:
        keys.append(Key("stop", MUTED, "Stop"))
    if any(call.estimated for line in (*planned, *fixed) for call in line.calls):
        keys.append(Key("pass", MUTED, "Estimated pass"))
    return keys


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
