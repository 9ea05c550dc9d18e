"""Moves estimated passes out of the way of the other trains of their day.

A published day has no train overtaking between stations. Where estimates say otherwise, they are wrong: the
fast train really hangs back until the slow one has stopped, and makes the time up elsewhere.
"""

from collections.abc import Container, Sequence
from itertools import pairwise

import numpy as np

from railqubo.formats.history.running_times import Leg, RunningTimes, Vector
from railqubo.problem.timed_calls import TimedCall

_OFFSETS_S = np.arange(-300, 301, 10)
_SWEEPS = 2
# A train may take a section in this share of its estimate, or of the line's usual time if that is less.
_QUICK = 0.95
# Fitted times include recovery time, so it may be quicker still, but only to avoid an impossible overtake.
_QUICKEST = 0.75
# Changing a section's time by d seconds costs d², so keeping a headway is worth about three minutes.
_HEADWAY_COST = 30_000
_HURRY_COST = 200_000
_OVERTAKE_COST = 600_000
# More trains than this within minutes of each other are alternatives, not one day.
_MOST_NEIGHBOURS = 12


class Day:
    """The trains of one file. Only the calls at positions that a train does not list may move."""

    def __init__(self, trains: Sequence[list[TimedCall]], line: RunningTimes, headway: int) -> None:
        self._trains, self._line, self._headway = trains, line, headway
        self.crowded: set[int] = set()
        """After `settled`: the trains whose estimates could not be kept clear of the others."""
        self._leaves = np.full((len(line.run_s) + 1, len(trains)), np.nan)
        self._reaches = self._leaves.copy()
        for number, calls in enumerate(trains):
            for here, there in pairwise(calls):
                self._leaves[here.position, number] = here.departure
                self._reaches[there.position, number] = there.arrival

    def settled(self, listed: Sequence[Container[int]]) -> list[list[TimedCall]]:
        stretches = [
            (number, calls[start : end + 1])
            for number, calls in enumerate(self._trains)
            for start, end in pairwise(i for i, call in enumerate(calls) if call.position in listed[number])
            if end > start + 1
        ]
        for _ in range(_SWEEPS):
            for number, estimate in stretches:
                if self._clashes(number, estimate):
                    self._settle(number, estimate)
        self.crowded = {number for number, estimate in stretches if self._clashes(number, estimate)}
        return [
            [call if call.position in fixed else self._moved(call, number) for call in calls]
            for number, (calls, fixed) in enumerate(zip(self._trains, listed, strict=True))
        ]

    def _moved(self, call: TimedCall, number: int) -> TimedCall:
        time = int(self._leaves[call.position, number])
        return call._replace(arrival=time, departure=time)

    def _settle(self, number: int, estimate: list[TimedCall]) -> None:
        """The cheapest times between two listed calls, by dynamic programming."""
        first, *passes, last = estimate
        times = [
            np.array([first.departure]),
            *(p.arrival + _OFFSETS_S for p in passes),
            np.array([last.arrival]),
        ]
        best: Vector = np.zeros(1)
        came_from = []
        for (here, there), (leaves, reaches) in zip(pairwise(estimate), pairwise(times), strict=True):
            usual = there.arrival - here.departure
            leg = Leg(here.position, there.position, here.stop, there.stop)
            taken = reaches - leaves[:, None]
            share = taken / min(usual, self._line.over(leg))
            cost = (taken - usual) ** 2 + self._clash_cost(number, here.position, leaves, reaches)
            total = best[:, None] + np.where(
                share >= _QUICKEST, cost + _HURRY_COST * (share < _QUICK), np.inf
            )
            came_from.append(total.argmin(axis=0))
            best = total.min(axis=0)
        choice = 0
        for call, options, previous in zip(passes[::-1], times[-2::-1], came_from[::-1], strict=False):
            choice = previous[choice]
            self._leaves[call.position, number] = self._reaches[call.position, number] = options[choice]

    def _clashes(self, number: int, stretch: list[TimedCall]) -> bool:
        sections = slice(stretch[0].position, stretch[-1].position)
        leaves, reaches = self._leaves[sections], self._reaches[1:][sections]
        ahead, behind = leaves - leaves[:, [number]], reaches - reaches[:, [number]]
        clashes = (ahead * behind < 0) | (np.minimum(np.abs(ahead), np.abs(behind)) < self._headway)
        clashes[:, number] = False
        return bool(clashes.any())

    def _clash_cost(self, number: int, section: int, leaves: Vector, reaches: Vector) -> Vector:
        """For each pair of a time of leaving and a time of reaching."""
        others_leave, others_reach = self._leaves[section], self._reaches[section + 1]
        near = (others_leave < reaches[-1] + self._headway) & (others_reach > leaves[0] - self._headway)
        near[number] = False
        others = np.flatnonzero(near)
        others = others[np.argsort(np.abs(others_leave[others] - leaves.mean()))[:_MOST_NEIGHBOURS]]
        at_start = (others_leave[others, None] - leaves)[:, :, None]
        at_end = (others_reach[others, None] - reaches)[:, None, :]
        too_close = (np.abs(at_start) < self._headway).sum(0) + (np.abs(at_end) < self._headway).sum(0)
        return _OVERTAKE_COST * (at_start * at_end < 0).sum(0) + _HEADWAY_COST * too_close.astype(float)
