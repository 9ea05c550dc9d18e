"""Derives grades, dwell times and requests from imported trains, so that their day can be planned anew."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import ceil
from statistics import median

from railqubo.importers.inference.problem.grade_times import (
    by_nearest_table,
    fitted_times,
    table_times,
    written_grade,
)
from railqubo.importers.inference.problem.grades import by_grade, graded, priorities
from railqubo.importers.inference.problem.kept_day import kept_trains, unbind_hidden_waits
from railqubo.importers.inference.problem.lines import Day
from railqubo.importers.inference.problem.running_times import Course, RunningTimes
from railqubo.importers.inference.problem.runs import History, Run
from railqubo.importers.options import ImportOptions
from railqubo.importers.report import Journal
from railqubo.problem.kept_requests import Json
from railqubo.problem.network import Station
from railqubo.problem.times import to_text
from railqubo.remedies import remedy

_MAX_DELAY_S, _KEPT_MAX_DELAY_S = 1_800, 7_200
# A kept train may have to wait out a disturbance.
_KEPT_MAX_DWELL_S = 3_600
# Leaving a train out costs this many times the most that running one could.
_DROP_FACTOR = 10


class StWriter:
    def __init__(
        self,
        history: History,
        courses: Mapping[str, Course],
        usual: RunningTimes,
        options: ImportOptions,
        step: int,
        journal: Journal,
    ) -> None:
        self._history, self._railway, self._courses, self._usual = history, usual.railway, courses, usual
        self._options, self._step, self._journal = options, step, journal
        self._runs = graded([run for run in history.runs if not run.fixed], courses, usual, journal)
        self._priorities = priorities(self._runs, courses, usual, journal)
        tables = {name: table_times(table, usual, step) for name, table in history.tables.items()}
        self._tables = {name: times for name, times in tables.items() if times}
        self._max_delay = self._chosen_max_delay()
        self.stations = self._with_dwell_times()

    def planned_anew(self) -> Json:
        """Each train runs by its grade's times."""
        runs = by_nearest_table(self._runs, self._courses, self._tables, self._journal)
        grades = self._grades(runs)
        self._report_fit(runs, grades)
        is_tree = len(self._railway.sections) < len(self._railway.stations) and self._is_connected()
        requests = [self._request(run, is_tree) for run in runs]
        written = [written_grade(name, times) for name, times in grades.items()]
        return self._fields(written, requests, may_drop=True)

    def with_own_times(self, day: Day, may_drop: bool) -> Json:
        """Each train keeps its own running times, and the day as it ran is the warm start."""
        grade_of = {run.id: run.grade for run in self._runs}
        day.runs = [run._replace(grade=grade_of.get(run.id, run.grade)) for run in day.runs]
        grades = {name: written_grade(name, times) for name, times in self._grades(self._runs).items()}
        keep, end_stops = self._options.keep, self._history.keeps_end_stops
        requests, lines = kept_trains(day, grades, self.stations, keep, end_stops)
        unbind_hidden_waits(requests, day, self._history.runs, self._journal)
        message = (
            f"Each train has its own running times, in steps of {self._step} s, and may take up to its "
            "grade's slack longer over a section. The grades' fitted times are for trains that you add."
        )
        self._journal.add("guess", "running_times", message)
        weights = {"weights": {"travel": 0, "delay": 0}} if keep else {}
        fields = self._fields(list(grades.values()), requests, may_drop)
        return fields | weights | {"warm_start": {"trains": lines}}

    def _fields(self, grades: list[Json], requests: list[Json], may_drop: bool) -> Json:
        drop_cost = self._drop_cost() if may_drop and not self._options.require_all else None
        for request in requests:
            if (priority := self._priorities[request["id"]]) != 1:
                request["priority"] = priority
            if drop_cost is not None:
                request["drop_cost"] = drop_cost * priority
        return {
            "time_step_s": self._step,
            "max_delay_s": self._max_delay,
            "grades": grades,
            "trains": requests,
        }

    def _grades(self, runs: Sequence[Run]) -> dict[str, RunningTimes]:
        fitted = {
            name: fitted_times([self._courses[run.id] for run in members], self._usual, self._step)
            for name, members in by_grade(runs).items()
            if name not in self._tables
        }
        return fitted | self._tables

    def _report_fit(self, runs: Sequence[Run], grades: Mapping[str, RunningTimes]) -> None:
        errors = {
            run.id: abs(
                sum(grades[run.grade or ""].over(leg) - taken for leg, taken in self._courses[run.id])
            )
            for run in runs
        }
        worst = max(errors, key=errors.__getitem__)
        source = "the file's tables, or else " if self._tables else ""
        message = (
            f"Running times and supplements are {source}fitted to the trains of each grade, in steps of "
            f"{self._step} s. A train's time in motion differs from the file's by "
            f"{median(errors.values()):.0f} s at the median, and by {errors[worst]:.0f} s at most ({worst})."
        )
        self._journal.add("guess", "running_times", message)

    def _chosen_max_delay(self) -> int:
        if self._options.max_delay is not None:
            return self._options.max_delay
        seconds = ceil((_KEPT_MAX_DELAY_S if self._options.keep else _MAX_DELAY_S) / self._step) * self._step
        message = (
            f"A train may leave up to {seconds} s later than it did. Change that with {remedy('max_delay')}."
        )
        self._journal.add("default", "max_delay", message)
        return seconds

    def _with_dwell_times(self) -> list[Station]:
        step, journal = self._step, self._journal
        dwells = defaultdict(list)
        for run in self._history.runs:
            for visit in run.visits[1:-1]:
                if visit.stop:
                    dwells[visit.station].append(visit.departure - visit.arrival)
        longest = _KEPT_MAX_DWELL_S if self._options.keep else Station.model_fields["max_dwell_s"].default
        message = (
            "A stop lasts from the shortest seen at its station to the longest, "
            f"or to {longest} s if that is more."
        )
        journal.add("guess", "dwell_times", message)
        stations = []
        for station in self._history.stations:
            seen = dwells[station.id] or [station.min_dwell_s]
            least = max(min(seen) // step, min(seen) > 0) * step
            most = ceil(max(*seen, longest) / step) * step
            stations.append(station.model_copy(update={"min_dwell_s": least, "max_dwell_s": most}))
            if dwells[station.id] and least != min(seen):
                message = (
                    f"The shortest stop at these stations is rounded {'up' if least > min(seen) else 'down'} "
                    f"to the time step of {step} s. A smaller {remedy('step')} keeps it."
                )
                item = f"{journal.title(station.id)} {min(seen)} s"
                journal.add("changed", "rounded_dwell", message, items=[item])
        return stations

    def _drop_cost(self) -> int:
        longest = max(run.visits[-1].arrival - run.visits[0].departure for run in self._runs)
        cost = ceil(_DROP_FACTOR * (longest + self._max_delay) / 2 / 60 / 100) * 100
        times = " times its priority" if max(self._priorities.values()) > 1 else ""
        message = (
            f"A train that does not fit is left out at a cost of {cost}{times}. "
            f"Forbid that with {remedy('require_all', True)}."
        )
        self._journal.add("default", "drop_cost", message)
        return cost

    def _is_connected(self) -> bool:
        reached, waiting = {0}, [0]
        while waiting:
            new = self._railway.neighbours[waiting.pop()].keys() - reached
            reached |= new
            waiting += new
        return len(reached) == len(self._railway.stations)

    def _request(self, run: Run, is_tree: bool) -> Json:
        first, *middle, last = run.visits
        if first.departure % self._step:
            message = f"Desired departures are rounded down to the time step of {self._step} s."
            self._journal.add("changed", "rounded_departure", message, run.file, [run.id])
        request: Json = {
            "id": run.id,
            "grade": run.grade,
            "departure": to_text(first.departure // self._step * self._step),
            "origin": first.station,
            "destination": last.station,
            "must_stop": [visit.station for visit in middle if visit.stop],
        }
        # Where there is a choice of routes, only naming every station is sure to give the train its own.
        at_speed = {end.station for end in (first, last) if not (end.stop or self._railway.ends_stop)}
        named = [station for station in run.route if not is_tree or station in at_speed]
        calls = [{"station": station} | ({"stop": False} if station in at_speed else {}) for station in named]
        return request | ({"calls": calls} if calls else {})
