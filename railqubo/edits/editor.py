"""Applies a list of edits to a problem and its timetable."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from railqubo.checker.checker import Checker
from railqubo.checker.plan import Timetable, read_plan
from railqubo.edits import calls, fleets, links, pins, railway, rolling, trains
from railqubo.edits.day import Day
from railqubo.edits.keeping import keep_operational, kept_day
from railqubo.edits.kinds import Edit, read_edits
from railqubo.edits.works.closing import close
from railqubo.errors import Fault, InputError
from railqubo.garbage import collector_paused
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import Problem, StProblem
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.network import MaintenanceWindow
from railqubo.problem.options import WarmStart
from railqubo.problem.timed_calls import written_calls
from railqubo.problem.validation.meaning import validate
from railqubo.problem.validation.size import refuse_long_json
from railqubo.report import CheckReport, Output

Edits = Sequence[Edit | Mapping[str, Any]]

_ACTIONS: dict[str, Callable[[Day, Any], None]] = {
    "add": trains.add,
    "remove": trains.remove,
    "move": trains.move,
    "priority": trains.set_priority,
    "delay": calls.delay,
    "stops": calls.change_stops,
    "pin": pins.pin,
    "unpin": pins.unpin,
    "freeze": pins.freeze,
    "close": close,
    "headway": railway.change_headway,
    "tracks": railway.change_tracks,
    "link": links.link,
    "unlink": links.unlink,
    "fleet": fleets.give_fleet,
    "roll_out": rolling.roll_out,
}


class Preview(Output):
    """A timetable with edits drawn into it, before any other train has given way."""

    trains: list[TimetabledTrain]
    """The trains that run, without the fixed ones."""
    edited: list[str]
    """The trains that the edits added or changed."""
    removed: list[str]
    """The trains and fixed trains that they took out."""
    pinned: list[str]
    """The trains that cannot move: pinned, or frozen to their end."""
    maintenance: list[MaintenanceWindow]
    """All closures, the new ones last."""
    report: CheckReport
    """The checker's verdict. Its violations are the conflicts that re-planning has to resolve."""


def edit(
    problem: Problem, solution: Timetable, edits: Edits, *, limits: Limits = DEFAULT_LIMITS
) -> StProblem:
    """The next problem: the day of `solution`, kept as it is but for the edits, which apply in order.

    `solution` may be its trains, or None for those of the problem's warm start. It becomes the warm start.
    Raises `InputError`, with pointers that begin with `/edits` or `/trains`.
    """
    validate(problem, limits)
    return Editor(problem, solution, edits, limits).problem


class Editor:
    """For a valid problem."""

    @collector_paused()
    def __init__(self, problem: Problem, solution: Timetable, edits: Edits, limits: Limits) -> None:
        self.edits, self._limits = read_edits(edits), limits
        plan = read_plan(problem, solution, limits, "edit")
        self._day = day = kept_day(plan)
        day.limits, day.earlier = limits, [*plan.trains, *plan.problem.fixed_trains]
        keep_operational(day, plan.trains)
        if solution is not None and day.frame.alterations:
            known = [one.model_copy(update={"is_new": False}) for one in day.frame.alterations]
            day.change_frame(alterations=known)
        self._before = [*day.trains, *day.fixed]
        for index, one in enumerate(self.edits):
            for name in filter(None, (getattr(one, "train", None), getattr(one, "like", None))):
                pins.catch_up(day, name)
            try:
                _ACTIONS[one.kind](day, one)
            except InputError as error:
                raise type(error)(
                    Fault(f"/edits/{index}{f.pointer}", f.message) for f in error.faults
                ) from None
        for name in day.trains:
            pins.catch_up(day, name)
        # Trains that are fixed no more were part of the day too.
        start: dict[str, Any] = {"trains": [train for train in day.earlier if train.id not in day.fixed]}
        day.change_frame(
            warm_start=WarmStart.model_validate(
                start | ({"rotations": day.rotations} if day.rotations else {})
            ),
            solver=day.frame.solver.model_copy(update={"target": None}),
        )
        self.problem = day.problem()
        self.warnings = [
            *day.notices.values(),
            *links.without_train_set(plan.problem.links, day, self.problem),
            *fleets.without_sets(day, set(self._before) - day.trains.keys()),
        ]
        try:
            validate(self.problem, limits)
        except InputError as error:
            raise type(error)(
                Fault("/edits", f"After these edits: {f.message}") for f in error.faults
            ) from None

    def written(self) -> bytes:
        """The problem as a file. Raises `LimitError` if it would be too long to be read again."""
        text = self.problem.model_dump_json(exclude_unset=True, exclude_none=True).encode() + b"\n"
        refuse_long_json(len(text), self._limits)
        return text

    @collector_paused()
    def preview(self) -> Preview:
        day = self._day
        drawn = [
            TimetabledTrain(id=name, grade=day.trains[name].grade, calls=written_calls(line, day.railway))
            for name, line in day.lines.items()
        ]
        report = Checker(self.problem).check(drawn)
        report.warnings[:0] = self.warnings
        return Preview(
            trains=drawn,
            edited=list(day.edited),
            removed=[name for name in self._before if name not in day.trains and name not in day.fixed],
            pinned=[name for name, train in day.trains.items() if pins.is_pinned(train)],
            maintenance=day.railway.maintenance,
            report=report,
        )
