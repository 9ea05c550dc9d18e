"""Polishes a timetable, turns it into trains, and says what keeps each other train out."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from railqubo.checker.obstacles import explain_left_out
from railqubo.jit.arrays import Ints
from railqubo.report import Notice, Violation
from railqubo.search.draft import Lines, changes, describe
from railqubo.search.incumbent import Draft, Incumbent
from railqubo.solution import Unscheduled
from railqubo.st.instance import Instance
from railqubo.st.obstacles import closed_cells, open_cells
from railqubo.st.polisher import Polisher
from railqubo.st.scheduler import Scheduler, Timetable
from railqubo.st.space_time import END_LINK, FIRST_LINK

# In looking for the line that meets the fewest trains, each meeting counts as this many units of cost.
_MEETING_UNITS = 100


class StPresenter:
    def __init__(self, instance: Instance, impossible: list[Violation]) -> None:
        self._instance, self._model, self._requests = instance, instance.model, instance.model.requests
        self._polisher = Polisher(instance)
        self._impossible = {
            name: violation for violation in reversed(impossible) for name in violation.trains[:1]
        }

    def __call__(self, incumbent: Incumbent) -> Draft:
        model, timetable = self._model, self._polisher.polished(incumbent.answer)
        planned, details = {}, {}
        for train in np.flatnonzero(timetable.placed).tolist():
            request = self._requests[train]
            planned[request.id] = calls = model.calls(train, timetable.paths[model.rows(train)])
            details[request.id] = {"grade": request.grade.id, "delay_s": calls[0].departure - request.desired}
        own = incumbent.answer if incumbent.raw is None else incumbent.raw
        repair = changes(self._by_train(own), self._by_train(timetable))
        unscheduled = self._explain(timetable, planned)
        draft = describe(model.problem, model.railway, planned, model.fixed, details, unscheduled, repair)
        return replace(draft, warnings=[*draft.warnings, *self._shortfalls(timetable)])

    def _by_train(self, timetable: Timetable) -> dict[str, bytes]:
        running = np.flatnonzero(timetable.placed).tolist()
        return {
            self._requests[train].id: timetable.paths[self._model.rows(train)].tobytes() for train in running
        }

    def _shortfalls(self, timetable: Timetable) -> list[Notice]:
        railway, lack = self._model.railway, self._model.network.needed - self._model.served(*timetable)
        return [
            Notice(
                code="service_frequency",
                message=f"{railway.name(at)} is served by {railway.stations[at].min_service - lack[at]} "
                f"trains, and needs {railway.stations[at].min_service}.",
                pointer=f"/{railway.field}/stations/{at}/min_service",
            )
            for at in np.flatnonzero(lack > 0).tolist()
        ]

    @cached_property
    def _passable(self) -> Scheduler:
        """A scheduler on which fixed trains count like any other."""
        return Scheduler(self._model, closed_cells(self._model, fixed_train=1.0), self._instance.unit)

    @cached_property
    def _open(self) -> Scheduler:
        """A scheduler without maintenance, fixed trains, track limits or links."""
        scheduler = Scheduler(self._model, open_cells(self._model), self._instance.unit)
        trains = scheduler.network.trains.copy()
        trains[:, END_LINK] = trains[:, FIRST_LINK]
        scheduler.network = scheduler.network._replace(trains=trains)
        return scheduler

    def _lines(self, scheduler: Scheduler, trains: Ints, conflict: float = math.inf) -> Lines:
        model, limits = self._model, 1.001 * self._instance.ceiling + self._instance.unit
        if conflict < math.inf:
            limits += 20 * len(scheduler.router.path) * conflict
        costs, paths = scheduler.route(trains, limits, conflict)
        found = np.flatnonzero(np.isfinite(costs)).tolist()
        return {self._requests[train].id: model.calls(train, paths[model.rows(train)]) for train in found}

    def _explain(self, timetable: Timetable, planned: Lines) -> list[Unscheduled]:
        model, out = self._model, np.flatnonzero(~timetable.placed)
        if not len(out):
            return []
        free = self._lines(self._polisher.scheduler, out)
        attempts = (
            self._lines(self._passable.adopt(timetable), out, _MEETING_UNITS * self._instance.unit) | free
        )
        if len(attempts) < len(out):
            attempts = self._lines(self._open, out) | attempts
        reasons = explain_left_out(model.problem, model.railway, model.fixed | planned, attempts)
        return [self._reason(train, self._requests[train].id in free, reasons) for train in out.tolist()]

    def _reason(self, train: int, has_free_path: bool, reasons: dict[str, Unscheduled]) -> Unscheduled:
        name, cost = self._requests[train].id, self._requests[train].drop_cost
        if name in self._impossible:
            fields = self._impossible[name].model_dump(
                include={"rule", "station", "to_station", "time", "message"}
            )
            return Unscheduled(id=name, **fields)
        if name in reasons:
            return reasons[name]
        if has_free_path and cost is not None:
            message = f"{name} could run, but would cost at least its drop cost of {cost:g}."
            return Unscheduled(id=name, rule="drop_cost", message=message)
        message = f"No path of {name} meets its stop limits, dwell times and time windows together."
        return Unscheduled(id=name, rule="route", message=message)
