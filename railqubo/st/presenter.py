"""Polishes a timetable, turns it into trains, and says what keeps each other train out."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from railqubo.checker.obstacles import explain_left_out
from railqubo.jit.arrays import Ints
from railqubo.problem.railway import railway_of
from railqubo.problem.times import to_seconds
from railqubo.report import Notice, Violation
from railqubo.search.draft import Lines, changes, describe
from railqubo.search.incumbent import Draft, Incumbent
from railqubo.solution import Unscheduled
from railqubo.st.instance import Instance
from railqubo.st.kernels.occupancy import NEVER
from railqubo.st.kernels.polish import polish
from railqubo.st.scheduler import Scheduler, Timetable

# Of equally good paths a planner wants the one with fewer stops, the earlier arrival and the shorter journey.
_TIE_PER_MINUTE = np.array([4e-4, 2e-4, 4e-3])
# In looking for the line that meets the fewest trains, each meeting counts as this many minutes of lateness.
_MEETING_MINUTES = 100


class StPresenter:
    def __init__(self, instance: Instance, impossible: list[Violation]) -> None:
        self._instance, self._model, self._scheduler = instance, instance.model, instance.new_scheduler()
        self._requests = instance.model.problem.trains
        self._railway = railway_of(instance.model.problem)
        self._impossible = {
            name: violation for violation in reversed(impossible) for name in violation.trains
        }

    def __call__(self, incumbent: Incumbent) -> Draft:
        timetable = self._polished(incumbent.answer)
        planned, details = {}, {}
        for train in np.flatnonzero(timetable.placed).tolist():
            request = self._requests[train]
            planned[request.id] = calls = self._model.calls(train, timetable.paths[train])
            details[request.id] = {
                "grade": request.grade,
                "delay_s": calls[0].departure - to_seconds(request.departure),
            }
        repair = changes(
            self._by_train(incumbent.answer if incumbent.raw is None else incumbent.raw),
            self._by_train(timetable),
        )
        unscheduled = self._explain(timetable, planned)
        draft = describe(
            self._model.problem, self._railway, planned, self._model.fixed, details, unscheduled, repair
        )
        return replace(draft, warnings=[*draft.warnings, *self._shortfalls()])

    def _polished(self, timetable: Timetable) -> Timetable:
        instance, scheduler = self._instance, self._scheduler.adopt(timetable)
        minutes, scratch = (
            self._model.problem.time_step_s / 60,
            np.zeros((2, *timetable.paths.shape[1:]), np.int32),
        )
        rates = scheduler.rates + _TIE_PER_MINUTE * [minutes, minutes, 1]
        one_pass = partial(polish, scheduler.network, scheduler.occupancy, scheduler.router, rates)

        def straighten() -> None:
            scheduler.insert(instance.by_departure(), instance.worthwhile(), 0.0)
            while one_pass(False, scratch):
                scheduler.insert(instance.by_departure(), instance.worthwhile(), 0.0)

        straighten()
        if one_pass(True, scratch):
            straighten()
        if self._drop_dear_trains():
            straighten()
        return scheduler.timetable()

    def _drop_dear_trains(self) -> bool:
        """Take out each train that costs more than its drop cost, unless a station needs its stop."""
        scheduler, train_costs = self._scheduler, self._instance.train_costs
        before = scheduler.rank()
        dear = (
            scheduler.occupancy.placed
            & ~train_costs.required
            & (scheduler.occupancy.excess > train_costs.dropping)
        )
        for train in np.flatnonzero(dear):
            timetable, rank = scheduler.timetable(), scheduler.rank()
            scheduler.lift(np.array([train]))
            if not scheduler.rank() < rank:
                scheduler.adopt(timetable)
        return scheduler.rank() < before

    def _by_train(self, timetable: Timetable) -> dict[str, bytes]:
        stops = timetable.paths * (self._model.network.stopping != NEVER)[:, None]
        return {
            self._requests[train].id: stops[train].tobytes() for train in np.flatnonzero(timetable.placed)
        }

    def _shortfalls(self) -> list[Notice]:
        stations, lack = (
            self._model.problem.corridor.stations,
            self._model.network.needed - self._scheduler.occupancy.served,
        )
        return [
            Notice(
                code="service_frequency",
                message=f"{stations[at].id} is served by {stations[at].min_service - lack[at]} trains, "
                f"and needs {stations[at].min_service}.",
                pointer=f"/corridor/stations/{at}/min_service",
            )
            for at in np.flatnonzero(lack > 0)
        ]

    @cached_property
    def _passable(self) -> Scheduler:
        """A scheduler on which fixed trains count like any other."""
        return Scheduler(self._model, self._model.closed_cells(fixed_train=1.0))

    @cached_property
    def _open(self) -> Scheduler:
        """A scheduler without maintenance, fixed trains or track limits."""
        blocked, crowding = self._instance.closed
        return Scheduler(self._model, (np.zeros_like(blocked), np.full_like(crowding, -1)))

    def _lines(self, scheduler: Scheduler, trains: Ints, conflict: float, meetings: int) -> Lines:
        costs, paths = scheduler.route(trains, self._instance.ceiling + 1 + meetings * conflict, conflict)
        found = np.flatnonzero(np.isfinite(costs)).tolist()
        return {self._requests[train].id: self._model.calls(train, paths[train]) for train in found}

    def _explain(self, timetable: Timetable, planned: Lines) -> list[Unscheduled]:
        out = np.flatnonzero(~timetable.placed)
        if not len(out):
            return []
        free = self._lines(self._scheduler, out, float(self._instance.ceiling.max()) + 2, 0)
        meetings = 20 * len(self._model.network.dwell)
        attempts = self._lines(
            self._passable.adopt(timetable), out, _MEETING_MINUTES * self._instance.unit, meetings
        )
        if len(attempts) < len(out):
            attempts = self._lines(self._open, out, 1.0, 0) | attempts
        reasons = explain_left_out(self._model.problem, self._railway, self._model.fixed | planned, attempts)
        return [self._reason(train, self._requests[train].id in free, reasons) for train in out.tolist()]

    def _reason(self, train: int, has_free_path: bool, reasons: dict[str, Unscheduled]) -> Unscheduled:
        name, cost = self._requests[train].id, self._requests[train].drop_cost
        if name in self._impossible:
            return Unscheduled(
                id=name,
                **self._impossible[name].model_dump(
                    include={"rule", "station", "to_station", "time", "message"}
                ),
            )
        if has_free_path and cost is not None:
            message = f"{name} could run, but would cost at least its drop cost of {cost:g}."
            return Unscheduled(id=name, rule="drop_cost", message=message)
        message = f"No path of {name} meets its stop limits, dwell times and departure window together."
        return reasons.get(name) or Unscheduled(id=name, rule="route", message=message)
