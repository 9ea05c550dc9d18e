"""Polishes a timetable, turns it into trains, and says what keeps each other train out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railqubo.checker.cancellations import blame_closures, trace_sets
from railqubo.checker.obstacles import explain_left_out
from railqubo.checker.passenger_stops import operational_stops
from railqubo.checker.track_names import TrackNames
from railqubo.checker.wording import duration
from railqubo.checker.works import buses
from railqubo.problem.speeds import running_times
from railqubo.problem.timed_calls import way_between
from railqubo.report import Notice, Violation
from railqubo.search.draft import Lines, changes, describe
from railqubo.search.incumbent import Draft, Incumbent
from railqubo.solution import Unscheduled
from railqubo.st.instance import Instance
from railqubo.st.joint_presenter import SetPresenter, list_missed_links, set_in_way
from railqubo.st.link_table import without_stranded
from railqubo.st.traffic import Timetable


class StPresenter:
    def __init__(self, instance: Instance, impossible: list[Violation], earlier: Instance | None) -> None:
        """An `earlier` instance of the same model polishes first."""
        self._polishers = [one.polished for one in (earlier, instance) if one]
        self._instance, self._model, self._requests = instance, instance.model, instance.model.requests
        self._impossible = {
            name: violation for violation in reversed(impossible) for name in violation.trains[:1]
        }

    def __call__(self, incumbent: Incumbent) -> Draft:
        return self.draft(self.polished(incumbent.answer), None, incumbent.own)

    def polished(self, timetable: Timetable) -> Timetable:
        """Polish never costs a train its set."""
        model = self._model
        for polish in self._polishers:
            tidy = polish(timetable)
            if not model.has_joint_costs or model.rank(tidy).faults <= model.rank(timetable).faults:
                timetable = tidy
        return timetable

    def draft(self, timetable: Timetable, tracks: TrackNames | None, own: Timetable) -> Draft:
        """`own` is what the solver itself gave."""
        model = self._model
        if model.history and not timetable.placed.all():
            safe = model.history.without_unguarded(timetable.placed)
            timetable = timetable._replace(placed=without_stranded(model.traffic, safe))
        planned = model.lines(timetable)
        unscheduled = self._explain(timetable, planned)
        if sets := SetPresenter(model.problem, model.railway, planned) if model.problem.fleets else None:
            unscheduled += sets.unscheduled
            timetable = self._without(timetable, unscheduled)
            planned = model.lines(timetable)
        details = {
            request.id: {
                "grade": request.grade.id,
                "delay_s": planned[request.id][0].departure - request.desired,
            }
            for request in self._requests
            if request.id in planned
        }
        repair = changes(self._by_train(own), self._by_train(timetable))
        operational = operational_stops(self._requests, model.railway, planned, model.fixed)
        draft = describe(
            model.problem,
            model.railway,
            planned,
            model.fixed,
            details,
            unscheduled,
            repair,
            tracks,
            operational,
        )
        draft.warnings.extend(self._shortfalls(timetable))
        draft.warnings.extend(self._standing(planned))
        for bus in buses(model.problem.alterations, model.railway):
            draft.warnings.append(Notice(code="buses", message=bus.message, pointer="/alterations"))
        return replace(
            sets.added_to(draft) if sets else draft,
            missed_links=list_missed_links(model.problem, model.railway, model.fixed | planned),
            running_times=running_times(model.problem, model.railway),
        )

    def _without(self, timetable: Timetable, unscheduled: list[Unscheduled]) -> Timetable:
        out = {train.id for train in unscheduled}
        return timetable._replace(
            placed=np.array([request.id not in out for request in self._requests], np.bool_)
        )

    def _by_train(self, timetable: Timetable) -> dict[str, bytes]:
        running = np.flatnonzero(timetable.placed).tolist()
        return {
            self._requests[train].id: timetable.paths[self._model.rows(train)].tobytes() for train in running
        }

    def _standing(self, planned: Lines) -> Iterator[Notice]:
        railway = self._model.railway
        for request in (one for one in self._requests if one.is_between_stations and one.id in planned):
            here, there = planned[request.id][request.last_left : request.last_left + 2]
            way = way_between(railway, here, there)
            least_s = request.run_s(request.last_left, here.stop, there.stop) + railway.ways[way].extra_s
            if (more_s := there.arrival - here.departure - least_s) > request.grade.slack_s:
                message = f"{request.id} has to stand for about {duration(more_s)} {railway.between(way)}."
                yield Notice(code="stands_on_line", message=message, pointer="/past")

    def _shortfalls(self, timetable: Timetable) -> list[Notice]:
        railway, lack = self._model.railway, self._model.traffic.needed - self._model.served(*timetable)
        return [
            Notice(
                code="service_frequency",
                message=f"{railway.name(at)} is served by {railway.stations[at].min_service - lack[at]} "
                f"trains, and needs {railway.stations[at].min_service}.",
                pointer=f"/{railway.field}/stations/{at}/min_service",
            )
            for at in np.flatnonzero(lack > 0).tolist()
        ]

    def _explain(self, timetable: Timetable, planned: Lines) -> list[Unscheduled]:
        model, out = self._model, np.flatnonzero(~timetable.placed)
        if not len(out):
            return []
        attempts, free = self._instance.attempts(timetable)
        running, tried, given = model.fixed | planned, model.lines(attempts), Lines()
        if warm := self._instance.warm:
            given = model.lines(Timetable(warm.timetable.paths, warm.given & ~timetable.placed))
        # A train that is under way may have no path left to try, and was still going somewhere.
        tried |= {
            one.id: given[one.id]
            for one in self._requests
            if one.past and one.id in given and one.id not in tried
        }
        reasons = explain_left_out(model.problem, model.railway, running, tried)
        for train in out[free[out]].tolist():
            if reason := set_in_way(model, timetable, attempts, train):
                reasons.setdefault(reason.id, reason)
        found = [self._reason(train, free[train], reasons) for train in out.tolist()]
        found = blame_closures(model.problem, model.railway, [self._requests[train] for train in out], found)
        return trace_sets(model.problem, model.railway, running, tried | given, found)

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
            message = f"{name} could run, but leaving it out costs only {cost:g}, and running it no less."
            return Unscheduled(id=name, rule="drop_cost", message=message)
        message = f"No path of {name} meets its stop limits, dwell times and time windows together."
        return Unscheduled(id=name, rule="route", message=message)
