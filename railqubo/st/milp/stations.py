"""The rows of links, and those that keep the trains at a station within its tracks."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Ints, Singles
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.milp.intervals import overlapping
from railqubo.st.milp.paths import PathColumns
from railqubo.st.obstacles import fixed_spans
from railqubo.st.space_time import (
    BASE,
    CAPACITY,
    END_ROW,
    FIRST_ROW,
    FIXED_S,
    GROUP,
    HOLDS_PASSING,
    IS_TURN,
    LEAST_S,
    LINK_CALL,
    LINK_EVENT,
    LINK_TRAIN,
    LONE_GROUP,
    MOST_S,
    OFFSET_S,
    REOCCUPY_S,
    SHORTEST_STAY_S,
    TURN_GROUP,
    SpaceTime,
)


class Stays(NamedTuple):
    """Each of the two times is a column, in steps, and some seconds more."""

    group: Ints
    arrives: Ints
    arrives_s: Ints
    leaves: Ints
    leaves_s: Ints
    first_flag: Ints
    first_value: Ints
    second_flag: Ints
    second_value: Ints
    """A stay is not made if either flag has the value beside it."""


class StationRows:
    def __init__(
        self, builder: LinearBuilder, network: SpaceTime, paths: PathColumns, closed: Singles
    ) -> None:
        self._builder, self._network, self._paths, self._closed = builder, network, paths, closed
        self._zero = int(builder.columns(0, 0))
        calls = paths.live[paths.calls[paths.live, GROUP] >= 0]
        stands = np.where(paths.calls[calls, HOLDS_PASSING], self._zero, paths.stands[calls])
        times = paths.arrives[calls], 0, paths.leaves[calls], 0
        unless = paths.absent[calls], 1, stands, paths.calls[calls, HOLDS_PASSING]
        of_calls = np.column_stack(np.broadcast_arrays(paths.calls[calls, GROUP], *times, *unless))
        of_turns = [stay for link in network.links.tolist() for stay in self._add_link(link)]
        self._stays = np.concatenate((of_calls, np.array(of_turns, np.int64).reshape(-1, len(Stays._fields))))

    def _event(self, link: list[int], side: int) -> tuple[int, int, int]:
        """Its column, the seconds beyond that, and the flag that says whether its train is dropped."""
        if link[LINK_TRAIN + side] < 0:
            steps, seconds = divmod(link[FIXED_S], self._network.step_s)
            return int(self._builder.columns(steps, steps)), seconds, self._zero
        columns, call = (
            (self._paths.arrives, self._paths.leaves)[link[LINK_EVENT + side]],
            link[LINK_CALL + side],
        )
        return columns[call], 0, self._paths.absent[call]

    def _add_link(self, link: list[int]) -> list[tuple[int, ...]]:
        """Returns the stays that it can bring."""
        builder, period, step = self._builder, self._network.period, self._network.step_s
        (first, first_s, no_first), (second, second_s, no_second) = self._event(link, 0), self._event(link, 1)
        least, most = (
            -((second_s - first_s - link[LEAST_S]) // step),
            (link[MOST_S] + first_s - second_s) // step,
        )
        if period:
            copy = int(builder.columns(builder.low[first] + least, builder.high[first] + least + period))
            periods = builder.columns(
                (builder.low[copy] - builder.high[second]) // period,
                (builder.high[copy] - builder.low[second]) // period,
            )
            builder.rows(0, 0, (1, copy), (-1, second), (-period, periods))
            second = copy
        later, earlier = np.array([second, first]), np.array([first, second])
        builder.at_least_unless([least, -most], later, earlier, (no_first, 1), (no_second, 1))
        if not link[IS_TURN]:
            return []
        builder.rows(0, np.inf, (1, no_second), (-1, no_first))
        stays: list[tuple[int, ...]] = [
            (link[TURN_GROUP], first, first_s, second, second_s, no_first, 1, no_second, 1)
        ]
        if builder.high[no_second] and not self._is_crowded_by_fixed(link):
            stays.append((link[LONE_GROUP], first, first_s, first, first_s, no_first, 1, no_second, 0))
        return stays

    def _is_crowded_by_fixed(self, link: list[int]) -> bool:
        """Whether its `from` is fixed, and finds no track among the other fixed trains. That is no fault."""
        network = self._network
        if link[LINK_TRAIN] >= 0 or link[LONE_GROUP] < 0:
            return False
        group = network.groups[link[LONE_GROUP]]
        for row in network.track_rows[group[FIRST_ROW] : group[END_ROW]]:
            held_s = np.array([0, group[SHORTEST_STAY_S] + group[REOCCUPY_S]]) + link[FIXED_S]
            times = np.arange(*-((row[OFFSET_S] - held_s) // network.step_s))
            if (self._closed[row[BASE] + (times % network.period if network.period else times)] > 0).any():
                return True
        return False

    def add_tracks(self, number: int) -> None:
        group, stays = self._network.groups[number], Stays(*self._stays[self._stays[:, 0] == number].T)
        for row in self._network.track_rows[group[FIRST_ROW] : group[END_ROW]] if len(stays.group) else []:
            planned, fixed = self._planned_spans(stays, group, row), self._fixed_spans(group, row)
            begins, ends, idle = map(np.concatenate, zip(planned, fixed, strict=True))
            self._add_counts(begins, ends, idle, group[CAPACITY])

    def _planned_spans(self, stays: Stays, group: Ints, row: Ints) -> tuple[Ints, Ints, Ints]:
        """The columns of the first time of the row that each stay takes, of its end, and of a flag that
        is set only if it takes none.
        """
        builder = self._builder

        def steps(seconds: Ints) -> Ints:
            return -((row[OFFSET_S] - seconds) // self._network.step_s)

        begins = self._moved(stays.arrives, steps(stays.arrives_s))
        tail = steps(stays.leaves_s + group[REOCCUPY_S])
        least = steps(stays.arrives_s + group[SHORTEST_STAY_S] + group[REOCCUPY_S])
        ends = builder.times(
            *(
                np.maximum(bound[stays.leaves] + tail, bound[stays.arrives] + least)
                for bound in (builder.low, builder.high)
            )
        )
        builder.rows(tail, np.inf, (1, ends), (-1, stays.leaves))
        builder.rows(least, np.inf, (1, ends), (-1, stays.arrives))
        idle = builder.flags(len(ends))
        unless = (stays.first_flag, stays.first_value), (stays.second_flag, stays.second_value)
        builder.at_least_unless(0, begins, ends, (idle, 0), *unless)
        return begins, ends, idle

    def _moved(self, columns: Ints, steps: Ints) -> Ints:
        builder, moved, some = self._builder, columns.copy(), steps != 0
        moved[some] = builder.columns(
            (builder.low[columns] + steps)[some], (builder.high[columns] + steps)[some]
        )
        builder.rows(steps[some], steps[some], (1, moved[some]), (-1, columns[some]))
        return moved

    def _fixed_spans(self, group: Ints, row: Ints) -> tuple[Ints, Ints, Ints]:
        begins, ends = fixed_spans(self._network, self._closed, group, row)
        return (
            self._builder.columns(begins, begins),
            self._builder.columns(ends, ends),
            np.full(len(ends), self._zero),
        )

    def _add_counts(self, begins: Ints, ends: Ints, idle: Ints, tracks: int) -> None:
        """When a span begins, fewer others than there are tracks have begun and not yet ended."""
        builder = self._builder
        soonest, latest = builder.low[begins].astype(np.int64), builder.high[ends].astype(np.int64)
        one, other, shift = overlapping(0 * soonest, soonest, latest, self._network.period)
        comer, holder, shift = np.concatenate(((one, other, shift), (other, one, -shift)), axis=1)
        could_meet = soonest[holder] + shift <= builder.high[begins[comer]]
        rivals = np.bincount(comer[could_meet], minlength=len(begins))
        comer, holder, shift = (
            part[could_meet & (rivals[comer] >= tracks)] for part in (comer, holder, shift)
        )
        gone, not_come = builder.flags(len(comer)), builder.flags(len(comer))
        builder.rows(-np.inf, 1, (1, gone), (1, not_come))
        builder.at_least_unless(shift, begins[comer], ends[holder], (gone, 0), (idle[holder], 1))
        builder.at_least_unless(1 - shift, begins[holder], begins[comer], (not_come, 0))
        crowded = np.flatnonzero(rivals >= tracks)
        too_many = rivals[crowded] - tracks + 1
        rows = builder.rows(too_many, np.inf, (too_many, idle[crowded]))
        for flags in (gone, not_come):
            builder.extend(rows[np.searchsorted(crowded, comer)], (1, flags))
