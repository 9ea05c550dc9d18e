"""Puts the MILP together. Its size does not grow with a finer time step, as that of the arc model does."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.records import new_table
from railqubo.search.budget import Budget
from railqubo.search.highs import LinearModel
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.instance import Instance
from railqubo.st.methods.milp.fleets import FleetRows
from railqubo.st.methods.milp.paths import PathColumns
from railqubo.st.methods.milp.patterns import add_patterns
from railqubo.st.methods.milp.roads import add_couplings, add_roads
from railqubo.st.methods.milp.sections import Meetings, add_meetings, add_obstacles, count_meetings, meetings
from railqubo.st.methods.milp.stations import StationRows
from railqubo.st.obstacles import obstacles
from railqubo.st.traffic import FIXED_PARTNER, Obstacle, Timetable, Timing

_COLUMNS = ("arrives", "leaves", "stands")


class Formulation:
    """Timetables that cost more than `known_cost` are left out.

    A relaxation keeps apart only the given `pairs` of runs, plans only the `involved` trains, and lets times
    be fractions. They come out whole nearly always, and HiGHS is slow on integers of a wide range.
    """

    def __init__(
        self,
        instance: Instance,
        known_cost: float,
        pairs: Meetings | None = None,
        involved: Flags | None = None,
    ) -> None:
        self._instance, self._traffic, self._pairs = instance, instance.traffic, pairs
        self._builder = LinearBuilder(pairs is None)
        involved = instance.possible if involved is None else involved
        self._paths = PathColumns(instance, self._builder, known_cost, involved)

    def _windows(self) -> tuple[Ints, Ints, Ints]:
        """The roads of the runs, and for each the departures of those that could meet it."""
        paths, roads = self._paths, self._paths.roads[self._paths.road_runs]
        reach = self._traffic.ways.reach[roads.way]
        return paths.road_runs, paths.earliest[roads.call, 1], paths.latest[roads.call, 1] + reach

    def meetings(self) -> int:
        """How many flags for the order of two trains the model needs: the measure of its difficulty."""
        return count_meetings(self._traffic, *self._windows())

    def build(self, budget: Budget) -> LinearModel:
        builder, traffic, paths = self._builder, self._traffic, self._paths
        paths.add_rows()
        add_roads(builder, paths)
        add_couplings(builder, paths)
        pairs = self._pairs or meetings(traffic, *self._windows())
        for some in np.array_split(np.arange(len(pairs.one)), len(pairs.one) // 20_000 + 1):
            budget.raise_if_exhausted()
            add_meetings(builder, traffic, paths, pairs.where(some))
        for road, near in self._obstructed_runs():
            budget.raise_if_exhausted()
            add_obstacles(builder, traffic, paths, near, road)
        stations = StationRows(builder, self._instance.model, paths)
        for pool in stations.pools():
            budget.raise_if_exhausted()
            stations.add_pool(pool)
        add_patterns(builder, traffic, paths)
        FleetRows(builder, self._instance.model, paths, stations.link_ends).add(budget)
        return builder.build(paths.charge())

    def _obstructed_runs(self) -> Iterator[tuple[int, list[Obstacle]]]:
        """Each road that could meet an obstacle, with the copies of those that it could."""
        table, paths, period = obstacles(self._instance.model), self._paths, self._traffic.period
        limits = np.stack((table.leave_by, table.leave_from, table.arrive_by, table.arrive_from), axis=1)
        by_way = defaultdict(list)
        for number, way in enumerate(table.way.tolist()):
            by_way[way].append(number)
        for road, call, way in np.column_stack(
            (np.arange(len(paths.roads)), paths.roads.call, paths.roads.way)
        )[paths.road_runs].tolist():
            if way not in by_way or paths.calls.partner[call] == FIXED_PARTNER:
                continue
            own = limits[by_way[way]]
            # The run can meet a copy that is moved by more than the first of these, and less than the second.
            least = np.minimum(
                paths.earliest[call, 1] - own[:, 1], paths.earliest[call + 1, 0] - own[:, 3]
            ).min(axis=1)
            most = np.maximum(paths.latest[call, 1] - own[:, 0], paths.latest[call + 1, 0] - own[:, 2]).max(
                axis=1
            )
            laps = np.arange(least.min() // period, most.max() // period + 1) if period else [0]
            shifts = period * np.asarray(laps)
            copies, numbers = np.nonzero((least < shifts[:, None]) & (shifts[:, None] < most))
            if len(numbers):
                moved = own[numbers] + shifts[copies, None, None]
                yield road, [Obstacle(way, *row) for row in moved.tolist()]

    def read(self, values: Floats) -> Timetable:
        whole, paths = values.round(), self._paths
        columns = {name: whole[getattr(paths, name)] for name in _COLUMNS}
        planned = new_table(Timing, len(paths.calls), **columns)
        taken = paths.choices[whole[paths.takes[paths.choices]] == 1]
        planned.road[paths.roads.call[taken]] = taken - paths.calls.first_road[paths.roads.call[taken]]
        with_held = self._instance.model.mixed(paths.is_held, self._instance.alone.paths, planned)
        return Timetable(with_held, whole[paths.dropped] == 0)

    def start(self, timetable: Timetable) -> Floats:
        """The timetable's own values. HiGHS works out the flags, which are NaN here."""
        values, paths = np.full(len(self._builder.low), np.nan), self._paths
        values[paths.dropped] = ~timetable.placed
        running = self._instance.model.of_calls(timetable.placed & ~paths.is_held)
        for name in _COLUMNS:
            values[getattr(paths, name)[running]] = getattr(timetable.paths, name)[running]
        owners = paths.roads.call[paths.choices]
        is_taken = paths.choices == (paths.calls.first_road + timetable.paths.road)[owners]
        values[paths.takes[paths.choices]] = is_taken & running[owners]
        values[paths.stands] = np.maximum(values[paths.stands], self._builder.low[paths.stands])
        return values
