"""Cuts for the bound that use what the plain headway rows do not: a train takes only one of its paths.

Take a few steps at one end of a section. The trains whose spans cover all of them exclude each other, and
each excludes one chosen train wherever that one's span merely touches them. So at most one of these happens.
Plain rows let the chosen train dodge, by running half before the others and half after.
"""

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Indices, Ints
from railqubo.jit.lists import ranges, starts_of
from railqubo.st.kernels.insertion import Tolls
from railqubo.st.resources import PricedNetwork
from railqubo.st.space_time import (
    ARRIVES,
    END_CLASS,
    FIRST_CLASS,
    HIGH,
    LEAVES,
    LEAVING,
    LOW,
    SECTION,
    STANDS,
    TRAIN,
)

# A cut reaches up to so many steps beyond its first. On a fine grid that gains little, and costs as little.
_REACHES = (1, 2, 3)
# A cut is added if recent answers overuse it by this much on average, the chosen train by no less.
_LEAST_OVERUSE, _MOST_NEW_PER_EVENT = 0.1, 0.25
# Each event has hundreds of possible cuts, too many to list for a whole network at once.
_EVENTS_PER_BLOCK = 1_000
# Columns of the table of cuts. An event is one end of a run, and START indexes the flat resources.
_EVENT, _START, _REACH = range(3)


class StarCliques:
    def __init__(self, priced: PricedNetwork) -> None:
        self._priced, calls = priced, priced.scheduler.network.calls
        runs = np.flatnonzero(calls[:, SECTION] >= 0)
        self._ends = np.tile([0, 1], len(runs))
        self._calls, self._ways = np.repeat(runs, 2) + self._ends, np.repeat(calls[runs, SECTION], 2)
        self._trains, self._bases = calls[self._calls, TRAIN], priced.resources.bases[self._ways, self._ends]
        self._recent: list[Ints] = []
        self._adopt(np.zeros((0, 3), np.int64))

    def __len__(self) -> int:
        return len(self._cuts)

    def charge(self, multipliers: Floats) -> Tolls:
        """Add what every train pays to the cells, and return what only the chosen ones pay."""
        priced, cuts = self._priced, self._cuts
        for reach in np.unique(cuts[:, _REACH]).tolist():
            prices = np.bincount(
                cuts[:, _START], multipliers * (cuts[:, _REACH] == reach), len(priced.capacities)
            )
            priced.add_charge(prices.astype(np.float64), shortened_by=reach)
        shared = priced.scheduler.occupancy.cells.copy()
        return Tolls(self._toll_starts, self._toll_cells, multipliers[self._toll_cuts], shared)

    def most_paid(self, multipliers: Floats) -> Floats:
        """For each train, the most that its own tolls can come to."""
        trains = self._trains[self._cuts[:, _EVENT]]
        return np.bincount(trains, multipliers, len(self._toll_starts) - 1).astype(np.float64)

    def overuse(self, paths: Indices, running: Flags) -> Floats:
        """Of each cut. The paths are remembered until the next renewal."""
        times = paths[self._calls, np.where(self._ends, ARRIVES, LEAVES)] + self._bases
        spans = self._priced.resources.spans[self._ways, self._ends, paths[self._calls, STANDS]]
        taken = (times[:, None] + spans) * running[self._trains, None]
        self._recent.append(taken)
        events, starts, reaches = self._cuts.T
        first, end = taken[events].T
        touches = (first < end) & (first <= starts + reaches) & (starts < end)
        covers = (first <= starts) & (starts + reaches < end)
        return self._covering(taken, self._cuts) + (touches & ~covers) - 1.0

    def forget(self) -> None:
        self._recent = []

    def renew(self, keep: Flags) -> Floats:
        """Keep some cuts, and append those that the remembered paths overuse. Returns by how much they do."""
        recent, kept = np.stack(self._recent), self._cuts[keep]
        self._recent = []
        blocks = range(0, len(self._calls), _EVENTS_PER_BLOCK)
        found = [self._touched_often(recent[:, first : first + _EVENTS_PER_BLOCK], first) for first in blocks]
        keys, own = map(np.concatenate, zip(*found, strict=True))
        cuts = np.column_stack(np.unravel_index(keys, self._shape))
        overuse = own + self._covering(recent.reshape(-1, 2), cuts) / len(recent) - 1
        new = np.flatnonzero((overuse > _LEAST_OVERUSE) & ~np.isin(keys, self._keys(kept)))
        new = new[np.argsort(-overuse[new])[: 1 + int(_MOST_NEW_PER_EVENT * len(self._calls))]]
        self._adopt(np.concatenate((kept, cuts[new])))
        return overuse[new]

    def _touched_often(self, spans: Ints, first_event: int) -> tuple[Ints, Floats]:
        """The keys of the cuts that their chosen train often touches, and in what share of the samples."""
        samples, size = len(spans), len(self._priced.capacities)
        events = np.tile(first_event + np.arange(spans.shape[1]), samples)
        first, end = spans.reshape(-1, 2).T
        keys = (events * size + first) * (int((end - first).max()) + 1) + end - first
        _, at, counts = np.unique(keys[first < end], return_index=True, return_counts=True)
        at = np.flatnonzero(first < end)[at]
        found, shares = [], []
        for reach in _REACHES:
            for offset in range(reach):
                # The starts at which the span touches without covering: just before it, and at its end.
                for starts, is_new in (
                    (first[at] - 1 - offset, True),
                    (end[at] - 1 - offset, end[at] - first[at] > offset),
                ):
                    found.append(self._keys(np.column_stack((events[at], starts, np.full(len(at), reach)))))
                    shares.append(counts * is_new / samples)
        keys, slots = np.unique(np.concatenate(found), return_inverse=True)
        own = np.bincount(slots, np.concatenate(shares)).astype(np.float64)
        return keys[own > _LEAST_OVERUSE], own[own > _LEAST_OVERUSE]

    @property
    def _shape(self) -> tuple[int, int, int]:
        return len(self._calls), len(self._priced.capacities), max(_REACHES) + 1

    def _keys(self, cuts: Ints) -> Ints:
        return np.ravel_multi_index(tuple(cuts.T), self._shape, mode="clip")

    def _covering(self, taken: Ints, cuts: Ints) -> Floats:
        """For each cut, how many of the spans cover all of its steps."""
        counts, size = np.zeros(len(cuts)), len(self._priced.capacities) + 1
        for reach in np.unique(cuts[:, _REACH]).tolist():
            first, end = taken[taken[:, 1] - reach > taken[:, 0]].T
            covered = np.cumsum(np.bincount(first, minlength=size) - np.bincount(end - reach, minlength=size))
            counts += covered[cuts[:, _START]] * (cuts[:, _REACH] == reach)
        return counts

    def _adopt(self, cuts: Ints) -> None:
        """Lay out the cells in which each chosen train touches its cut without covering it."""
        network, self._cuts = self._priced.scheduler.network, cuts
        sections = network.sections[self._ways[cuts[:, _EVENT]]]
        counts = sections[:, END_CLASS] - sections[:, FIRST_CLASS]
        owners, classes = np.repeat(np.arange(len(cuts)), counts), ranges(sections[:, FIRST_CLASS], counts)
        (events, starts, reaches), parts = cuts[owners].T, []
        times, ends, extents = (
            starts - self._bases[events],
            self._ends[events],
            sections[owners][:, [LOW, HIGH]],
        )
        rows = network.run_classes[classes[:, None], LEAVING + 2 * ends[:, None] + [0, 1]]
        for stops in range(2):
            first, end = self._priced.resources.spans[self._ways[events], ends, stops].T
            is_own = (first < end) & (not stops or rows[:, 0] != rows[:, 1])
            early = times - end + 1, times + reaches - end + 1
            late = np.maximum(times - first + 1, early[1]), times + reaches - first + 1
            for flank in (early, late):
                cells = rows[:, [stops]] + np.clip(np.column_stack(flank), extents[:, :1], extents[:, 1:])
                parts.append(np.column_stack((self._trains[events], owners, cells))[is_own])
        table = np.concatenate(parts)
        table = table[np.argsort(table[:, 0], kind="stable")]
        self._toll_starts = starts_of(np.bincount(table[:, 0], minlength=len(network.trains)))
        self._toll_cuts, self._toll_cells = table[:, 1], np.ascontiguousarray(table[:, 2:])
