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
_OVERTAKE_COST = 600_000
# More trains than this within minutes of each other are alternatives, not one day.
_MOST_NEIGHBOURS = 12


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
    """Changes the times of `passages` in place. Listed times never move."""

    def __init__(self, passages: Passages, stretches: Sequence[Stretch], headway: int, step: int) -> None:
        self._passages, self._stretches, self._headway, self._step = passages, stretches, headway, step
        order = np.argsort(passages.track, kind="stable")
        tracks, firsts = np.unique(passages.track[order], return_index=True)
        self._on_track = dict(zip(tracks.tolist(), np.split(order, firsts[1:]), strict=True))

    def crowded(self, headway: int | None = None) -> list[Stretch]:
        """The stretches that come within the headway of another train."""
        passages, headway = self._passages, headway or self._headway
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
        first = passages.firsts[stretch.train] + stretch.start
        indexes = range(first, first + len(stretch.usual_s))
        times = [
            passages.enters[[first]],
            *(passages.enters[index] + offsets for index in indexes[1:]),
            passages.leaves[[indexes[-1]]],
        ]
        best: Vector = np.zeros(1)
        came_from = []
        for number, index in enumerate(indexes):
            enters, leaves = times[number : number + 2]
            taken = leaves - enters[:, None]
            cost = (taken - stretch.usual_s[number]) ** 2 + weight * self._clash_cost(index, enters, leaves)
            cost += _HURRY_COST * (taken < stretch.quick_s[number])
            total = best[:, None] + np.where(taken >= stretch.least_s[number], cost, np.inf)
            came_from.append(total.argmin(axis=0))
            best = total.min(axis=0)
        choice = 0
        for index, options, previous in zip(indexes[:0:-1], times[-2::-1], came_from[::-1], strict=False):
            choice = previous[choice]
            passages.enters[index] = passages.leaves[index - 1] = options[choice]

    def _clash_cost(self, index: int, enters: Integers, leaves: Integers) -> Vector:
        """For each pair of a time of entering and a time of leaving."""
        passages, headway = self._passages, self._headway
        others = self._on_track[passages.track[index]]
        theirs = np.array([passages.enters[others], passages.leaves[others]])
        if passages.period:
            theirs -= np.rint((theirs[0] - enters[0]) / passages.period).astype(np.int64) * passages.period
        near = np.flatnonzero(
            (theirs[0] < leaves[-1] + headway) & (theirs[1] > enters[0] - headway) & (others != index)
        )
        near = near[np.argsort(np.abs(theirs[0, near] - enters[len(enters) // 2]))[:_MOST_NEIGHBOURS]]
        cost = np.zeros((len(enters), len(leaves)))
        for other, (entered, left) in zip(others[near], theirs[:, near].T, strict=True):
            if passages.is_alone[index] or passages.way[other] != passages.way[index]:
                gap = np.maximum(enters[:, None] - left, entered - leaves)
                cost += _OVERTAKE_COST * (gap < 0) + self._closeness(np.maximum(gap, 1))
            else:
                at_entry, at_exit = enters[:, None] - entered, leaves - left
                cost += _OVERTAKE_COST * (at_entry * at_exit <= 0)
                cost += self._closeness(np.abs(at_entry)) + self._closeness(np.abs(at_exit))
        return cost

    def _closeness(self, gaps: Integers) -> Vector:
        """Where the headway cannot be kept, a wider gap is still the better."""
        shortfall = np.maximum(1 - gaps / self._headway, 0)
        return _HEADWAY_COST * ((shortfall > 0) + 6 * shortfall**2)
