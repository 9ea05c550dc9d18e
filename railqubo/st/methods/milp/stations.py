"""The rows of links, and those that keep the stays in a pool within its capacity."""

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.records import Table, steps_down, steps_up
from railqubo.railway.rules import HARD, NO_GAP, Lag
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.compiler import StModel
from railqubo.st.holds import event_of, holds
from railqubo.st.methods.milp.intervals import overlapping
from railqubo.st.methods.milp.paths import PathColumns
from railqubo.st.traffic import NOBODY, Hold


class StationRows:
    def __init__(self, builder: LinearBuilder, model: StModel, paths: PathColumns) -> None:
        self._builder, self._traffic, self._paths = builder, model.traffic, paths
        self._zero, one = builder.columns([0, 1], [0, 1])
        self._times = np.append(np.column_stack((paths.arrives, paths.leaves)), self._zero)
        """The column of each event."""
        # The last entries are for a train or a call of -1.
        self._dropped, self._stands = np.append(paths.dropped, self._zero), np.append(paths.stands, one)
        self._unless, self._takes = np.append(paths.dropped, one), np.append(paths.takes, one)
        self.link_ends = np.array([*map(self._add_link, model.traffic.links.rows()), -1])
        """For each link, the column of the copy of its second event that is meant."""
        held, is_held = holds(model), np.append(paths.is_held, False)
        self._holds = held[(builder.high[self._unless[held.without]] > 0) & ~is_held[held.trains].any(axis=1)]
        self._capacities = model.rules.pools.capacity

    def pools(self) -> list[int]:
        return np.unique(self._holds.pool).tolist()

    def _add_link(self, link: Lag) -> int:
        """Returns the column of the copy of its second event that is meant."""
        builder, step_s = self._builder, self._traffic.step_s
        period = 0 if link.is_coupling else self._traffic.period
        (first, first_s), (second, second_s) = (event_of(self._traffic, link, side) for side in (0, 1))
        (first, second), (no_first, no_second) = self._times[[first, second]], self._dropped[link.trains]
        least = steps_up(link.least_s + first_s - second_s, step_s)
        most = steps_down(link.most_s + first_s - second_s, step_s)
        if period:
            copy = int(builder.columns(builder.low[first] + least, builder.high[first] + least + period))
            periods = builder.columns(
                (builder.low[copy] - builder.high[second]) // period,
                (builder.high[copy] - builder.low[second]) // period,
            )
            builder.rows(0, 0, (1, copy), (-1, second), (-period, periods))
            second = copy
        later, earlier = np.array([second, first]), np.array([first, second])
        missed = self._zero if link.miss_cost == HARD else builder.flags(1)[0]
        builder.charge((max(link.miss_cost, 0), missed))
        builder.at_least_unless([least, -most], later, earlier, (no_first, 1), (no_second, 1), (missed, 1))
        if link.is_turn:
            builder.rows(0, np.inf, (1, no_second), (-1, no_first))
        return second

    def _idle_flags(self, held: Table[Hold], begins: Ints, ends: Ints) -> Ints:
        """A flag for each hold that can be set only if it takes no place."""
        builder, idle = self._builder, self._builder.flags(len(held))
        unless = [(self._dropped[trains], 1) for trains in held.trains.T]
        unless += [(self._unless[held.without], 0), (self._stands[held.stop], 0), (self._takes[held.road], 0)]
        # Only a stay of no length is held and yet takes none.
        is_instant = (held.least_s == 0) & (held.tail_s == 0) & (held.trains != NOBODY).any(axis=1)
        gaps = np.where(is_instant, steps_up(held.ends_s - held.begins_s, self._traffic.step_s), 1)
        later, earlier = (np.where(is_instant, columns, self._zero) for columns in (begins, ends))
        builder.at_least_unless(gaps, later, earlier, (idle, 0), *unless)
        return idle

    def add_pool(self, pool: int) -> None:
        """When a hold begins, fewer others than there are places have begun and not yet ended."""
        builder, step_s, held = self._builder, self._traffic.step_s, self._holds[self._holds.pool == pool]
        capacity, begins = self._capacities[pool], self._times[held.begins]
        ends = np.where(held.turn >= 0, self.link_ends[held.turn], self._times[held.ends])
        soonest_s, last_s = (
            step_s * bound[begins].astype(np.int64) + held.begins_s for bound in (builder.low, builder.high)
        )
        freed_s = held.ends_s + held.tail_s
        latest_s = np.maximum(step_s * builder.high[ends].astype(np.int64) + freed_s, last_s + held.least_s)
        one, other, shift_s = overlapping(0 * begins, soonest_s, latest_s, self._traffic.period * step_s)
        comer, holder, shift_s = np.concatenate(((one, other, shift_s), (other, one, -shift_s)), axis=1)
        could_meet = soonest_s[holder] + shift_s <= last_s[comer]
        rivals = np.bincount(comer[could_meet], minlength=len(held))
        is_contested = could_meet & (rivals[comer] >= capacity)
        comer, holder, shift_s = comer[is_contested], holder[is_contested], shift_s[is_contested]
        idle = self._idle_flags(held, begins, ends)
        gone = builder.flags(len(comer))
        not_come = builder.flags(len(comer))
        builder.rows(-np.inf, 1, (1, gone), (1, not_come))
        ahead_s, excuses = shift_s - held.begins_s[comer], ((gone, 0), (idle[holder], 1))
        after_end = steps_up(freed_s[holder] + ahead_s, step_s)
        builder.at_least_unless(after_end, begins[comer], ends[holder], *excuses)
        ahead_s += held.begins_s[holder]
        after_start = steps_up(held.least_s[holder] + ahead_s, step_s)
        least = np.where((held.least_s > held.tail_s)[holder], after_start, NO_GAP)
        builder.at_least_unless(least, begins[comer], begins[holder], *excuses)
        builder.at_least_unless(steps_up(1 - ahead_s, step_s), begins[holder], begins[comer], (not_come, 0))
        crowded = np.flatnonzero(rivals >= capacity)
        too_many = rivals[crowded] - capacity + 1
        rows = builder.rows(too_many, np.inf, (too_many, idle[crowded]))
        for flags in (gone, not_come):
            builder.extend(rows[np.searchsorted(crowded, comer)], (1, flags))
