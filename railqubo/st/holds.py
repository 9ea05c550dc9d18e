"""Every stay that could take a place in a pool, in terms of the events that begin and end it.

Call c has the events 2c, its arrival, and 2c + 1, its departure. One more event follows those of the calls.
It is midnight, from which the times of fixed trains are counted.
"""

from collections.abc import Iterator

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.records import ENDLESS, Table, new_table, stacked, table_of
from railqubo.railway.rules import ALONE, NO_POOL, NO_WAY, Lag
from railqubo.st.compiler import StModel
from railqubo.st.traffic import NOBODY, Hold, Traffic


def midnight(traffic: Traffic) -> int:
    return 2 * len(traffic.calls)


def event_of(traffic: Traffic, link: Lag, side: int) -> tuple[int, int]:
    """One side of a link, as an event and the seconds after it."""
    if link.trains[side] == NOBODY:
        return midnight(traffic), link.fixed_s
    return int(2 * link.calls[side] + link.events[side]), 0


def stretches(flags: Flags) -> tuple[Ints, Ints]:
    """Where each stretch of true values begins, and where it ends."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def holds(model: StModel) -> Table[Hold]:
    """In order of pool. Fixed trains may crowd each other, so their stays are cut down to what fits."""
    calls, roads = model.traffic.calls, model.traffic.roads
    depends = roads.pool != calls.pool[roads.call]
    rows = np.flatnonzero((roads.pool != NO_POOL) & (depends | (np.diff(roads.call, prepend=-1) > 0)))
    numbers, joint = roads.call[rows].astype(np.int64), model.rules.calls.joint_stay[roads.call[rows]]
    # The first of coupled trains holds the place for all.
    carriers = np.where((joint == ALONE) | (joint == numbers), NOBODY, model.rules.calls.train[joint])
    calls, pools = calls[numbers], model.rules.pools[roads.pool[rows]]
    is_long = (calls.min_dwell > 0) & ~calls.holds_passing & (calls.way != NO_WAY)
    of_calls = new_table(
        Hold,
        len(numbers),
        pool=roads.pool[rows],
        begins=2 * numbers,
        ends=2 * numbers + 1,
        tail_s=pools.tail_s,
        least_s=pools.least_s * ~(is_long & (pools.least_s <= pools.tail_s + model.traffic.step_s)),
        trains=calls.train[:, None],
        without=carriers,
        stop=np.where(calls.holds_passing, -1, numbers),
        turn=-1,
        road=np.where(depends[rows], rows, -1),
    )
    planned = stacked(of_calls, table_of(Hold, _of_turns(model)))
    shared = np.intersect1d(planned.pool, model.fixed_lines.stays.pool).tolist()
    of_fixed = (hold for pool in shared for hold in _FixedUse(model, pool).holds())
    table = stacked(planned, table_of(Hold, of_fixed))
    return table[np.argsort(table.pool, kind="stable")]


def _of_turns(model: StModel) -> Iterator[Hold]:
    traffic, pools = model.traffic, model.rules.pools.rows()
    for turn, link in enumerate(traffic.links.rows()):
        events = event_of(traffic, link, 0), event_of(traffic, link, 1)
        if link.pool != NO_POOL:
            pool = pools[link.pool]
            yield Hold(link.pool, *events[0], *events[1], pool.tail_s, pool.least_s, link.trains, turn=turn)
        for side, number in enumerate(link.lone_pools.tolist()):
            train, partner = link.trains[side], link.trains[1 - side]
            if number == NO_POOL or partner == NOBODY:
                continue
            if train == NOBODY:
                yield from _FixedUse(model, number).lone_holds(link.fixed_s, partner)
            else:
                pool, event = pools[number], events[side]
                yield Hold(number, *event, *event, pool.tail_s, pool.least_s, np.full(2, train), partner)


class _FixedUse:
    """How many fixed trains stand in one pool."""

    def __init__(self, model: StModel, pool: int) -> None:
        stays = model.fixed_lines.stays[model.fixed_lines.stays.pool == pool]
        self._number, self._pool, self._midnight = pool, model.rules.pools[pool], midnight(model.traffic)
        self._period_s = model.rules.period_s or ENDLESS
        self._times_s = np.array([stays.begins_s, stays.ends_s])

    def _standing(self, moments_s: Ints) -> Ints:
        period_s = self._period_s
        come, gone = (
            np.searchsorted(np.sort(times_s % period_s), moments_s % period_s, "right")
            - (times_s // period_s).sum()
            for times_s in self._times_s
        )
        return come - gone

    def _during(self, moments_s: Ints, is_held: Flags, without: int) -> Iterator[Hold]:
        """`is_held` is for the time from each moment to the next."""
        for first, end in zip(*stretches(is_held), strict=True):
            times = self._midnight, moments_s[first], self._midnight, moments_s[end]
            yield Hold(self._number, *times, 0, 0, np.full(2, NOBODY), without)

    def holds(self) -> Iterator[Hold]:
        moments_s = np.unique(np.append(self._times_s % self._period_s, [0, self._period_s]))
        standing = self._standing(moments_s[:-1])
        for level in range(min(standing.max(), self._pool.capacity)):
            yield from self._during(moments_s, standing > level, NOBODY)

    def lone_holds(self, begins_s: int, without: int) -> Iterator[Hold]:
        """Of a fixed train whose partner in a turn does not run."""
        length_s = min(self._pool.least_s, self._period_s)
        changes_s = np.minimum((self._times_s - begins_s) % self._period_s, length_s)
        moments_s = begins_s + np.unique(np.append(changes_s, [0, length_s]))
        yield from self._during(moments_s, self._standing(moments_s[:-1]) < self._pool.capacity, without)
