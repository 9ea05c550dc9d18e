"""Puts the MILP together. Its size does not grow with a finer time step, as that of the arc model does."""

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.search.budget import Budget
from railqubo.search.highs import LinearModel
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.instance import Instance
from railqubo.st.milp.intervals import count_overlapping, overlapping
from railqubo.st.milp.paths import PathColumns
from railqubo.st.milp.sections import add_closures, add_meetings, run_windows
from railqubo.st.milp.stations import StationRows
from railqubo.st.scheduler import Timetable


def pair_keys(one: Ints, other: Ints) -> Ints:
    """One number for each pair of calls, in either order."""
    return np.minimum(one, other).astype(np.int64) << 32 | np.maximum(one, other)


class Formulation:
    """Timetables that cost more than `known_cost` are left out.

    A relaxation keeps apart only the given `pairs` of runs, plans only the `involved` trains, and lets times
    be fractions. They come out whole nearly always, and HiGHS is slow on integers of a wide range.
    """

    def __init__(
        self, instance: Instance, known_cost: float, pairs: Ints | None = None, involved: Flags | None = None
    ) -> None:
        self._pairs, involved = pairs, instance.possible if involved is None else involved
        self._instance, self._network, self._builder = (
            instance,
            instance.network,
            LinearBuilder(pairs is None),
        )
        self._paths = paths = PathColumns(instance, self._builder, known_cost, involved)
        self._columns = np.column_stack((paths.arrives, paths.leaves, paths.stands))

    def meetings(self) -> int:
        """How many flags for the order of two trains the model needs: the measure of its difficulty."""
        return count_overlapping(*run_windows(self._network, self._paths))

    def _meeting_runs(self) -> tuple[Ints, Ints, Ints]:
        if self._pairs is not None:
            return self._pairs >> 32, self._pairs & 0xFFFFFFFF, 0 * self._pairs
        one, other, shift = overlapping(*run_windows(self._network, self._paths))
        return self._paths.runs[one], self._paths.runs[other], shift

    def build(self, budget: Budget) -> LinearModel:
        builder, network, paths, model = self._builder, self._network, self._paths, self._instance.model
        paths.add_rows()
        one, other, shift = self._meeting_runs()
        # A train is kept clear of its own copies when it is compiled.
        for some in np.array_split(np.flatnonzero(one != other), len(one) // 20_000 + 1):
            budget.raise_if_exhausted()
            add_meetings(builder, network, paths, one[some], other[some], shift[some])
        closed = self._instance.closed
        for call in paths.runs.tolist() if model.fixed or model.railway.maintenance else []:
            budget.raise_if_exhausted()
            add_closures(builder, network, paths, closed, call)
        stations = StationRows(builder, network, paths, closed)
        for group in range(len(network.groups)):
            budget.raise_if_exhausted()
            stations.add_tracks(group)
        return builder.build(paths.charge())

    def read(self, values: Floats) -> Timetable:
        whole = values.round().astype(np.int32)
        return Timetable(whole[self._columns], whole[self._paths.dropped] == 0)

    def start(self, timetable: Timetable) -> Floats:
        """The timetable's own values. HiGHS works out the flags, which are NaN here."""
        values, running = (
            np.full(len(self._builder.low), np.nan),
            self._instance.model.of_calls(timetable.placed),
        )
        values[self._paths.dropped] = ~timetable.placed
        running &= ~self._paths.is_held
        values[self._columns[running]] = timetable.paths[running]
        values[self._paths.stands] = np.maximum(
            values[self._paths.stands], self._builder.low[self._paths.stands]
        )
        return values
