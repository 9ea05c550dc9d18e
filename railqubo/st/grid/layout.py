"""Lays out the rows of cells. Each spans only the times at which some train can be there."""

from collections import defaultdict
from itertools import groupby, product
from operator import itemgetter

import numpy as np

from railqubo.jit.arrays import Indices, Ints
from railqubo.jit.records import ENDLESS, Table, new_table, steps_down, steps_up, table_of
from railqubo.railway.rules import ENTRY, EXIT, NO_GAP, NO_POOL, NO_WAY
from railqubo.st.compiler import StModel
from railqubo.st.grid.space_time import WRAP, Member, PoolRows, RunClass, SpaceTime, TrackRow, WayRow
from railqubo.st.traffic import MAY, MUST, NEVER, Road

# Kernels read whole vectors, so up to a vector before and after any row.
_MARGIN = 4 * WRAP
# On a grid finer than this, routing spends its time on rows of seconds.
FINE_STEP_S = 10


class Layout:
    """It takes no memory for the cells, so it can say how many there would be."""

    def __init__(self, model: StModel) -> None:
        self.model, self._traffic, self._taken = model, model.traffic, _MARGIN
        self.network = SpaceTime(*model.traffic, *self._ways(), *self._pools())
        self.cells = self._taken + _MARGIN
        trains, calls = model.traffic.trains, model.traffic.calls
        widths = calls.latest_departure.astype(np.int64) - calls.earliest_arrival + 1
        optional = np.bincount(calls.train, calls.stopping == MAY, len(trains))
        layers = 1 + ((trains.fewest_stops > 0) | (trains.most_stops < optional)) * trains.most_stops
        self.widest = int(widths.max(initial=1))
        """The most times that a train's paths span at one call."""
        self.layers = int(layers.max(initial=1))
        """One more than the most optional stops that ever need counting."""
        per_layer = np.bincount(
            calls.train, (widths + WRAP) * (calls.end_road - calls.first_road), len(trains)
        )
        self.router_cells = int((3 * layers * per_layer).max(initial=0))
        """What routing any one train can need."""

    @property
    def size(self) -> int:
        return self.cells + self.router_cells

    def _new_row(self, low: int, high: int) -> int:
        """Returns its zero."""
        self._taken += high - low
        return self._taken - high

    def _extent(self, low: int, high: int) -> tuple[int, int]:
        return (0, self._traffic.period + WRAP) if self._traffic.period else (low, high)

    def _ways(self) -> tuple[Table[WayRow], Table[RunClass], Indices]:
        calls, ways, every = self._traffic.calls, self._traffic.ways, self._traffic.roads
        roads, table = every[every.way != NO_WAY], new_table(WayRow, len(ways))
        runs = roads.call
        lows, highs = np.full(len(ways), ENDLESS), np.zeros(len(ways), np.int64)
        np.minimum.at(lows, roads.way, calls.earliest_departure[runs].astype(np.int64))
        np.maximum.at(highs, roads.way, calls.latest_arrival[runs + 1].astype(np.int64) + 1)
        classes, keys, widths = list[RunClass](), list[int](), self._class_widths().tolist()
        for way, spans in groupby(self._running_times(roads), itemgetter(0)):
            extent = self._extent(int(lows[way]), int(highs[way]))
            first = len(classes)
            minds_stops = ways.minds_stops[way]
            zero = self._new_row(*extent)
            for shortest, longest in _classes([span[1:] for span in spans], widths[way]):
                cell_rows = [self._zeros(minds, extent) for minds in minds_stops]
                classes.append(RunClass(shortest, longest, *cell_rows))
                keys.append(way << 32 | longest)
            table[way] = zero, *extent, first, len(classes)
        shortest_runs = calls.run[every.call] + every.extra
        first_classes = np.searchsorted(keys, every.way.astype(np.int64) << 32 | shortest_runs).astype(
            np.int32
        )
        return table, table_of(RunClass, classes), first_classes

    def _running_times(self, roads: Table[Road]) -> list[tuple[int, int, int]]:
        """In order, each way with each range of running times that some train can have on it."""
        calls, runs = self._traffic.calls, roads.call
        wishes, found = self._traffic.trains[calls.train[runs]], set[tuple[int, int, int]]()
        for starts, stops in product((0, 1), repeat=2):
            can = calls.stopping[runs] != (MUST, NEVER)[starts]
            can &= calls.stopping[runs + 1] != (MUST, NEVER)[stops]
            least = calls.run[runs] + roads.extra + starts * wishes.start_extra + stops * wishes.stop_extra
            columns = roads.way, least, least + calls.slack[runs]
            found.update(zip(*(column[can].tolist() for column in columns), strict=True))
        return sorted(found)

    def _class_widths(self) -> Ints:
        """By way: no run within the class can slip past another train between the cells that it takes."""
        separations = self.model.rules.separations
        gaps_s = separations.gaps_s.min(axis=(3, 4))
        at_ends_s = gaps_s[:, [ENTRY, EXIT], [ENTRY, EXIT]]
        can_slip = (at_ends_s > NO_GAP).all(axis=1) & (gaps_s[:, EXIT, ENTRY] == NO_GAP)
        widths = steps_up((at_ends_s + at_ends_s[separations.mirror]).max(axis=1), self._traffic.step_s) - 1
        return np.minimum.reduceat(np.where(can_slip, widths, ENDLESS), self._traffic.ways.first_separation)

    def _zeros(self, minds_stops: bool, extent: tuple[int, int]) -> Ints:
        passing = self._new_row(*extent)
        return np.array([passing, self._new_row(*extent) if minds_stops else passing])

    def _pools(self) -> tuple[Table[PoolRows], Table[TrackRow], Table[Member]]:
        users, step_s = self._users(), self._traffic.step_s
        table, rows, members = list[PoolRows](), list[TrackRow](), list[Member]()
        for number, pool in enumerate(self.model.rules.pools.rows()):
            own, first_row, first_member = sorted(users[number]), len(rows), len(members)
            for offset_s in self._offsets_s(number) if own else []:
                tail, least = (steps_up(held_s - offset_s, step_s) for held_s in (pool.tail_s, pool.least_s))
                first_come, last_gone = min(user[3] for user in own), max(user[4] for user in own)
                low, high = self._extent(first_come, last_gone + least + 2)
                rows.append(TrackRow(self._new_row(low, high), low, high, offset_s, tail, least))
            members += [Member(*user[:3]) for user in own]
            spans = first_row, len(rows), first_member, len(members)
            table.append(PoolRows(*spans, pool.capacity, pool.tail_s, pool.least_s))
        return table_of(PoolRows, table), table_of(TrackRow, rows), table_of(Member, members)

    def _offsets_s(self, number: int) -> list[int]:
        """The moments within a step at which the number of trains in the pool can change."""
        if not self.model.fixed:
            return [0]
        links, stays, step_s = self._traffic.links, self.model.fixed_lines.stays, self._traffic.step_s
        is_here = (links.pool == number) | (links.lone_pools == number).any(axis=1)
        events_s, pool = links.fixed_s[is_here & (links.fixed_s >= 0)], self.model.rules.pools[number]
        if not (np.concatenate((stays.begins_s[stays.pool == number], events_s)) % step_s).any():
            return [0]
        return np.unique(np.add.outer([0, *events_s], [0, pool.tail_s, pool.least_s]) % step_s).tolist()

    def _users(self) -> defaultdict[int, list[tuple[int, int, int, int, int]]]:
        """For each pool: the fields of a `Member`, and its earliest and latest time. Turns sort first."""
        calls, users = self._traffic.calls, defaultdict(list)
        roads = self._traffic.roads[self._traffic.roads.pool != NO_POOL]
        holding = calls[roads.call]
        columns = roads.call, roads.pool, holding.earliest_arrival, holding.latest_departure
        for call, pool, earliest, latest in np.column_stack(columns).tolist():
            users[pool].append((earliest, call, -1, earliest, latest))
        for turn, link in enumerate(self._traffic.links.rows()):
            ends = calls[link.calls[link.calls >= 0]]
            times = [*ends.earliest_arrival.tolist(), *ends.latest_departure.tolist()]
            times += [steps_down(link.fixed_s, self._traffic.step_s)] * (link.fixed_s >= 0)
            for pool in {link.pool, *link.lone_pools.tolist()} - {NO_POOL}:
                users[pool].append((-1, -1, turn, min(times), max(times)))
        return users


def _classes(running_times: list[tuple[int, int]], width: int) -> list[list[int]]:
    """Cover the ranges with few classes. None spans more than its shortest run, or a run could pass right
    over a train from the other direction, or over a closure.
    """
    classes: list[list[int]] = []
    for run, last in running_times:
        while not classes or classes[-1][1] < last:
            if classes:
                shortest, longest = classes[-1]
                run = max(run, longest + 1)
                if run <= (limit := shortest + min(width, shortest)):
                    classes[-1][1] = min(last, limit)
                    continue
            classes.append([run, run])
    return classes
