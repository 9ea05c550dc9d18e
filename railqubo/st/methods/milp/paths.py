"""The columns of each train's path, what they cost, and the rows that a train keeps by itself."""

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.railway.rules import NO_WAY
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.instance import Instance
from railqubo.st.traffic import MAY, MUST, NEVER


class PathColumns:
    """Columns by call. A train that is dropped runs unhindered, which costs nothing and meets nobody.

    Timetables that cost more than `known_cost` are left out, which narrows every train's times.
    A train that can run and is not `involved` is held on its best path, and has no columns of its own.
    """

    def __init__(
        self, instance: Instance, builder: LinearBuilder, known_cost: float, involved: Flags
    ) -> None:
        self._instance, self._builder, self.calls = instance, builder, instance.traffic.calls
        calls, self._owners = self.calls, self.calls.train
        self._wishes = instance.traffic.trains[self._owners]
        self._rates = instance.traffic.rates[self._owners]
        self.live = np.flatnonzero(involved[self._owners])
        """The calls of the trains that are involved."""
        self.runs = self.live[calls.way[self.live] >= 0]
        """Those of them that lead to another."""
        self._unhindered = self._unhindered_times()
        latest = np.maximum(self._affordable_times(known_cost), self._unhindered)
        # A stop that changes nothing needs no choice. It counts as made, and polish takes it out.
        is_free = instance.model.free_stops() & instance.model.required[self._owners]
        self.is_held, self._is_planned = instance.possible & ~involved, instance.possible & involved
        self._own = own = np.flatnonzero(~self.is_held[self._owners])
        self.arrives, self.leaves, self.stands = np.full((3, len(calls)), builder.columns(0, 0))
        self.arrives[own], self.leaves[own] = builder.times(self._unhindered[own].T, latest[own].T)
        always = (calls.stopping == MUST) | is_free
        self.stands[own] = builder.columns(always[own], (calls.stopping != NEVER)[own])
        self._soonest = np.column_stack((calls.earliest_arrival, calls.earliest_departure))
        self.earliest, self.latest = np.minimum(self._soonest, latest), latest
        """By call and event."""
        may_drop = ~instance.possible | (involved & ~instance.model.required)
        self.dropped = builder.columns(~instance.possible, may_drop)
        self.absent = self.dropped[self._owners]
        self.roads = roads = instance.traffic.roads
        self.road_runs = np.flatnonzero(involved[self._owners[roads.call]] & (roads.way != NO_WAY))
        """The roads of `runs`."""
        self.choices = np.flatnonzero(
            (calls.end_road - calls.first_road > 1)[roads.call] & involved[self._owners[roads.call]]
        )
        """The roads that are one of several."""
        self.zero, one = builder.columns([0, 1], [0, 1])
        self.takes = np.full(len(roads), one)
        """By road. A train that is dropped takes none of its `choices`."""
        self.takes[self.choices] = builder.flags(len(self.choices))

    def window(self, call: int, event: int) -> tuple[int, int]:
        return int(self.earliest[call, event]), int(self.latest[call, event])

    def _unhindered_times(self) -> Ints:
        calls, wishes = self.calls, self._wishes
        stops = calls.stopping == MUST
        dwells = stops * calls.min_dwell
        runs = calls.run + wishes.start_extra * stops + wishes.stop_extra * np.roll(stops, -1)
        arrivals = np.cumsum(dwells + runs) - dwells - runs
        origins = wishes.first_call
        arrivals += calls.earliest_departure[origins] - arrivals[origins]
        return np.column_stack((arrivals, arrivals + dwells))

    def _affordable_times(self, known_cost: float) -> Ints:
        instance, dues = self._instance, self._instance.traffic.dues
        spare = (known_cost - instance.lone_bound() + instance.floors) * (1 + 1e-9) + 1e-9
        spare = np.minimum(spare, instance.ceiling + 1)[self._owners]
        travel, delay = np.maximum([self._rates.travel, self._rates.delay], 1e-12)
        origins = self._wishes.first_call
        window = self.calls.latest_departure[origins] - self.calls.earliest_departure[origins]
        delayed = np.minimum(window, spare // delay)
        behind = np.maximum(spare / travel, delayed + np.maximum(spare - delayed * delay, 0) / travel + 1e-6)
        behind = np.where(origins == np.arange(len(origins)), delayed, behind)
        due = np.where(dues.next_rate > 0, dues.next_due + spare / np.maximum(dues.next_rate, 1e-300), np.inf)
        latest = np.minimum(self._unhindered + behind[:, None], due[:, None])
        window_ends = np.column_stack((self.calls.latest_arrival, self.calls.latest_departure))
        return np.minimum(latest, window_ends).astype(np.int64)

    def add_rows(self) -> None:
        self._add_runs()
        self._add_stops()
        builder = self._builder
        for event, columns in enumerate((self.arrives, self.leaves)):
            waits = self._soonest[self.live, event] - self._unhindered[self.live, event]
            held, waits = self.live[waits > 0], waits[waits > 0]
            builder.rows(
                self._unhindered[held, event] + waits, np.inf, (1, columns[held]), (waits, self.absent[held])
            )
        instance, calls = self._instance, self.calls[self._own]
        needed = instance.traffic.needed - instance.model.served(instance.alone.paths, self.is_held)
        service = builder.rows(needed, np.inf)[calls.station]
        builder.extend(service, (calls.stopping != NEVER, self.stands[self._own]))
        builder.extend(service, (-1 * (calls.stopping == MUST), self.absent[self._own]))

    def _add_runs(self) -> None:
        builder, runs, wishes = self._builder, self.runs, self._wishes[self.runs]
        times = (1, self.arrives[runs + 1]), (-1, self.leaves[runs])
        extras = (-wishes.start_extra, self.stands[runs]), (-wishes.stop_extra, self.stands[runs + 1])
        rows = builder.rows(
            self.calls.run[runs], self.calls.run[runs] + self.calls.slack[runs], *times, *extras
        )
        slower = self.choices[self.roads.extra[self.choices] > 0]
        builder.extend(
            rows[np.searchsorted(runs, self.roads.call[slower])],
            (-self.roads.extra[slower], self.takes[slower]),
        )
        capped = runs[self.calls.longest_run[runs] < self.latest[runs + 1, 0] - self._unhindered[runs, 1]]
        builder.rows(
            -np.inf, self.calls.longest_run[capped], (1, self.arrives[capped + 1]), (-1, self.leaves[capped])
        )

    def _add_stops(self) -> None:
        builder, live, trains = self._builder, self.live, self._instance.traffic.trains
        dwell = (1, self.leaves[live]), (-1, self.arrives[live])
        builder.rows(0, np.inf, *dwell, (-self.calls.min_dwell[live], self.stands[live]))
        builder.rows(-np.inf, 0, *dwell, (-self.calls.max_dwell[live], self.stands[live]))
        optional = self._own[self.calls.stopping[self._own] == MAY]
        builder.rows(-np.inf, 1, (1, self.stands[optional]), (1, self.absent[optional]))
        fewest, most = np.array([trains.fewest_stops, trains.most_stops]) * self._is_planned
        counts = builder.rows(fewest, most, (fewest, self.dropped))
        builder.extend(counts[self._owners[optional]], (1, self.stands[optional]))

    def charge(self) -> float:
        """Add the objective. Returns its constant."""
        builder, traffic, model = self._builder, self._instance.traffic, self._instance.model
        origins, ends = traffic.trains.first_call, traffic.trains.end_call - 1
        travel, delay = np.array([traffic.rates.travel, traffic.rates.delay]) * self._is_planned
        builder.charge(
            (travel, self.arrives[ends]),
            (delay - travel, self.leaves[origins]),
            (self._rates.stop * (self.calls.stopping == MAY), self.stands),
            (model.drop_costs - model.base_costs, self.dropped),
        )
        for due, columns in ((traffic.dues.arrival, self.arrives), (traffic.dues.departure, self.leaves)):
            calls = np.flatnonzero((traffic.dues.late_rate > 0) & (builder.high[columns] > due))
            late = builder.columns(0, builder.high[columns[calls]] - due[calls], is_integer=False)
            builder.rows(-due[calls], np.inf, (1, late), (-1, columns[calls]))
            builder.charge((traffic.dues.late_rate[calls], late))
        on_time = travel * self._unhindered[ends, 0] + (delay - travel) * self._unhindered[origins, 1]
        return float((np.where(self.is_held, self._instance.least_costs, model.base_costs) - on_time).sum())
