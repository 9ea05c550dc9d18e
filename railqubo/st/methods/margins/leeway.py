"""The times that a timetable may take while its trains keep their order, their stops and their tracks."""

from collections.abc import Iterator

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import ranges
from railqubo.jit.records import ENDLESS, Table, new_table, stacked, steps_down, steps_up
from railqubo.problem.times import DAY_S
from railqubo.railway.plan_events import PlanEvents
from railqubo.railway.precedences import Precedence
from railqubo.railway.rules import NO_POOL
from railqubo.st.compiler import StModel
from railqubo.st.methods.margins.kernels import Spacing, TimeLimits, project, push_later
from railqubo.st.traffic import Timetable


class Leeway:
    """It has a time, in steps, for each event of a running train. A pass or an end of a line is one."""

    def __init__(self, model: StModel, timetable: Timetable, events: PlanEvents, most_shift: int) -> None:
        """`events` are those of the timetable, with buffers. No time moves by more than `most_shift`."""
        self._model, self._timetable, self._events = model, timetable, events
        self.rows = np.flatnonzero(model.of_calls(timetable.placed))
        """The model's calls that run. They are the first of `events`, and those of fixed trains follow."""
        self._roads, dwells = model.roads_of(timetable.paths)[self.rows], events.dwells[: len(self.rows)]
        self.time_of_event = np.cumsum(np.column_stack((np.ones_like(dwells), dwells)).ravel()) - 1
        self.arrives, self.leaves = self.time_of_event[::2], self.time_of_event[1::2]
        self.given = np.zeros(len(dwells) + int(dwells.sum()), np.int64)
        self.given[self.time_of_event] = events.times_s[: len(self.time_of_event)] // model.traffic.step_s
        self.earliest, self.latest = self.given - most_shift, self.given + most_shift
        self._keep_windows()
        self._keep_between_closures()
        spacings = stacked(self._of_each_train(), self._between_trains(), *self._of_patterns())
        self.spacings = spacings[np.argsort(self.given[spacings.later], kind="stable")]
        self._narrow()
        self._forces, self._rate = np.zeros(len(self.spacings) + len(self.given)), 1.0

    def _keep_windows(self) -> None:
        calls = self._model.traffic.calls[self.rows]
        self._limit(self.arrives, calls.earliest_arrival, calls.latest_arrival)
        self._limit(self.leaves, calls.earliest_departure, calls.latest_departure)
        self._limit(self.leaves, 0, self._roads.leave_by)
        self._limit(self.arrives, np.roll(self._roads.arrive_from, 1), ENDLESS)

    def _limit(self, times: Ints, earliest: Ints | int, latest: Ints | int) -> None:
        np.maximum.at(self.earliest, times, earliest)
        np.minimum.at(self.latest, times, latest)

    def _keep_between_closures(self) -> None:
        closures, runs, step_s = (
            self._events.rules.closures,
            self._events.lines.runs,
            self._model.traffic.step_s,
        )
        runs = runs[runs.call < len(self.rows)]
        firsts, ends = (np.searchsorted(closures.way, runs.way, side) for side in ("left", "right"))
        runs, closures = (
            runs[np.repeat(np.arange(len(runs)), ends - firsts)],
            closures[ranges(firsts, ends - firsts)],
        )
        leaves_s = runs.times_s[:, 0]
        opens_s = leaves_s - (leaves_s - closures.start_s - closures.length_s) % DAY_S
        self._limit(self.leaves[runs.call], steps_up(opens_s, step_s), ENDLESS)
        self._limit(self.arrives[runs.call + 1], 0, steps_down(opens_s + DAY_S - closures.length_s, step_s))

    def _of_each_train(self) -> Table[Spacing]:
        calls, events, count = self._model.traffic.calls[self.rows], self._events, len(self.rows)
        trains, stops = self._model.traffic.trains[calls.train], events.stops[:count]
        least = (
            calls.run
            + self._roads.extra
            + trains.start_extra * stops
            + trains.stop_extra * np.roll(stops, -1)
        )
        most = np.minimum(least + calls.slack, calls.longest_run)
        runs, dwells = np.flatnonzero(~events.is_last[:count]), np.flatnonzero(events.dwells[:count])
        # A stop of no length may hold its track for another time than its length says, or not at all.
        is_counted, has_length = (
            self._roads.pool != NO_POOL,
            self.given[self.leaves] > self.given[self.arrives],
        )
        holds_track = np.isin(np.arange(count), events.lines.stays.call)
        shortest = np.maximum(calls.min_dwell, is_counted & has_length)
        longest = np.where(is_counted & ~holds_track, 0, calls.max_dwell)
        begins = np.append(self.leaves[runs], self.arrives[dwells])
        least, most = np.append(least[runs], shortest[dwells]), np.append(most[runs], longest[dwells])
        return stacked(
            new_table(Spacing, len(begins), earlier=begins, later=begins + 1, least=least),
            new_table(Spacing, len(begins), earlier=begins + 1, later=begins, least=-most),
        )

    def _of_patterns(self) -> Iterator[Table[Spacing]]:
        """The trains of a service move together."""
        calls, trains = self._model.traffic.calls[self.rows], self._model.traffic.trains
        services = trains.service[calls.train]
        for service in np.unique(services[services >= 0]):
            own = np.flatnonzero(services == service)
            for times in (self.arrives, self.leaves):
                first, *others = times[own].reshape(len(np.unique(calls.train[own])), -1)
                ones, others = np.tile(first, len(others)), np.ravel(others).astype(np.int64)
                for earlier, later in ((ones, others), (others, ones)):
                    least = self.given[later] - self.given[earlier]
                    yield new_table(Spacing, len(later), earlier=earlier, later=later, least=least)

    def _between_trains(self) -> Table[Spacing]:
        events, step_s, planned = self._events, self._model.traffic.step_s, len(self.time_of_event)
        edges = stacked(events.precedences, events.link_precedences, self._upper_limits_of_links())
        least_s, times_s = edges.least_s - edges.laps * events.rules.period_s, events.times_s
        sources, targets = edges.source, edges.target
        at = (sources >= planned) & (targets < planned)
        self._limit(
            self.time_of_event[targets[at]], steps_up(times_s[sources[at]] + least_s[at], step_s), ENDLESS
        )
        at = (sources < planned) & (targets >= planned)
        self._limit(
            self.time_of_event[sources[at]], 0, steps_down(times_s[targets[at]] - least_s[at], step_s)
        )
        at = (sources < planned) & (targets < planned)
        earlier, later = self.time_of_event[sources[at]], self.time_of_event[targets[at]]
        spacings = new_table(
            Spacing, len(later), earlier=earlier, later=later, least=steps_up(least_s[at], step_s)
        )
        return spacings[earlier != later]

    def _upper_limits_of_links(self) -> Table[Precedence]:
        lags, links = self._events.rules.lags, self._events.link_precedences
        back = new_table(Precedence, len(links), source=links.target, target=links.source, laps=-links.laps)
        back.least_s[:] = -lags.most_s
        return back[lags.most_s < ENDLESS]

    def _narrow(self) -> None:
        """Until the earliest times and the latest are timetables themselves."""
        spacings, given = self.spacings, self.given
        # Fixed trains may break rules among themselves, which leaves no proper order around them.
        spacings.least[:] = np.minimum(spacings.least, given[spacings.later] - given[spacings.earlier])
        self.earliest, self.latest = np.minimum(self.earliest, given), np.maximum(self.latest, given)
        push_later(spacings, self.earliest)
        mirrored = new_table(Spacing, len(spacings), earlier=spacings.later, later=spacings.earlier)
        mirrored.least[:], before = spacings.least, -self.latest
        push_later(mirrored, before)
        self.latest = -before
        self.spacings = spacings[
            self.earliest[spacings.later] < self.latest[spacings.earlier] + spacings.least
        ]

    def project(self, times: Floats, rate: float, dues: Floats, late_rates: Floats, sweeps: int) -> None:
        """Brings times that a step of this `rate` has moved close to the nearest that are allowed."""
        self._forces *= rate / self._rate
        self._rate, limits = rate, TimeLimits(self.earliest, self.latest, dues, rate * late_rates)
        project(self.spacings, limits, self._forces, times, sweeps)

    def rounded(self, times: Ints | Floats, threshold: float) -> Ints:
        """Allowed times in whole steps. All are rounded at one threshold, which keeps each spacing."""
        whole = np.clip(np.floor(times + 1 - threshold).astype(np.int64), self.earliest, self.latest)
        push_later(self.spacings, whole)
        return whole

    def events_s(self, times: Ints | Floats) -> Floats:
        """The time of every event of the plan."""
        events_s = self._events.times_s.astype(float)
        events_s[: len(self.time_of_event)] = times[self.time_of_event] * self._model.traffic.step_s
        return events_s

    def timetable(self, times: Ints) -> Timetable:
        paths = self._timetable.paths.copy()
        paths.arrives[self.rows], paths.leaves[self.rows] = times[self.arrives], times[self.leaves]
        return Timetable(paths, self._timetable.placed)
