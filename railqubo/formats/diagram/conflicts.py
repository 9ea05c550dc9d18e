"""Marks where rules are broken."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

from railqubo.formats.diagram.frame import Frame
from railqubo.formats.diagram.markup import CONFLICT, add
from railqubo.formats.diagram.scene import Line
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import to_seconds
from railqubo.report import Violation


def draw_conflicts(
    plot: Element,
    frame: Frame,
    violations: Sequence[Violation],
    lines: Sequence[Line],
    positions: Mapping[str, int],
) -> None:
    """A ring at the place and time of each. Between stations, the runs at fault are red too."""
    calls_of = {line.id: {call.position: call for call in line.calls} for line in lines}
    marks = add(plot, "g", class_="conflicts", stroke=CONFLICT, stroke_width=1.8, fill="none")
    for violation in violations:
        involved = [calls_of[train] for train in violation.trains if train in calls_of]
        position = positions.get(violation.station or "", min(involved[0]) if involved else None)
        if position is None:
            continue
        mark = add(marks, "g", class_="conflict")
        add(mark, "title", violation.message)
        there = [calls[position].departure for calls in involved if position in calls]
        moment = to_seconds(violation.time) if violation.time else there[0] if there else frame.begin
        level = frame.levels[position]
        for calls in involved if violation.to_station else ():
            if position in calls and position + 1 in calls:
                here, following = calls[position], calls[position + 1]
                run = frame.point(here.departure, position), frame.point(following.arrival, position + 1)
                add(mark, "path", d="M{}L{}".format(*run))
                level = _level_between(frame, here, following, moment)
        add(mark, "circle", cx=frame.x(moment), cy=level, r=5, fill=CONFLICT, fill_opacity=0.2)


def _level_between(frame: Frame, here: TimedCall, following: TimedCall, moment: int) -> float:
    share = min(max((moment - here.departure) / max(following.arrival - here.departure, 1), 0), 1)
    return frame.levels[here.position] * (1 - share) + frame.levels[following.position] * share
