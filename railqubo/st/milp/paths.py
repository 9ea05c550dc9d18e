"""The columns of each train's path, what they cost, and the rows that a train keeps by itself."""

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.instance import Instance
from railqubo.st.run_kinds import free_stops
from railqubo.st.space_time import (
    DELAY,
    DUE_ARRIVAL,
    EARLIEST_ARRIVAL,
    EARLIEST_DEPARTURE,
    END_CALL,
    FEWEST_STOPS,
    FIRST_CALL,
    LATE_RATE,
    LATEST_ARRIVAL,
    LATEST_DEPARTURE,
    LONGEST_RUN,
    MAX_DWELL,
    MAY,
    MIN_DWELL,
    MOST_STOPS,
    MUST,
    NEVER,
    NEXT_DUE,
    NEXT_RATE,
    RUN,
    SECTION,
    SLACK,
    STANDS,
    START_EXTRA,
    STATION,
    STOP,
    STOP_EXTRA,
    STOPPING,
    TRAIN,
    TRAVEL,
)


class PathColumns:
    """Columns by call. A train that is dropped runs unhindered, which costs nothing and meets nobody.

    Timetables that cost more than `known_cost` are left out, which narrows every train's times.
    A train that can run and is not `involved` is held on its best path.
    """

    def __init__(
        self, instance: Instance, builder: LinearBuilder, known_cost: float, involved: Flags
    ) -> None:
        self._instance, self._builder, self.calls = instance, builder, instance.network.calls.astype(np.int64)
        calls, self._owners = self.calls, self.calls[:, TRAIN]
        self._wishes, self._rates = (
            instance.network.trains[self._owners],
            instance.network.rates[self._owners],
        )
        self.live = np.flatnonzero(involved[self._owners])
        """The calls of the trains that are involved."""
        self.runs = self.live[calls[self.live, SECTION] >= 0]
        """Those of them that lead to another."""
        self._unhindered = self._unhindered_times()
        latest = np.maximum(self._affordable_times(known_cost), self._unhindered)
        # A stop that changes nothing needs no choice. It counts as made, and polish takes it out.
        is_free = free_stops(instance.network) & instance.model.required[self._owners]
        self.is_held = is_held = (instance.possible & ~involved)[self._owners]
        bounds = (
            np.vstack((times.T, stops))
            for times, stops in (
                (self._unhindered, (calls[:, STOPPING] == MUST) | is_free),
                (latest, calls[:, STOPPING] != NEVER),
            )
        )
        low, high = (np.where(is_held, instance.alone.paths.T, bound) for bound in bounds)
        self.arrives, self.leaves = builder.times(low[:STANDS], high[:STANDS])
        self.earliest = np.minimum(calls[:, [EARLIEST_ARRIVAL, EARLIEST_DEPARTURE]], latest)
        self.latest = latest
        self.stands = builder.columns(low[STANDS], high[STANDS])
        self.dropped = builder.columns(
            ~instance.possible, ~instance.possible | (involved & ~instance.model.required)
        )
        self.absent = self.dropped[self._owners]

    def _unhindered_times(self) -> Ints:
        calls, wishes = self.calls, self._wishes
        stops = calls[:, STOPPING] == MUST
        dwells = stops * calls[:, MIN_DWELL]
        runs = calls[:, RUN] + wishes[:, START_EXTRA] * stops + wishes[:, STOP_EXTRA] * np.roll(stops, -1)
        arrivals = np.cumsum(dwells + runs) - dwells - runs
        origins = wishes[:, FIRST_CALL]
        arrivals += calls[origins, EARLIEST_DEPARTURE] - arrivals[origins]
        return np.column_stack((arrivals, arrivals + dwells))

    def _affordable_times(self, known_cost: float) -> Ints:
        instance, dues = self._instance, self._instance.network.dues
        spare = (known_cost - instance.lone_bound() + instance.train_costs.floor) * (1 + 1e-9) + 1e-9
        spare = np.minimum(spare, instance.ceiling + 1)[self._owners]
        travel, delay = np.maximum(self._rates[:, [TRAVEL, DELAY]], 1e-12).T
        origins = self._wishes[:, FIRST_CALL]
        window = self.calls[origins, LATEST_DEPARTURE] - self.calls[origins, EARLIEST_DEPARTURE]
        delayed = np.minimum(window, spare // delay)
        behind = np.maximum(spare / travel, delayed + np.maximum(spare - delayed * delay, 0) / travel + 1e-6)
        behind = np.where(origins == np.arange(len(origins)), delayed, behind)
        due = np.where(
            dues[:, NEXT_RATE] > 0, dues[:, NEXT_DUE] + spare / np.maximum(dues[:, NEXT_RATE], 1e-300), np.inf
        )
        latest = np.minimum(self._unhindered + behind[:, None], due[:, None])
        return np.minimum(latest, self.calls[:, [LATEST_ARRIVAL, LATEST_DEPARTURE]]).astype(np.int64)

    def add_rows(self) -> None:
        self._add_runs()
        self._add_stops()
        builder = self._builder
        for event, columns in enumerate((self.arrives, self.leaves)):
            waits = self.calls[self.live, EARLIEST_ARRIVAL + event] - self._unhindered[self.live, event]
            held, waits = self.live[waits > 0], waits[waits > 0]
            builder.rows(
                self._unhindered[held, event] + waits, np.inf, (1, columns[held]), (waits, self.absent[held])
            )
        service = builder.rows(self._instance.network.needed, np.inf)[self.calls[:, STATION]]
        builder.extend(service, (self.calls[:, STOPPING] != NEVER, self.stands))
        builder.extend(service, (-1 * (self.calls[:, STOPPING] == MUST), self.absent))

    def _add_runs(self) -> None:
        builder, runs, wishes = self._builder, self.runs, self._wishes[self.runs]
        times = (1, self.arrives[runs + 1]), (-1, self.leaves[runs])
        extras = (-wishes[:, START_EXTRA], self.stands[runs]), (-wishes[:, STOP_EXTRA], self.stands[runs + 1])
        builder.rows(self.calls[runs, RUN], self.calls[runs, RUN] + wishes[:, SLACK], *times, *extras)
        capped = runs[self.calls[runs, LONGEST_RUN] < self.latest[runs + 1, 0] - self._unhindered[runs, 1]]
        builder.rows(
            -np.inf, self.calls[capped, LONGEST_RUN], (1, self.arrives[capped + 1]), (-1, self.leaves[capped])
        )

    def _add_stops(self) -> None:
        builder, live, trains = self._builder, self.live, self._instance.network.trains
        dwell = (1, self.leaves[live]), (-1, self.arrives[live])
        builder.rows(0, np.inf, *dwell, (-self.calls[live, MIN_DWELL], self.stands[live]))
        builder.rows(-np.inf, 0, *dwell, (-self.calls[live, MAX_DWELL], self.stands[live]))
        optional = np.flatnonzero(self.calls[:, STOPPING] == MAY)
        builder.rows(-np.inf, 1, (1, self.stands[optional]), (1, self.absent[optional]))
        fewest, most = trains[:, [FEWEST_STOPS, MOST_STOPS]].T * self._instance.possible
        counts = builder.rows(fewest, most, (fewest, self.dropped))
        builder.extend(counts[self._owners[optional]], (1, self.stands[optional]))

    def charge(self) -> float:
        """Add the objective. Returns its constant."""
        builder, network, model = self._builder, self._instance.network, self._instance.model
        origins, ends = network.trains[:, FIRST_CALL], network.trains[:, END_CALL] - 1
        travel, delay, _ = network.rates.T * self._instance.possible
        builder.charge(
            (travel, self.arrives[ends]),
            (delay - travel, self.leaves[origins]),
            (self._rates[:, STOP] * (self.calls[:, STOPPING] == MAY), self.stands),
            (model.drop_costs - model.base_costs, self.dropped),
        )
        for event, columns in enumerate((self.arrives, self.leaves)):
            due: Floats = network.dues[:, DUE_ARRIVAL + event]
            calls = np.flatnonzero((network.dues[:, LATE_RATE] > 0) & (builder.high[columns] > due))
            late = builder.columns(0, builder.high[columns[calls]] - due[calls], is_integer=False)
            builder.rows(-due[calls], np.inf, (1, late), (-1, columns[calls]))
            builder.charge((network.dues[calls, LATE_RATE], late))
        on_time = travel * self._unhindered[ends, 0] + (delay - travel) * self._unhindered[origins, 1]
        return float((model.base_costs - on_time).sum())
