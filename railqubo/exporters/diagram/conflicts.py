"""Marks where rules are broken."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import CONFLICT, add
from railqubo.exporters.diagram.route import Route
from railqubo.exporters.trains import Run
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_seconds
from railqubo.report import Violation


class Leg(NamedTuple):
    """A train's way between two rows."""

    leaves: int
    start: int
    arrives: int
    end: int


class Conflict(NamedTuple):
    message: str
    row: int
    moment: int | None
    legs: list[Leg]
    """Those at fault, if the rule is broken between stations."""


def conflicts_on(
    route: Route, railway: Railway, violations: Sequence[Violation], runs: Sequence[Run]
) -> Iterator[Conflict]:
    """One that names no place is at the start of its first train."""
    by_id = {run.id: run for run in runs}
    for violation in violations:
        involved = [by_id[train] for train in violation.trains if train in by_id]
        origin = involved[0].calls[0].position if involved else -1
        position = railway.positions.get(violation.station or "", origin)
        row = route.rows.get(position)
        beyond = route.rows.get(railway.positions[violation.to_station]) if violation.to_station else row
        if row is None or beyond is None or abs(row - beyond) > 1:
            continue
        there = (call.departure for run in involved for call in run.calls if call.position == position)
        moment = to_seconds(violation.time) if violation.time else next(there, None)
        legs = [
            Leg(here.departure, here.position, following.arrival, following.position)
            for run in involved
            for stretch in route.stretches(run)
            for here, following in pairwise(stretch)
            if {here.position, following.position} == {row, beyond}
        ]
        if railway.period_s and moment is not None:
            legs = [_nearest_copy(leg, moment, railway.period_s) for leg in legs]
        yield Conflict(violation.message, row, moment, legs)


def _nearest_copy(leg: Leg, moment: int, period: int) -> Leg:
    shift = round((moment - (leg.leaves + leg.arrives) / 2) / period) * period
    return leg._replace(leaves=leg.leaves + shift, arrives=leg.arrives + shift)


def draw_conflicts(plot: Element, frame: Frame, conflicts: Sequence[Conflict]) -> None:
    """A ring at the place and time of each. Between stations, the runs at fault are red too."""
    marks = add(plot, "g", class_="conflicts", stroke=CONFLICT, stroke_width=1.8, fill="none")
    for message, row, known, legs in conflicts:
        moment = frame.begin if known is None else known
        level = _level_on(frame, legs[-1], moment) if legs else frame.levels[row]
        mark = add(marks, "g", class_="conflict")
        add(mark, "title", message)
        for shift in frame.shifts(moment, moment):
            for leaves, start, arrives, end in legs:
                path = f"M{frame.point(leaves + shift, start)}L{frame.point(arrives + shift, end)}"
                add(mark, "path", d=path)
            add(mark, "circle", cx=frame.x(moment + shift), cy=level, r=5, fill=CONFLICT, fill_opacity=0.2)


def _level_on(frame: Frame, leg: Leg, moment: int) -> float:
    share = min(max((moment - leg.leaves) / max(leg.arrives - leg.leaves, 1), 0), 1)
    return frame.levels[leg.start] * (1 - share) + frame.levels[leg.end] * share
