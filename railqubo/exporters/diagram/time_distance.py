"""Puts the time-distance diagram together."""

from collections.abc import Sequence

from railqubo.checker.wording import counted
from railqubo.exporters.diagram import axes
from railqubo.exporters.diagram.axes import Closure, Maintenance
from railqubo.exporters.diagram.colours import Palette
from railqubo.exporters.diagram.conflicts import conflicts_on, draw_conflicts
from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import CLOSED, CONFLICT, INK, MUTED, ONE_WAY, SINGLE, add
from railqubo.exporters.diagram.route import Route
from railqubo.exporters.diagram.sheet import Key, Sheet, period_key, train_keys
from railqubo.exporters.diagram.trains import TURN_HEIGHT, Line, draw_labels, draw_line, draw_turns, turn_side
from railqubo.exporters.trains import Run, turns_of
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.report import Violation

_CROWDED, _PAGE_WIDTH = 120, 1_100
_PIXELS_AN_HOUR, _PIXELS_A_CLOCK_FACE_HOUR = 90, 300


def route_sheet(
    problem: TimetablingProblem,
    railway: Railway,
    route: Route,
    runs: Sequence[Run],
    violations: Sequence[Violation],
    page: tuple[int, int] | None = None,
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
        Line(run, stretches, shift, palette.colour_of(run))
        for run, stretches in shown
        for shift in frame.shifts(stretches[0][0].arrival, stretches[-1][-1].departure)
    ]
    turns = [turn for turn in turns_of(problem, runs) if turn_side(turn, route)]
    closures = Maintenance(railway, frame.begin, frame.end).along(route)

    keys = train_keys([run for run, _ in shown], palette) + _line_keys(lines, frame)
    keys += [Key("arc", MUTED, "Turn")] if turns else []
    keys += _track_keys(route, closures) + _conflict_keys(len(conflicts), len(violations))
    ends = f"{route.names[0]} {'→' if railway.is_one_way else '↔'} {route.names[-1]}"
    share = _share(sum(not run.is_fixed for run, _ in shown), runs)
    heading = [problem.name, ends, "–".join(map(to_text, page)) if page else share]
    sheet = Sheet(heading, keys, frame, axes.left_margin(route.names), axes.right_margin(route))

    if any(route.is_single):
        axes.draw_single_track(sheet.plot, frame, route)
    axes.draw_closures(sheet.plot, frame, closures)
    axes.draw_hours(sheet.plot, frame)
    axes.draw_stations(sheet.plot, frame, route)
    timed = sheet.timed_layer()
    draw_turns(timed, frame, route, turns)
    planned = [line for line in lines if not line.run.is_fixed]
    for name, own in (("fixed", [line for line in lines if line.run.is_fixed]), ("planned", planned)):
        layer = add(timed, "g", class_=name, fill="none", stroke_linecap="round", stroke_linejoin="round")
        for line in own:
            draw_line(layer, frame, railway, line, 1 if len(own) > _CROWDED else 1.5)
    draw_labels(sheet.plot, frame, planned, TURN_HEIGHT - 2 if turns else 0)
    draw_conflicts(timed, frame, conflicts)
    if not lines:
        sheet.note("No trains")
    return sheet


def _share(shown: int, runs: Sequence[Run]) -> str:
    planned = sum(not run.is_fixed for run in runs)
    return ("" if shown == planned else f"{shown:,} of ") + counted(planned, "train")


def _line_keys(lines: Sequence[Line], frame: Frame) -> list[Key]:
    keys = [Key("stop", MUTED, "Stop")] if lines else []
    if any(call.estimated for line in lines for stretch in line.stretches for call in stretch):
        keys.append(Key("pass", MUTED, "Estimated pass"))
    return [*keys, period_key(frame.period)] if frame.period else keys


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
