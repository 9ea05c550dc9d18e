"""The day as it was planned, and how a problem stores it: as what has changed since."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from railqubo.problem import StProblem
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.network import Corridor, Network
from railqubo.problem.st import DrawnTrain, PlannedDay, TrainRequest

_OF_PROBLEM = ("links", "fixed_trains", "fleets", "alterations", "max_delay_s")
_OF_RAILWAY = ("headway", "maintenance")


@dataclass
class OriginalDay:
    problem: StProblem
    """Only its railway, its trains and the fields that `PlannedDay` has are those of the plan."""
    timetable: dict[str, TimetabledTrain]
    rotations: list[Rotation]
    added: dict[str, None] = field(default_factory=dict)
    """Every id that an edit has given to a train."""
    drawn: dict[int, DrawnTrain] = field(default_factory=dict)
    last_change: int = 0

    @cached_property
    def requests(self) -> dict[str, TrainRequest]:
        return {train.id: train for train in self.problem.trains}


def _railway(problem: StProblem) -> tuple[str, Network | Corridor]:
    name = "network" if problem.network else "corridor"
    return name, getattr(problem, name)


def _given(planned: PlannedDay, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(planned, name) for name in names if getattr(planned, name) is not None}


def stored_plan(problem: StProblem, planned: PlannedDay) -> OriginalDay:
    """Whatever was changed in the problem by other means than edits counts as planned."""
    added, (name, railway) = dict.fromkeys(planned.added), _railway(problem)
    changed = {train.id: train for train in planned.trains}
    trains = {one.id: one for one in problem.trains if one.id not in added or one.id in changed} | changed
    stations = {station.id: station for station in planned.stations}
    changes = _given(planned, _OF_RAILWAY) | {"stations": [stations.get(s.id, s) for s in railway.stations]}
    fields = _given(planned, _OF_PROBLEM) | {name: railway.model_copy(update=changes)}
    warm, out = (problem.warm_start and problem.warm_start.trains) or [], set(planned.left_out)
    timetable = {one.id: one for one in [*warm, *planned.timetable] if one.id in trains and one.id not in out}
    return OriginalDay(
        problem.model_copy(update=fields | {"trains": list(trains.values())}),
        timetable,
        planned.rotations,
        added,
        {one.change: one for one in planned.drawn},
        planned.last_change,
    )


def planned_day(plan: OriginalDay, problem: StProblem, warm: Sequence[TimetabledTrain]) -> PlannedDay:
    """What `stored_plan` needs to find the plan again from this problem and its warm start."""
    before, after = _railway(plan.problem)[1], _railway(problem)[1]
    trains, lines = {train.id: train for train in problem.trains}, {train.id: train for train in warm}
    added = plan.added | dict.fromkeys(name for name in trains if name not in plan.requests)
    fields = {
        name: getattr(old, name)
        for old, new, names in ((plan.problem, problem, _OF_PROBLEM), (before, after, _OF_RAILWAY))
        for name in names
        if getattr(old, name) != getattr(new, name)
    }
    return PlannedDay(
        added=list(added),
        left_out=[train.id for train in plan.problem.trains if train.id not in plan.timetable],
        trains=[one for one in plan.problem.trains if one.id in added or _differ(one, trains.get(one.id))],
        timetable=[one for one in plan.timetable.values() if not _has_same_calls(one, lines.get(one.id))],
        rotations=plan.rotations,
        stations=[old for old, new in zip(before.stations, after.stations, strict=True) if _differ(old, new)],
        drawn=[plan.drawn[entry.id] for entry in problem.in_force if entry.id in plan.drawn],
        last_change=plan.last_change,
        **fields,
    )


def _differ(one: object, other: object) -> bool:
    return one is not other and one != other


def _has_same_calls(one: TimetabledTrain, other: TimetabledTrain | None) -> bool:
    return one is other or (other is not None and list(map(vars, one.calls)) == list(map(vars, other.calls)))
