"""Applies a list of edits to a problem and its timetable."""

from collections.abc import Mapping, Sequence
from typing import Any

from railqubo.checker.checker import Checker
from railqubo.checker.plan import Plan, Timetable, read_plan
from railqubo.edits import fleets, links, past, pins
from railqubo.edits.day import Day
from railqubo.edits.in_force import make
from railqubo.edits.keeping import keep_operational, kept_day
from railqubo.edits.kinds import Amend, Edit, Withdraw
from railqubo.edits.plan import planned_day, stored_plan
from railqubo.edits.reading import read_edits
from railqubo.edits.rebuilding import draw_unsolved
from railqubo.edits.reports import require_no_head_on
from railqubo.edits.summary import joined, phrase
from railqubo.edits.withdrawing import amend, withdraw
from railqubo.errors import Fault, InputError
from railqubo.garbage import collector_paused
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import Problem, StProblem
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.loader import ProblemSource, valid_problem
from railqubo.problem.network import MaintenanceWindow
from railqubo.problem.options import WarmStart
from railqubo.problem.replanning import EditInForce
from railqubo.problem.timed_calls import written_calls
from railqubo.problem.validation.meaning import validate
from railqubo.problem.validation.size import refuse_long_json
from railqubo.report import CheckReport, Output

Edits = Sequence[Edit | Mapping[str, Any]]


class Preview(Output):
    """A timetable with edits drawn into it, before any other train has given way."""

    trains: list[TimetabledTrain]
    """The trains that run, without the fixed ones."""
    edited: list[str]
    """The trains that the edits added or changed."""
    removed: list[str]
    """The trains and fixed trains that they took out."""
    pinned: list[str]
    """The trains that cannot move: pinned, or at their destination already."""
    maintenance: list[MaintenanceWindow]
    """All closures, the new ones last."""
    report: CheckReport
    """The checker's verdict. Its violations are the conflicts that re-planning has to resolve."""
    frozen_before: str | None = None
    """The present, if the day is frozen."""
    in_force: list[EditInForce] = []
    """The edits in force once these are made."""
    edits: list[dict[str, Any]] = []
    """The edits as they were understood: with the id of each added train, and the station of each delay."""


def edit(
    problem: ProblemSource, solution: Timetable, edits: Edits, *, limits: Limits = DEFAULT_LIMITS
) -> StProblem:
    """The next problem: the day of `solution`, kept as it is but for the edits, which apply in order.

    `solution` may be its trains, or None for those of the problem's warm start. It becomes the warm start.
    Raises `InputError`, with pointers that begin with `/edits` or `/trains`.
    """
    return Editor(valid_problem(problem, limits), solution, edits, limits).problem


class Editor:
    """For a valid problem."""

    @collector_paused()
    def __init__(self, problem: Problem, solution: Timetable, edits: Edits, limits: Limits) -> None:
        given = read_edits(edits)
        self._apply(read_plan(problem, solution, limits, "edit"), solution is not None, given, limits)

    @classmethod
    @collector_paused()
    def of_plan(cls, plan: Plan, edits: Edits, limits: Limits) -> "Editor":
        """For a solution that has been read. It stays as it is, and can be edited again."""
        editor = cls.__new__(cls)
        editor._apply(plan, True, read_edits(edits), limits)
        return editor

    def _apply(self, plan: Plan, is_solved: bool, given: list[Edit], limits: Limits) -> None:
        self._day, self._limits = _opened(plan, is_solved), limits
        day = self._day
        day.limits, self._before = limits, [*day.trains, *day.fixed]
        self.edits, self._phrases = list[Edit](), list[str]()
        for index, one in enumerate(given):
            try:
                self._make(one)
            except InputError as error:
                raise type(error)(
                    Fault(f"/edits/{index}{f.pointer}", f.message) for f in error.faults
                ) from None
        if any(one.kind == "report" for one in given):
            require_no_head_on(day)
        past.settle(day)
        self.problem = _closed(day)
        self.warnings = [
            *day.notices.values(),
            *links.without_train_set(plan.problem.links, day, self.problem),
            *fleets.without_sets(
                day, {getattr(one, "train", "") for one in given if one.kind in ("remove", "cancel")}
            ),
        ]
        try:
            validate(self.problem, limits)
        except InputError as error:
            raise type(error)(
                Fault("/edits", f"After these edits: {f.message}") for f in error.faults
            ) from None

    def _make(self, edit: Edit) -> None:
        day = self._day
        if not isinstance(edit, Withdraw | Amend):
            self.edits.append(edit := make(day, edit))
            self._phrases.append(phrase(edit, day.place))
            return
        old = day.in_force.get(edit.change)
        if isinstance(edit, Withdraw):
            withdraw(day, edit)
            self._phrases.append(f"withdraw “{old and old.summary}”")
        else:
            amend(day, edit)
            self._phrases.append(f"amend to “{day.in_force[edit.change].summary}”")
        self.edits.append(edit)

    @property
    def summary(self) -> str:
        """Such as `Delay G5 by 25 min at 天津南; pin G1`."""
        return joined(self._phrases)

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
            pinned=[
                name
                for name, train in day.trains.items()
                if pins.is_pinned(train) or (name in day.lines and day.lines[name][-1].arrival < day.now_s)
            ],
            maintenance=day.railway.maintenance,
            report=report,
            frozen_before=self.problem.past and self.problem.past.before,
            in_force=self.problem.in_force,
            edits=[one.model_dump(exclude_unset=True) for one in self.edits],
        )


def _opened(plan: Plan, is_solved: bool) -> Day:
    """The day with its plan, its edits in force and its past."""
    problem, day = plan.problem, kept_day(plan)
    day.earlier = [*plan.trains, *problem.fixed_trains]
    keep_operational(day, plan.trains)
    if is_solved and day.frame.alterations:
        day.change_frame(
            alterations=[one.model_copy(update={"is_new": False}) for one in day.frame.alterations]
        )
    day.start_plan()
    if not isinstance(problem, StProblem):
        return day
    if problem.planned:
        day.plan = stored_plan(day.plan.problem, problem.planned)
        day.in_force = {entry.id: entry for entry in problem.in_force}
        day.plan.last_change = max(day.plan.last_change, *day.in_force, 0)
    if not is_solved and problem.warm_start:
        day.replaces = problem.warm_start.replaces
    if problem.past:
        day.records, day.stand_s = {train.id: train for train in problem.past.trains}, problem.past.stand_s
        past.take_up(day, day.records, day.lines)
    if not is_solved:
        draw_unsolved(day)
    return day


def _closed(day: Day) -> StProblem:
    # Trains that are fixed no more were part of the day too.
    trains, replaces = (
        own and [train for train in own if train.id not in day.fixed] for own in (day.earlier, day.replaces)
    )
    start = {"trains": trains, "rotations": day.rotations or None, "replaces": replaces}
    day.change_frame(
        warm_start=WarmStart.model_validate({name: own for name, own in start.items() if own is not None}),
        solver=day.frame.solver.model_copy(update={"target": None}),
        past=past.record(day),
        in_force=list(day.in_force.values()),
    )
    problem = day.problem()
    return problem.model_copy(update={"planned": planned_day(day.plan, problem, trains or [])})
