"""Puts the time-distance diagram together."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

from railqubo.checker.wording import counted, listed
from railqubo.exporters.diagram import axes
from railqubo.exporters.diagram.axes import Closure, Maintenance
from railqubo.exporters.diagram.colours import Palette
from railqubo.exporters.diagram.conflicts import conflicts_on, draw_conflicts
from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import CLOSED, CONFLICT, INK, MUTED, ONE_WAY, SINGLE, add
from railqubo.exporters.diagram.route import Route
from railqubo.exporters.diagram.sheet import Key, Sheet, period_key, train_keys
from railqubo.exporters.diagram.trains import (
    TURN_HEIGHT,
    Line,
    draw_labels,
    draw_line,
    draw_track_marks,
    draw_turns,
    turn_side,
    unusual_runs,
)
from railqubo.exporters.trains import Run, turns_of
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.report import Violation

_CROWDED, _PAGE_WIDTH = 120, 1_100
_PIXELS_AN_HOUR, _PIXELS_A_CLOCK_FACE_HOUR = 90, 300


class Spot(NamedTuple):
    message: str
    position: int
    moment: int


class Overlay(NamedTuple):
    """Shows a result on the diagram, in place of the colours of the grades."""

    subject: str
    colours: Mapping[tuple[str, int], str]
    """By train and position: that of its way to the station."""
    spots: Sequence[Spot]
    """They are numbered in this order."""
    keys: list[Key]


def route_sheet(
    problem: TimetablingProblem,
    railway: Railway,
    route: Route,
    runs: Sequence[Run],
    violations: Sequence[Violation],
    page: tuple[int, int] | None = None,
    overlay: Overlay | None = None,
) -> Sheet:
    """`page` is the first and the last moment to show. Default: all trains."""
    shown = [(run, stretches) for run in runs if (stretches := route.stretches(run))]
    conflicts = list(conflicts_on(route, railway, violations, runs))
    moments = [moment for _, parts in shown for moment in (parts[0][0].arrival, parts[-1][-1].departure)]
    moments += [conflict.moment for conflict in conflicts if conflict.moment is not None]
    scale = _PIXELS_A_CLOCK_FACE_HOUR if 0 < railway.period_s <= 7_200 else _PIXELS_AN_HOUR
    frame = Frame.around(moments, railway.period_s, scale)
    if page:
        frame = Frame(*page, _PAGE_WIDTH, [], railway.period_s, is_page=True)
    frame = frame.with_places(route.places())
    palette = Palette(problem, railway, runs)
    lines = [
        Line(run, stretches, shift, INK if overlay else palette.colour_of(run))
        for run, stretches in shown
        for shift in frame.shifts(stretches[0][0].arrival, stretches[-1][-1].departure)
    ]
    turns = [turn for turn in turns_of(problem, runs) if turn_side(turn, route)]
    closures = Maintenance(railway, frame.begin, frame.end).along(route)

    keys = (overlay.keys if overlay else train_keys([run for run, _ in shown], palette)) + _line_keys(
        lines, frame
    )
    keys += [Key("arc", MUTED, "Turn")] if turns else []
    keys += (
        _way_keys(route, lines)
        + _track_keys(route, closures)
        + _conflict_keys(len(conflicts), len(violations))
    )
    ends = f"{route.names[0]} {'→' if railway.is_one_way else '↔'} {route.names[-1]}"
    share = _share(sum(not run.is_fixed for run, _ in shown), runs)
    heading = [
        problem.name,
        ends,
        route.track and f"track {route.track}",
        "–".join(map(to_text, page)) if page else share,
        overlay and overlay.subject,
    ]
    sheet = Sheet(heading, keys, frame, axes.left_margin(route.names), axes.right_margin(route))

    if any(len(tracks) != 2 for tracks in route.tracks):
        axes.draw_tracks(sheet.plot, frame, route)
    axes.draw_closures(sheet.plot, frame, closures)
    axes.draw_hours(sheet.plot, frame)
    axes.draw_stations(sheet.plot, frame, route)
    timed = sheet.timed_layer()
    draw_turns(timed, frame, route, turns)
    planned = [line for line in lines if not line.run.is_fixed]
    for name, own in (("fixed", [line for line in lines if line.run.is_fixed]), ("planned", planned)):
        layer = add(timed, "g", class_=name, fill="none", stroke_linecap="round", stroke_linejoin="round")
        for line in own:
            for part in _coloured(line, route, overlay) if overlay else [line]:
                draw_line(layer, frame, railway, part, 1 if len(own) > _CROWDED else 1.5)
        draw_track_marks(layer, frame, route, own, 1 if len(own) > _CROWDED else 1.5)
    draw_labels(sheet.plot, frame, planned, TURN_HEIGHT - 2 if turns else 0)
    draw_conflicts(timed, frame, conflicts)
    if overlay:
        _draw_spots(timed, frame, route, overlay.spots)
    if not lines:
        sheet.note("No trains")
    return sheet


def _coloured(line: Line, route: Route, overlay: Overlay) -> Iterator[Line]:
    """The line in parts of one colour each."""
    for calls in line.stretches:
        colours, first = (
            [overlay.colours[line.run.id, route.positions[call.position]] for call in calls[1:]],
            0,
        )
        for colour, legs in groupby(colours):
            last = first + len(list(legs))
            yield line._replace(stretches=[calls[first : last + 1]], colour=colour)
            first = last


def _draw_spots(plot: Element, frame: Frame, route: Route, spots: Sequence[Spot]) -> None:
    marks = add(plot, "g", class_="tight-spots", font_size=9, font_weight="700", text_anchor="middle")
    for rank, (message, position, moment) in reversed(list(enumerate(spots, 1))):
        for shift in frame.shifts(moment, moment) if position in route.rows else []:
            mark, x, y = add(marks, "g"), frame.x(moment + shift), frame.levels[route.rows[position]]
            add(mark, "title", message)
            add(
                mark,
                "circle",
                cx=x,
                cy=y,
                r=7.5,
                fill="#fff",
                fill_opacity=0.85,
                stroke=INK,
                stroke_width=1.5,
            )
            add(mark, "text", str(rank), x=x, y=y + 3)


def _share(shown: int, runs: Sequence[Run]) -> str:
    planned = sum(not run.is_fixed for run in runs)
    return ("" if shown == planned else f"{shown:,} of ") + counted(planned, "train")


def _line_keys(lines: Sequence[Line], frame: Frame) -> list[Key]:
    keys = [Key("stop", MUTED, "Stop")] if lines else []
    if any(call.estimated for line in lines for stretch in line.stretches for call in stretch):
        keys.append(Key("pass", MUTED, "Estimated pass"))
    return [*keys, period_key(frame.period)] if frame.period else keys


def _way_keys(route: Route, lines: Sequence[Line]) -> list[Key]:
    ways = {way for *_, way in unusual_runs(route, lines)}
    further = listed(sorted({way.name for way in ways if not way.is_wrong}))
    keys = [Key("none", INK, f"Dashed: on track {further}")] * bool(further)
    return keys + [Key("none", INK, "Dotted: against the track's direction")] * any(
        way.is_wrong for way in ways
    )


def _track_keys(route: Route, closures: Sequence[Closure]) -> list[Key]:
    directions = {closure.direction for closure in closures}
    keys = [
        (any(route.is_single), Key("area", SINGLE, "Single track")),
        (any(map(route.has_no_loop, route.rows.values())), Key("none", INK, "In italics: no crossing loop")),
        ("both" in directions, Key("area", CLOSED, "Maintenance")),
        (bool(directions - {"both"}), Key("outline", ONE_WAY, "Closed in the arrow's direction")),
    ]
    return [key for is_drawn, key in keys if is_drawn]


def _conflict_keys(marked: int, found: int) -> list[Key]:
    keys = [Key("ring", CONFLICT, counted(marked, "conflict"))] if marked else []
    if found > marked:
        keys.append(Key("none", INK, f"{counted(found - marked, 'conflict')} off this route"))
    return keys
