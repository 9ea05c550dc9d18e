"""The arcs of the space-time network that lie on some path of their train."""

import numpy as np

from railqubo.jit.arrays import Flags, Ints, Singles
from railqubo.st.run_kinds import kinds_of_run
from railqubo.st.space_time import (
    ARRIVES,
    BASE,
    EARLIEST_ARRIVAL,
    EARLIEST_DEPARTURE,
    END_CALL,
    END_ROW,
    FEWEST_STOPS,
    FIRST_CALL,
    FIRST_ROW,
    GROUP,
    HIGH,
    LATEST_ARRIVAL,
    LEAVES,
    LEAVING,
    LOW,
    MAX_DWELL,
    MIN_DWELL,
    MOST_STOPS,
    REACHING,
    SECTION,
    SpaceTime,
)


def _later(flags: Flags, steps: int) -> Flags:
    """The flags moved `steps` later, or earlier if that is negative."""
    moved = np.roll(flags, steps)
    moved[slice(steps) if steps >= 0 else slice(steps, None)] = False
    return moved


def _reached(sources: Flags, free: Flags, shortest: int, longest: int) -> Flags:
    """The times reached from a source by standing, in free steps only, for `shortest` to `longest`."""
    times = np.arange(len(sources))
    since = np.maximum.accumulate(np.concatenate(([0], np.where(free, 0, times + 1)[:-1])))
    before = np.concatenate(([0], np.cumsum(sources)))
    return (
        before[np.maximum(times - shortest + 1, 0)]
        > before[np.clip(np.maximum(times - longest, since), 0, len(times))]
    )


def _reaching(targets: Flags, free: Flags, shortest: int, longest: int) -> Flags:
    return _reached(targets[::-1], _later(free, 1)[::-1], shortest, longest)[::-1]


class TrainArcs:
    """A sweep forwards keeps the arcs that the train can reach, and one backwards those from which it can
    arrive. Flags are by time, from its earliest departure to its latest arrival.
    """

    def __init__(self, network: SpaceTime, closed: Singles, train: int) -> None:
        self._network, self._closed = network, closed
        self._first, self._last = network.trains[train, FIRST_CALL], network.trains[train, END_CALL] - 1
        calls, is_possible = (
            network.calls,
            network.trains[train, FEWEST_STOPS] <= network.trains[train, MOST_STOPS],
        )
        self._times = np.arange(calls[self._first, EARLIEST_DEPARTURE], calls[self._last, LATEST_ARRIVAL] + 1)
        self._runs: dict[int, list[tuple[int, int, int, Flags]]] = {}
        self._arriving: dict[int, Flags] = {}
        self.runs = [np.zeros((0, 5), np.int64)]
        """Rows of (call, starts from a stop, ends in a stop, departure, arrival)."""
        self.stays = [np.zeros((0, 2), np.int64)]
        """Rows of (call, time): standing from then to the next step. At the origin this is waiting."""
        if is_possible:
            self._sweep_forwards()
            self._sweep_backwards()

    def _within(self, call: int, event: int) -> Flags:
        limits = self._network.calls[call]
        return (limits[EARLIEST_ARRIVAL + event] <= self._times) & (
            self._times <= limits[LATEST_ARRIVAL + event]
        )

    def _is_open(self, base: int, extent: Ints) -> Flags:
        period = self._network.period
        return (
            self._closed[
                base
                + (self._times % period if period else np.clip(self._times, extent[LOW], extent[HIGH] - 1))
            ]
            <= 0
        )

    def _standing(self, call: int) -> tuple[Flags, int, int]:
        """When a track is free, and the limits of a stop."""
        network, free = self._network, np.ones(len(self._times), np.bool_)
        if (group := network.calls[call, GROUP]) >= 0:
            for row in network.track_rows[slice(*network.groups[group, [FIRST_ROW, END_ROW]])]:
                free &= self._is_open(row[BASE], row)
        return free, int(network.calls[call, MIN_DWELL]), int(network.calls[call, MAX_DWELL])

    def _sweep_forwards(self) -> None:
        leaving = np.ones((2, len(self._times)), np.bool_)
        for call in range(self._first, self._last):
            section = self._network.sections[self._network.calls[call, SECTION]]
            leaving &= self._within(call, LEAVES)
            self._runs[call], arriving = [], np.zeros_like(leaving)
            for starts, stops, shortest, longest, rows in kinds_of_run(self._network, call):
                sources = leaving[starts] & self._is_open(rows[LEAVING + starts], section)
                targets = self._within(call + 1, ARRIVES) & self._is_open(rows[REACHING + stops], section)
                for run in range(shortest, longest + 1):
                    self._runs[call].append((starts, stops, run, sources & _later(targets, -run)))
                    arriving[stops] |= _later(self._runs[call][-1][3], run)
            self._arriving[call + 1] = arriving
            leaving = np.array([arriving[0], _reached(arriving[1], *self._standing(call + 1))])

    def _sweep_backwards(self) -> None:
        for call in reversed(range(self._first, self._last)):
            leaving, found = np.zeros((2, len(self._times)), np.bool_), []
            for starts, stops, run, flags in self._runs[call]:
                usable = flags & _later(self._arriving[call + 1][stops], -run)
                leaving[starts] |= usable
                times = self._times[usable]
                found.append(np.column_stack(np.broadcast_arrays(call, starts, stops, times, times + run)))
            if call == self._first:
                standing = self._times[: np.flatnonzero(leaving.any(axis=0)).max(initial=0)]
            else:
                (free, shortest, longest), arriving = self._standing(call), self._arriving[call]
                arriving &= [leaving[0], _reaching(leaving[1], free, shortest, longest)]
                after = _reached(arriving[1], free, 0, longest - 1)
                standing = self._times[after & _reaching(leaving[1], free, 1, longest)]
            self.runs[:0] = found
            self.stays.insert(0, np.column_stack(np.broadcast_arrays(call, standing)))
