"""Track limits of model KP: the moments at which too many lines could stand in one pool."""

from collections import defaultdict
from itertools import chain, pairwise, product
from math import prod
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.lists import Lists, grouped, joined, ranges, rows_of, selected, starts_of
from railqubo.jit.records import ENDLESS, Table, new_table, stacked
from railqubo.kp.kernels.conflict_sweep import Variables
from railqubo.kp.kernels.rotations import Limit, Turn
from railqubo.limits import Limits, refuse_above
from railqubo.railway.rules import ALONE, NO_POOL, Rules
from railqubo.railway.timed_lines import Stay

_NOTHING = np.zeros(0, np.int64)


class Shared(NamedTuple):
    """Limits, by pool and then by time."""

    members: Lists
    room: Ints
    limits: Table[Limit]


class _TurningTimes(NamedTuple):
    """Every time at which the stay of a turn could begin, or end, in one pool."""

    begins_s: list[Ints]
    ends_s: list[Ints]


def moments_before(moments: Ints, times: Ints, period: int) -> Ints:
    """How many of the moments, which recur with the period, lie from 00:00 up to but without each time."""
    return times // period * len(moments) + np.searchsorted(moments, times % period)


class _PoolStays:
    """The number of standing trains only rises when one arrives, so it is enough to count at arrivals."""

    def __init__(
        self,
        rules: Rules,
        pool: int,
        planned: Table[Stay],
        fixed: Table[Stay],
        turning: _TurningTimes,
        variables: Variables,
    ) -> None:
        period_s = rules.period_s or ENDLESS
        counts = variables.ends[planned.train] - variables.firsts[planned.train]
        self._pool, self.has_turns = pool, bool(turning.begins_s)
        self._variables = ranges(variables.firsts[planned.train], counts)
        joint = rules.calls.joint_stay[planned.call]
        self._joint = dict(
            zip(planned.train[joint != ALONE].tolist(), joint[joint != ALONE].tolist(), strict=True)
        )
        times_s = (
            np.repeat([planned.begins_s, planned.ends_s], counts, 1) + variables.shifts_s[self._variables]
        )
        self._moments = np.unique(np.concatenate((times_s[0], fixed.begins_s, *turning.begins_s)) % period_s)
        self._first, self._end = moments_before(self._moments, times_s, period_s)
        self._turn_ends = moments_before(self._moments, np.concatenate((_NOTHING, *turning.ends_s)), period_s)
        arrived, left = (
            np.searchsorted(np.sort(times % period_s), self._moments, "right") - (times // period_s).sum()
            for times in (fixed.begins_s, fixed.ends_s)
        )
        self._room = np.maximum(rules.pools[pool].capacity - (arrived - left), 0)

    def without_room(self) -> Ints:
        """The variables that would find every track held by fixed trains and their own earlier copies."""
        count, blocked = max(len(self._moments), 1), np.zeros(len(self._variables), np.bool_)
        first, (laps, rest) = self._first % count, np.divmod(self._end - self._first, count)
        for copies in np.unique(laps):
            full_before = np.concatenate(([0], np.cumsum(np.tile(self._room <= copies, 2))))
            is_full = (full_before[first + rest] > full_before[first]) | (self._room.min() < copies)
            blocked |= (laps == copies) & is_full
        return self._variables[blocked]

    def limits(self, allowed: Flags, owners: Ints, limits: Limits) -> Shared:
        """The allowed variables that stand here together, how many may, and when, wherever that can bind."""
        keep, count = allowed[self._variables], max(len(self._moments), 1)
        variables, first, end = self._variables[keep], self._first[keep], self._end[keep]
        # A moment is implied by the next unless a train leaves between them.
        needed = np.roll(self._room, -1) > self._room
        needed[(np.concatenate((end, self._turn_ends)) - 1) % count] = True
        first, end = moments_before(np.flatnonzero(needed), np.array([first, end]), count)
        spans, room = end - first, self._room[needed]
        limits.refuse_above("qubo_terms", spans.sum(), "entries in track limits", "Offer fewer shifts.")
        members = grouped(len(room), ranges(first, spans) % max(len(room), 1), np.repeat(variables, spans))
        # One line's shifts exclude each other already, so a limit binds only with more trains than tracks.
        rows, lines = rows_of(members), owners[members.items]
        new_train = (np.diff(rows, prepend=-1) != 0) | (np.diff(lines, prepend=-1) != 0)
        new_train |= np.diff(members.items, prepend=-1) == 0
        binding = (np.bincount(rows[new_train], minlength=len(room)) > room) | self.has_turns
        moments_s = self._moments[needed][binding]
        table = new_table(Limit, len(moments_s), pool=self._pool, moment_s=moments_s)
        shared = Shared(selected(members, binding), room[binding], table)
        return self._one_portion_each(shared, owners, limits) if self._joint else shared

    def _one_portion_each(self, shared: Shared, owners: Ints, limits: Limits) -> Shared:
        """Coupled lines take one place, so a limit holds once for each way to choose one of them."""
        sources, rows, entries = list[int](), list[list[int]](), 0
        for number, (first, end) in enumerate(pairwise(shared.members.starts.tolist())):
            trains = defaultdict[int, defaultdict[int, list[int]]](lambda: defaultdict(list))
            for variable in shared.members.items[first:end].tolist():
                line = int(owners[variable])
                trains[self._joint.get(line, ~line)][line].append(variable)
            entries += (end - first) * prod(map(len, trains.values()))
            refuse_above(
                entries,
                limits.qubo_terms // 10,
                "entries in the track limits of coupled trains",
                "Offer fewer shifts." + limits.how_to_raise("qubo_terms"),
            )
            for chosen in product(*(portions.values() for portions in trains.values())):
                sources.append(number)
                rows.append(sorted(chain(*chosen)))
        members = Lists(starts_of(list(map(len, rows))), np.fromiter(chain(*rows), np.int32))
        return Shared(members, shared.room[sources], shared.limits[sources])


class TrackLimits:
    """The limits of every pool. The ends that a turn joins are no members: `Turns` counts those."""

    def __init__(
        self, rules: Rules, stays: Table[Stay], turns: Table[Turn], variables: Variables, first_fixed: int
    ) -> None:
        joint = rules.calls.joint_stay[stays.call]
        is_fixed = stays.train >= first_fixed
        stays = stays[is_fixed | (joint == ALONE) | ~np.isin(joint, joint[is_fixed])]
        stays = stays[np.lexsort((variables.firsts[stays.train], stays.pool))]
        starts, self._pools = starts_of(np.bincount(stays.pool, minlength=len(rules.pools))), []
        for pool, turning in enumerate(_turning_times(rules, turns, variables, first_fixed)):
            own = stays[starts[pool] : starts[pool + 1]]
            is_fixed = own.train >= first_fixed
            self._pools.append(_PoolStays(rules, pool, own[~is_fixed], own[is_fixed], turning, variables))
        self.has_turns = np.array([pool.has_turns for pool in self._pools], np.bool_)

    def without_room(self) -> Ints:
        return np.concatenate([_NOTHING, *(pool.without_room() for pool in self._pools)])

    def limits(self, allowed: Flags, owners: Ints, limits: Limits) -> Shared:
        parts = [pool.limits(allowed, owners, limits) for pool in self._pools]
        return Shared(
            joined([part.members for part in parts]),
            np.concatenate([_NOTHING, *(part.room for part in parts)]),
            stacked(new_table(Limit, 0), *(part.limits for part in parts)),
        )


def _turning_times(
    rules: Rules, turns: Table[Turn], variables: Variables, first_fixed: int
) -> list[_TurningTimes]:
    def shifts_of(line: int) -> Ints:
        own = variables.shifts_s[variables.firsts[line] : variables.ends[line]]
        return own if line < first_fixed else np.zeros(1, np.int64)

    pools = rules.pools.rows()
    times = [_TurningTimes([], []) for _ in pools]
    for turn in turns.rows():
        arrivals_s = turn.arrival_s + shifts_of(turn.first)
        departures_s = turn.departure_s + shifts_of(turn.second)
        for pool, begins_s, leaves_s in (
            (turn.pool, arrivals_s, departures_s),
            (turn.first_pool, arrivals_s, _NOTHING),
            (turn.second_pool if turn.second >= first_fixed else NO_POOL, departures_s, _NOTHING),
        ):
            if pool != NO_POOL and len(begins_s):
                times[pool].begins_s.append(begins_s)
                times[pool].ends_s.extend((begins_s + pools[pool].least_s, leaves_s + pools[pool].tail_s))
    return times
