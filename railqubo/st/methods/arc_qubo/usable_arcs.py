"""The arcs of the space-time network that lie on some path of their train."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from railqubo.jit.arrays import Flags, Singles
from railqubo.jit.records import Table, new_table, record
from railqubo.railway.rules import ARRIVAL, DEPARTURE
from railqubo.st.grid.space_time import RunClass, SpaceTime, TrackRow, WayRow
from railqubo.st.traffic import MUST, NEVER


@record
class RunArc:
    """A train leaves a call, from a stop or not, and reaches the next."""

    call: int
    starts: int
    stops: int
    leaves: int
    arrives: int


@record
class StayArc:
    """A train stands at a call from this time to the next step. At the origin this is waiting."""

    call: int
    time: int


def _kinds_of_run(network: SpaceTime, call: int) -> Iterator[tuple[int, int, range, RunClass]]:
    """Whether it starts from a stop and whether it ends in one, its running times, and their class."""
    here, there = network.calls[call : call + 2].rows()
    wish, way_row = network.trains[here.train], network.way_rows[here.way]
    for starts, stops in product((0, 1), repeat=2):
        if here.stopping != (MUST, NEVER)[starts] and there.stopping != (MUST, NEVER)[stops]:
            least = here.run + starts * wish.start_extra + stops * wish.stop_extra
            for run_class in network.run_classes[way_row.first_class : way_row.end_class].rows():
                longest = min(least + here.slack, run_class.longest, here.longest_run)
                if runs := range(max(least, run_class.shortest), longest + 1):
                    yield starts, stops, runs, run_class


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
    oldest = np.clip(np.maximum(times - longest, since), 0, len(times))
    return before[np.maximum(times - shortest + 1, 0)] > before[oldest]


def _reaching(targets: Flags, free: Flags, shortest: int, longest: int) -> Flags:
    return _reached(targets[::-1], _later(free, 1)[::-1], shortest, longest)[::-1]


class TrainArcs:
    """A sweep forwards keeps the arcs that the train can reach, and one backwards those from which it can
    arrive. Flags are by time, from its earliest departure to its latest arrival.
    """

    def __init__(self, network: SpaceTime, closed: Singles, train: int) -> None:
        self._network, self._closed = network, closed
        self._first, self._last = network.trains.first_call[train], network.trains.end_call[train] - 1
        calls = network.calls
        is_possible = network.trains.fewest_stops[train] <= network.trains.most_stops[train]
        self._times = np.arange(calls.earliest_departure[self._first], calls.latest_arrival[self._last] + 1)
        self._runs: dict[int, list[tuple[int, int, int, Flags]]] = {}
        self._arriving: dict[int, Flags] = {}
        self.runs, self.stays = list[Table[RunArc]](), list[Table[StayArc]]()
        if is_possible:
            self._sweep_forwards()
            self._sweep_backwards()

    def _within(self, call: int, event: int) -> Flags:
        limits = self._network.calls[call]
        if event == DEPARTURE:
            return (limits.earliest_departure <= self._times) & (self._times <= limits.latest_departure)
        return (limits.earliest_arrival <= self._times) & (self._times <= limits.latest_arrival)

    def _is_open(self, zero: int, extent: WayRow | TrackRow) -> Flags:
        period = self._network.period
        places = self._times % period if period else np.clip(self._times, extent.low, extent.high - 1)
        return self._closed[zero + places] <= 0

    def _standing(self, call: int) -> tuple[Flags, int, int]:
        """When a track is free, and the limits of a stop."""
        network, free = self._network, np.ones(len(self._times), np.bool_)
        if (group := network.calls.pool[call]) >= 0:
            for row in network.track_rows[network.pools.first_row[group] : network.pools.end_row[group]]:
                free &= self._is_open(row.zero, row)
        return free, int(network.calls.min_dwell[call]), int(network.calls.max_dwell[call])

    def _sweep_forwards(self) -> None:
        leaving = np.ones((2, len(self._times)), np.bool_)
        for call in range(self._first, self._last):
            section = self._network.way_rows[self._network.calls.way[call]]
            leaving &= self._within(call, DEPARTURE)
            self._runs[call], arriving = [], np.zeros_like(leaving)
            for starts, stops, runs, rows in _kinds_of_run(self._network, call):
                sources = leaving[starts] & self._is_open(rows.leaving[starts], section)
                targets = self._within(call + 1, ARRIVAL) & self._is_open(rows.reaching[stops], section)
                for run in runs:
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
                alike = {"call": call, "starts": starts, "stops": stops}
                found.append(new_table(RunArc, len(times), leaves=times, arrives=times + run, **alike))
            if call == self._first:
                standing = self._times[: np.flatnonzero(leaving.any(axis=0)).max(initial=0)]
            else:
                (free, shortest, longest), arriving = self._standing(call), self._arriving[call]
                arriving &= [leaving[0], _reaching(leaving[1], free, shortest, longest)]
                after = _reached(arriving[1], free, 0, longest - 1)
                standing = self._times[after & _reaching(leaving[1], free, 1, longest)]
            self.runs[:0] = found
            self.stays.insert(0, new_table(StayArc, len(standing), call=call, time=standing))
