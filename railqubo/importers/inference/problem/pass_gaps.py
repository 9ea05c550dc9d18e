"""Moves estimated passes out of the way of the other trains of their day.

A published day has no train overtaking between stations. Where estimates say otherwise, they are wrong: the
fast train really hangs back until the slow one has stopped, and makes the time up elsewhere.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from railqubo.importers.inference.problem.passages import Integers, Passages
from railqubo.importers.inference.problem.running_times import Vector

_CHOICES_EACH_WAY = 30
# Changing a section's time by d seconds costs d², so keeping a headway is worth about three minutes.
_HEADWAY_COST = 30_000
_HURRY_COST = 200_000
_TOO_CLOSE_COST = 400_000
_OVERTAKE_COST = 600_000
# More trains than this within minutes of each other are alternatives, not one day.
_MOST_NEIGHBOURS = 12
# Sections are priced together, since a call into NumPy costs more than its work. This bounds the memory.
_SECTIONS_AT_ONCE = 32


class Stretch(NamedTuple):
    """A train's way between two listed calls with passes between, and its times for each section."""

    train: int
    start: int
    """The index of its first section among the train's."""
    usual_s: Sequence[int]
    quick_s: Sequence[float]
    """Less than this is a hurry."""
    least_s: Sequence[float]


class Effort(NamedTuple):
    """How hard one sweep over the day tries."""

    reach_s: int
    """How far a pass may move from where it is."""
    weight: float
    """Multiplies the cost of a clash."""


class PassMover:
    """Changes the times of `passages` in place. Listed times never move.

    A gap of less than `least` is nearly as bad as an overtake.
    """

    def __init__(
        self, passages: Passages, stretches: Sequence[Stretch], headway: int, least: int, step: int
    ) -> None:
        self._least = least
        self._passages, self._stretches, self._headway, self._step = passages, stretches, headway, step
        order = np.argsort(passages.track, kind="stable")
        tracks, firsts = np.unique(passages.track[order], return_index=True)
        self._on_track = dict(zip(tracks.tolist(), np.split(order, firsts[1:]), strict=True))

    def crowded(self) -> list[Stretch]:
        """The stretches that come within the headway of another train."""
        passages, headway = self._passages, self._headway
        meetings = passages.meetings(headway)
        close = meetings.closer_than(headway, headway)
        clashing = np.zeros(len(passages.enters) + 1, dtype=np.int64)
        clashing[1:][meetings.leader[close]] = clashing[1:][meetings.follower[close]] = 1
        before, firsts = np.cumsum(clashing).tolist(), passages.firsts.tolist()
        return [
            stretch
            for stretch in self._stretches
            if before[(first := firsts[stretch.train] + stretch.start) + len(stretch.usual_s)] > before[first]
        ]

    def sweep(self, effort: Effort, most_sections: int) -> int:
        """Returns the number of sections that it has timed again, which is at most about `most_sections`."""
        spacing = ceil(effort.reach_s / _CHOICES_EACH_WAY / self._step) * self._step
        offsets = np.arange(-(effort.reach_s // spacing), effort.reach_s // spacing + 1) * spacing
        done = 0
        for stretch in self.crowded():
            if done >= most_sections:
                break
            self._settle(stretch, offsets, effort.weight)
            done += len(stretch.usual_s)
        return done

    def _settle(self, stretch: Stretch, offsets: Integers, weight: float) -> None:
        """The cheapest times between two listed calls, by dynamic programming."""
        passages = self._passages
        first, count = passages.firsts[stretch.train] + stretch.start, len(stretch.usual_s)
        indexes = np.arange(first, first + count)
        # A row of choices for each station. At the listed ends they are all the same.
        times = np.append(passages.enters[indexes], passages.leaves[indexes[-1]])[:, None] + offsets
        times[0], times[-1] = passages.enters[first], passages.leaves[indexes[-1]]
        limits = np.array([stretch.usual_s, stretch.quick_s, stretch.least_s])[:, :, None, None]
        best: Vector = np.zeros(len(offsets))
        came_from = []
        for start in range(0, count, _SECTIONS_AT_ONCE):
            part = slice(start, start + _SECTIONS_AT_ONCE)
            enters, leaves, (usual, quick, least) = times[:-1][part], times[1:][part], limits[:, part]
            taken = leaves[:, None, :] - enters[:, :, None]
            costs = (taken - usual) ** 2 + weight * self._clash_costs(indexes[part], enters, leaves)
            for cost in np.where(taken >= least, costs + _HURRY_COST * (taken < quick), np.inf):
                total = best[:, None] + cost
                came_from.append(total.argmin(axis=0))
                best = total.min(axis=0)
        choice = 0
        for at in range(count - 1, 0, -1):
            choice = came_from[at][choice]
            passages.enters[first + at] = passages.leaves[first + at - 1] = times[at, choice]

    def _clash_costs(self, indexes: Integers, enters: Integers, leaves: Integers) -> Vector:
        """For each passage, and each pair of a time of entering and a time of leaving."""
        entered, left, follows, excludes = self._neighbours(indexes, enters, leaves)
        lags = np.array([enters[:, None, :] - entered, leaves[:, None, :] - left])
        entering, leaving = (self._closeness(np.abs(lags)) * follows).sum(axis=2)
        # A lag that has one sign at both ends is no overtake, so a product of matrices counts the others.
        at_entry, at_exit = np.concatenate(((lags > 0) & follows, (lags < 0) & follows), axis=2, dtype=float)
        overtakes = follows.sum(axis=1, keepdims=True) - at_entry.transpose(0, 2, 1) @ at_exit
        costs: Vector = _OVERTAKE_COST * overtakes + entering[:, :, None] + leaving[:, None, :]
        for row, other, _ in np.argwhere(excludes):
            gap = np.maximum(enters[row, :, None] - left[row, other], entered[row, other] - leaves[row])
            costs[row] += _OVERTAKE_COST * (gap < 0) + self._closeness(np.maximum(gap, 1))
        return costs

    def _neighbours(self, indexes: Integers, enters: Integers, leaves: Integers) -> Integers:
        """For each passage, a column of the nearest others on its track, filled up with zeros.

        The four layers say when they enter, when they leave, whether they run the same way, and whether
        they need the track to themselves instead.
        """
        passages, headway = self._passages, self._headway
        on_track = [self._on_track[track] for track in passages.track[indexes].tolist()]
        others, sizes = np.concatenate(on_track), list(map(len, on_track))
        entered, left = passages.enters[others], passages.leaves[others]
        earliest, latest = enters[:, 0].repeat(sizes), leaves[:, -1].repeat(sizes)
        if passages.period:
            shift = np.rint((entered - earliest) / passages.period).astype(np.int64) * passages.period
            entered, left = entered - shift, left - shift
        rows = np.arange(len(indexes)).repeat(sizes)
        near = np.flatnonzero((entered < latest + headway) & (left > earliest - headway))
        near = near[others[near] != indexes[rows[near]]]
        near = near[
            np.lexsort((np.abs(entered[near] - enters[rows[near], enters.shape[1] // 2]), rows[near]))
        ]
        ranks = np.arange(len(near)) - np.searchsorted(rows[near], rows[near])
        near, ranks = near[ranks < _MOST_NEIGHBOURS], ranks[ranks < _MOST_NEIGHBOURS]
        own = indexes[rows[near]]
        follows = (passages.way[others[near]] == passages.way[own]) & ~passages.is_alone[own]
        table = np.zeros((4, len(indexes), ranks.max(initial=0) + 1, 1), dtype=np.int64)
        table[:, rows[near], ranks, 0] = entered[near], left[near], follows, ~follows
        return table

    def _closeness(self, gaps: Integers) -> Vector:
        """Where the headway cannot be kept, a wider gap is still the better."""
        shortfall = np.maximum(1 - gaps / self._headway, 0)
        return _HEADWAY_COST * ((shortfall > 0) + 6 * shortfall**2) + _TOO_CLOSE_COST * (gaps < self._least)
