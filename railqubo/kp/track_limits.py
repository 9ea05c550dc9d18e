"""Track limits of model KP: the moments at which too many lines could stand in one station."""

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.lists import Lists, grouped, ranges, rows_of, selected
from railqubo.limits import Limits, refuse_above


class StationStays:
    """The stays at one station: rows of (variable, arrival, departure), and the fixed trains' (arrival,
    departure).

    The number of standing trains only rises when one arrives, so it is enough to count at arrivals.
    """

    def __init__(self, tracks: int, stays: Ints, fixed: Ints) -> None:
        self._variables = stays[:, 0]
        self._moments = np.unique(np.concatenate((stays[:, 1], fixed[:, 0])))
        self._first, self._end = np.searchsorted(self._moments, stays[:, 1:].T)
        arrived, left = (np.searchsorted(np.sort(times), self._moments, "right") for times in fixed.T)
        self._room = tracks - (arrived - left)

    def without_room(self) -> Ints:
        """The variables that would stand here while fixed trains hold every track."""
        full_before = np.concatenate(([0], np.cumsum(self._room <= 0)))
        return self._variables[full_before[self._end] > full_before[self._first]]

    def limits(self, allowed: Flags, owners: Ints, limits: Limits) -> tuple[Lists, Ints]:
        """The allowed variables that stand here together, and how many may, wherever that can bind."""
        keep = allowed[self._variables]
        variables, first, end = self._variables[keep], self._first[keep], self._end[keep]
        # A moment is implied by the next unless a train leaves between them.
        needed = np.zeros(len(self._moments), np.bool_)
        needed[end - 1] = True
        needed[:-1] |= self._room[1:] > self._room[:-1]
        before = np.concatenate(([0], np.cumsum(needed)))
        spans, room = before[end] - before[first], self._room[needed]
        refuse_above(spans.sum(), limits.qubo_terms, "entries in track limits", "Offer fewer shifts.")
        members = grouped(len(room), ranges(before[first], spans), np.repeat(variables, spans))
        # One line's shifts exclude each other already, so a limit binds only with more lines than tracks.
        rows, lines = rows_of(members), owners[members.items]
        new_line = (np.diff(rows, prepend=-1) != 0) | (np.diff(lines, prepend=-1) != 0)
        binding = np.bincount(rows[new_line], minlength=len(room)) > np.maximum(room, 0)
        return selected(members, binding), room[binding]
