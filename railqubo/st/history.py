"""Sets the past aside in the compiled model, so that no method has to know of it.

The requests pin what has happened, but it may break today's rules. So each run that is over gets a way of its
own, and each stay that is over leaves its pool. All that remains of them are the gaps that later runs must
keep. Runs that are under way stay on their ways, and begin a little sooner if they entered too closely.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.lists import ranges
from railqubo.jit.records import ENDLESS, Table, new_table, stacked, steps_down, steps_up
from railqubo.problem.resolved import Request
from railqubo.railway.rules import (
    ALONE,
    ARRIVAL,
    DEPARTURE,
    ENTRY,
    EXIT,
    HARD,
    NO_GAP,
    NO_POOL,
    Lag,
    Rules,
)
from railqubo.railway.timed_lines import Run
from railqubo.st.traffic import FIXED_PARTNER, MAY, NOBODY, Call, Dues, Road, Timing, Train


class History:
    """Changes the tables that it is given."""

    def __init__(
        self,
        now_s: int,
        step_s: int,
        requests: Sequence[Request],
        rules: Rules,
        trains: Table[Train],
        calls: Table[Call],
        fixed_runs: Table[Run],
    ) -> None:
        self._now_s, self._step_s, self._rules = now_s, step_s, rules
        self._trains, self._calls, self._fixed = trains, calls, fixed_runs
        self._times_s = np.full((len(calls), 2), ENDLESS)
        """Of each call's two events, if they are past."""
        self._stops = np.zeros(len(calls), np.int64)
        for first, request in zip(trains.first_call.tolist(), requests, strict=True):
            if past := request.past:
                rows = slice(first, first + len(past))
                self._times_s[rows], self._stops[rows] = [call[1:3] for call in past], [c.stop for c in past]
                if len(past) < len(request.calls) and not request.is_between_stations:
                    self._times_s[rows.stop - 1, DEPARTURE] = ENDLESS
        self._ways = calls.way.astype(np.int64)
        is_past = self._times_s < ENDLESS
        entered = np.flatnonzero(is_past[:, DEPARTURE] & (self._ways >= 0))
        is_over = is_past[entered + 1, ARRIVAL]
        self._over, self._under_way = entered[is_over], entered[~is_over]
        self.sooner = np.zeros((len(calls), 2), np.int64)
        """By how many steps the model has each event before its true time."""
        self._surplus = np.zeros((0, 2), np.int64)

    def set_aside(self, roads: Table[Road], dues: Table[Dues], links: Table[Lag]) -> tuple[Rules, Table[Lag]]:
        self._free_pools(roads, links)
        links = stacked(links, self._leave_crowded_pools(roads))
        self._part_entries()
        self._shift(dues, links)
        return self._with_own_ways(roads), links

    def fit(self, paths: Table[Timing]) -> None:
        """Moves the true times of a timetable to those of the model."""
        paths.arrives[:] -= self.sooner[:, ARRIVAL]
        paths.leaves[:] -= self.sooner[:, DEPARTURE]

    def without_unguarded(self, placed: Flags) -> Flags:
        """A surplus train is kept safe only by the trains that fill its pool, so it runs only if they do."""
        placed = placed.copy()
        placed[self._surplus[~placed[self._surplus[:, 1]], 0]] = False
        return placed

    def cleared_s(self, ways: Ints) -> Ints:
        """The soonest time at which all trains that are on each of these ways can have stopped beyond it."""
        calls, runs = self._calls, self._under_way
        braking = self._trains.stop_extra[calls.train[runs]] * (calls.stopping[runs + 1] == MAY)
        found = np.full(len(self._rules.ways), -ENDLESS)
        np.maximum.at(found, self._ways[runs], self._step_s * (calls.earliest_arrival[runs + 1] + braking))
        return found[ways]

    def gaps_to_keep(self) -> tuple[Ints, Ints, Ints]:
        """Obstacles that last from now on: their ways, and their two limits by end and by stop."""
        rules, fixed, runs = self._rules, self._fixed, np.append(self._over, self._under_way)
        ways = np.append(self._ways[runs], fixed.way)
        own_s = np.column_stack((self._times_s[runs, DEPARTURE], self._times_s[runs + 1, ARRIVAL]))
        times_s = np.concatenate((own_s, fixed.times_s))
        stops = np.concatenate((np.column_stack((self._stops[runs], self._stops[runs + 1])), fixed.stops))
        firsts = rules.ways.first_separation[ways]
        counts = rules.ways.end_separation[ways] - firsts
        owners, rows = np.repeat(np.arange(len(ways)), counts), ranges(firsts, counts)
        free_s = np.full((len(rules.ways), 2, 2), self._now_s)
        for end in (ENTRY, EXIT):
            is_past = times_s[owners, end] < self._now_s
            run, row = owners[is_past], rows[is_past]
            ends_s = times_s[run, end, None, None] + rules.separations.gaps_s[row, end, :, stops[run, end]]
            np.maximum.at(free_s, rules.separations.other[row], ends_s)
        way, ends = np.nonzero((free_s > self._now_s).any(axis=2))
        latest_s, soonest_s = np.full((len(way), 2, 2), ENDLESS), np.full((len(way), 2, 2), -ENDLESS)
        latest_s[np.arange(len(way)), ends] = self._now_s - 1
        soonest_s[np.arange(len(way)), ends] = free_s[way, ends]
        return way, latest_s, soonest_s

    def _is_free_again(self, pools: Ints, begins_s: Ints, ends_s: Ints) -> Flags:
        held = self._rules.pools[pools[pools != NO_POOL]]
        is_free = np.zeros(len(pools), np.bool_)
        begins_s, ends_s = begins_s[pools != NO_POOL], ends_s[pools != NO_POOL]
        is_free[pools != NO_POOL] = np.maximum(ends_s + held.tail_s, begins_s + held.least_s) <= self._now_s
        return is_free

    def _link_times_s(self, links: Table[Lag]) -> Ints:
        """Of both events of each link, if they are past."""
        fixed_s = np.where(links.fixed_s < self._now_s, links.fixed_s, ENDLESS)
        return np.where(links.calls == NOBODY, fixed_s[:, None], self._times_s[links.calls, links.events])

    def _free_pools(self, roads: Table[Road], links: Table[Lag]) -> None:
        calls, times_s = self._calls, self._link_times_s(links)
        calls.pool[self._is_free_again(calls.pool, *self._times_s.T)] = NO_POOL
        roads.pool[self._is_free_again(roads.pool, *self._times_s[roads.call].T)] = NO_POOL
        links.pool[self._is_free_again(links.pool, *times_s.T)] = NO_POOL
        for side in (0, 1):
            is_free = self._is_free_again(links.lone_pools[:, side], times_s[:, side], times_s[:, side])
            links.lone_pools[is_free, side] = NO_POOL

    def _leave_crowded_pools(self, roads: Table[Road]) -> Table[Lag]:
        """Where more trains stand than there are now places, the surplus holds none, and must leave first.

        Until it has, the others fill the pool. Returns the lags that say so.
        """
        calls, standing, pairs = self._calls, defaultdict[int, list[int]](list), []
        is_standing = (self._times_s[:, ARRIVAL] < ENDLESS) & (calls.pool != NO_POOL)
        joint = self._rules.calls.joint_stay[: len(calls)]
        is_standing &= (joint == ALONE) | (joint == np.arange(len(calls)))
        for call in np.flatnonzero(is_standing).tolist():
            standing[calls.pool[call]].append(call)
        for pool, own in standing.items():
            own.sort(key=lambda call: min(calls.earliest_departure[call], calls.latest_departure[call]))
            surplus = own[: max(len(own) - self._rules.pools.capacity[pool], 0)]
            calls.pool[surplus] = roads.pool[np.isin(roads.call, surplus)] = NO_POOL
            pairs += [(one, other) for one in surplus for other in own[len(surplus) :]]
        ends = np.array(pairs, np.int64).reshape(-1, 2)
        self._surplus = calls.train[ends]
        none = {"pool": NO_POOL, "lone_pools": NO_POOL, "miss_cost": HARD, "fixed_s": -1, "most_s": ENDLESS}
        return new_table(Lag, len(ends), trains=calls.train[ends], calls=ends, events=DEPARTURE, **none)

    def _part_entries(self) -> None:
        """The last to enter keeps its time. Each one before it moves as far as the gaps demand."""
        calls, rules, step_s = self._calls, self._rules, self._step_s
        entries, fixed = defaultdict[int, list[tuple[int, int, int]]](list), self._fixed
        for call in sorted(self._under_way.tolist(), key=lambda call: -self._times_s[call, DEPARTURE]):
            way, coupling = self._ways[call], calls.coupling[call]
            true_s = time_s = self._times_s[call, DEPARTURE]
            for row in rules.separations[rules.ways.first_separation[way] : rules.ways.end_separation[way]]:
                for later_s, stops, joined in entries[row.other]:
                    gap_s = row.gaps_s[ENTRY, ENTRY, self._stops[call], stops]
                    if gap_s > NO_GAP and (joined == ALONE or joined != coupling):
                        time_s = min(time_s, later_s - step_s * steps_up(gap_s, step_s))
            ahead_s = fixed.times_s[(fixed.way == way) & (fixed.times_s[:, ENTRY] < true_s), ENTRY]
            # It neither passes a fixed train, nor gives up a place that it still holds.
            if calls.pool[call] == NO_POOL and time_s > ahead_s.max(initial=-1):
                self._advance(call, (true_s - time_s) // step_s)
            entries[way].append((true_s - step_s * self.sooner[call, DEPARTURE], self._stops[call], coupling))

    def _advance(self, call: int, steps: int) -> None:
        """The dwells and runs before this departure shrink until they have made up for it."""
        calls, wish = self._calls, self._trains[self._calls.train[call]]
        if steps > calls.earliest_departure[wish.first_call]:
            return
        while steps > 0:
            arrives, leaves = steps_down(self._times_s[call], self._step_s)
            self.sooner[call] = max(steps - (leaves - arrives), 0), steps
            if call == wish.first_call:
                return
            call, steps = call - 1, self.sooner[call, ARRIVAL] - (calls.run[call - 1] - 1)

    def _shift(self, dues: Table[Dues], links: Table[Lag]) -> None:
        calls, (arrivals, departures) = self._calls, self.sooner.T
        for times in (calls.earliest_arrival, calls.latest_arrival, dues.arrival):
            times -= arrivals
        for times in (calls.earliest_departure, calls.latest_departure, dues.departure):
            times -= departures
        calls.min_dwell[:] = np.maximum(calls.min_dwell - (departures - arrivals), 0)
        calls.run[:-1] += (departures[:-1] - arrivals[1:]) * (self._ways[:-1] >= 0)
        is_past = (self._link_times_s(links) < ENDLESS).all(axis=1) & (links.miss_cost == HARD)
        moved_s = self._step_s * self.sooner[links.calls, links.events] * (links.calls != NOBODY)
        for limits_s in (links.least_s, links.most_s):
            limits_s += (moved_s[:, 0] - moved_s[:, 1]) * (is_past & (limits_s < ENDLESS))

    def _with_own_ways(self, roads: Table[Road]) -> Rules:
        rules, calls, over = self._rules, self._calls, self._over
        is_lone = over[calls.partner[over] == FIXED_PARTNER]
        calls.partner[is_lone], calls.coupling[is_lone] = NOBODY, ALONE
        runs = np.where(calls.coupling[over] == ALONE, over, calls.coupling[over])
        _, firsts, numbers = np.unique(runs, return_index=True, return_inverse=True)
        ways = rules.ways[self._ways[over[firsts]]]
        separations, added = rules.separations[ways.first_separation], np.arange(len(ways))
        ways.track[:] = separations.way[:] = separations.other[:] = len(rules.ways) + added
        ways.first_separation[:] = separations.mirror[:] = len(rules.separations) + added
        ways.end_separation[:] = ways.first_separation + 1
        calls.way[over] = len(rules.ways) + numbers
        is_over = np.isin(roads.call, over)
        roads.way[is_over] = calls.way[roads.call[is_over]]
        return rules._replace(
            ways=stacked(rules.ways, ways), separations=stacked(rules.separations, separations)
        )
