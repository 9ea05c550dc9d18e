"""The platform occupation chart of a station: time across, and a row for each track."""

from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from railqubo.checker.wording import counted
from railqubo.exporters.diagram import axes
from railqubo.exporters.diagram.colours import Palette
from railqubo.exporters.diagram.conflicts import Conflict, draw_conflicts
from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import CONFLICT, MUTED, add, number
from railqubo.exporters.diagram.occupation import Track, Visit, occupied_tracks, visits_at
from railqubo.exporters.diagram.sheet import COPY_OPACITY, Key, Sheet, period_key, train_keys
from railqubo.exporters.diagram.trains import ROW, Labels, Spot
from railqubo.exporters.trains import Run, station_label, turns_of
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.times import DAY_S, to_seconds, to_text
from railqubo.report import Violation

_PITCH, _BAR, _PIXELS_AN_HOUR = 46, 12, 200
_REOCCUPY = "#dde2e8"


def draw_platforms(
    problem: TimetablingProblem,
    railway: Railway,
    position: int,
    runs: Sequence[Run],
    violations: Sequence[Violation],
) -> str:
    station = railway.stations[position]
    visits = list(visits_at(railway, position, runs, turns_of(problem, runs)))
    moments = [moment for visit in visits for moment in (visit.arrives, visit.leaves)]
    # One period shows everything: a stay need not be followed to its end, as a train on the line must.
    frame = Frame.around(
        sorted(moments)[:1] if railway.period_s else moments, railway.period_s, _PIXELS_AN_HOUR
    )
    copies = [v.shifted(shift) for v in visits for shift in frame.shifts(v.arrives, v.held_until or v.leaves)]
    copies = [visit for visit in copies if visit.arrives < frame.end]
    tracks = occupied_tracks(railway, position, [visit for visit in copies if visit.held_until is not None])
    names = [
        f"Track {track.name}" if track.group is not None else f"No room {track.name}" for track in tracks
    ]
    if (others := [visit for visit in copies if visit.held_until is None]) or not tracks:
        tracks.append(Track("", None, others))
        names.append("Holds no track")
    # The last level is the foot of the plot.
    levels = [(row + 0.5) * _PITCH for row in range(len(tracks))]
    frame = replace(frame, levels=[*levels, len(tracks) * _PITCH])

    conflicts = [
        _conflict(violation, tracks)
        for violation in violations
        if violation.station == station.id and violation.rule in ("tracks", "link")
    ]
    present, palette = [run for visit in visits for run in visit.runs], Palette(problem, railway, runs)
    keys = train_keys(present, palette)
    keys += [Key("area", _REOCCUPY, "Held after the train has left")] if station.reoccupy_s else []
    if station.platforms and any(v.held_until and not v.track for track in tracks for v in track.visits):
        keys.append(Key("outline", MUTED, "No track named: shown on a free one"))
    keys += [period_key(frame.period)] if frame.period else []
    keys += [Key("ring", CONFLICT, counted(len(conflicts), "conflict"))] if conflicts else []
    trains = counted(len({run.id for run in present}), "train")
    heading = [problem.name, f"Tracks at {station.name or station.id}", trains]
    sheet = Sheet(heading, keys, frame, axes.left_margin(names), 40)

    axes.draw_hours(sheet.plot, frame)
    axes.draw_names(sheet.plot, names, levels)
    rails = "".join(f"M-20 {number(level)}H{number(frame.width)}" for level in levels)
    add(sheet.plot, "path", class_="rails", d=rails, stroke="#c3cbd4")
    timed = sheet.timed_layer()
    labels = Labels(sheet.plot, frame)
    for track, level in zip(tracks, levels, strict=True):
        row = add(timed, "g", class_="track")
        for visit in track.visits:
            colour = palette.colour_of(visit.runs[-1])
            is_guess = bool(station.platforms and visit.held_until and not visit.track)
            add(_draw_visit(row, frame, visit, level, colour, is_guess), "title", _summary(visit, railway))
            middle = frame.x((max(visit.arrives, frame.begin) + min(visit.leaves, frame.end)) / 2)
            labels.place(visit.name, colour, [Spot(middle, level - ROW), Spot(middle, level + ROW)])
    draw_conflicts(timed, frame, conflicts)
    if not visits:
        sheet.note("No trains")
    return sheet.written()


def _draw_visit(
    row: Element, frame: Frame, visit: Visit, level: float, colour: str, is_guess: bool
) -> Element:
    group = add(row, "g", class_="stay", opacity=COPY_OPACITY if visit.is_copy else 1)
    left, right, top = frame.x(visit.arrives), frame.x(visit.leaves), level - _BAR / 2
    if (held := frame.x(visit.held_until or visit.leaves) - right) > 2:
        add(group, "rect", class_="reoccupy", x=right, y=top, width=held, height=_BAR, fill=_REOCCUPY)
    bar = add(group, "rect", x=left, y=top, width=max(right - left, 2), height=_BAR, fill=colour)
    if is_guess:
        bar.attrib |= {"fill-opacity": "0.25", "stroke": colour, "stroke-dasharray": "4 3"}
    return group


def _conflict(violation: Violation, tracks: Sequence[Track]) -> Conflict:
    """On the row of the last of its trains to come."""
    rows = {run.id: row for row, track in enumerate(tracks) for visit in track.visits for run in visit.runs}
    row = next((rows[train] for train in reversed(violation.trains) if train in rows), 0)
    return Conflict(violation.message, row, to_seconds(violation.time) if violation.time else None, [])


def _summary(visit: Visit, railway: Railway) -> str:
    # A copy may have arrived before the first midnight.
    times = (to_text(time if time >= 0 else time % DAY_S) for time in sorted({visit.arrives, visit.leaves}))
    rows = [visit.name, "–".join(times)]
    for word, position in (("from", visit.previous), ("to", visit.following)):
        if position is not None:
            rows.append(f"{word} {station_label(railway, position)}")
    return "\n".join(rows)
