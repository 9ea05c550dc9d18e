"""The shortest interval at which a set of trains can repeat: the largest ratio of any cycle of gaps."""

import math

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.compiler import helper, kernel
from railqubo.jit.records import Seconds, Table, record

_ROUNDING_S = 1e-6


@record
class Gap:
    """The follower of so many repeats later is moved at least this much more than the leader."""

    leader: int
    follower: int
    laps: int
    least_s: Seconds


@helper
def _cycle_through(gaps: Table[Gap], pushed_by: Ints, walks: Ints, first: int, end: int) -> int:
    """A train on a cycle of the gaps that last pushed each train, or -1."""
    for train in range(first, end):
        walks[train] = -1
    for start in range(first, end):
        train = start
        while walks[train] < 0 and pushed_by[train] >= 0:
            walks[train], train = start, gaps[pushed_by[train]].leader
        if walks[train] == start:
            return train
    return -1


@kernel
def shortest_repeats(gaps: Table[Gap], first_gaps: Ints, first_trains: Ints) -> Floats:
    """For each set of trains and their gaps. Infinite if the gaps cannot be kept at any interval.

    The trains push each other until they come to rest. If they go round in a cycle instead, the interval is
    too short for that cycle, and is raised to what it needs.
    """
    intervals, count = np.zeros(len(first_gaps) - 1), first_trains[-1]
    shifts, pushed_by, walks = np.zeros(count), np.full(count, -1), np.zeros(count, np.int64)
    for group in range(len(intervals)):
        first, end, has_moved = first_trains[group], first_trains[group + 1], True
        while has_moved and intervals[group] < math.inf:
            has_moved = False
            for number in range(first_gaps[group], first_gaps[group + 1]):
                gap = gaps[number]
                needed = shifts[gap.leader] + gap.least_s - gap.laps * intervals[group]
                if needed > shifts[gap.follower] + _ROUNDING_S:
                    shifts[gap.follower], pushed_by[gap.follower], has_moved = needed, number, True
            start = train = _cycle_through(gaps, pushed_by, walks, first, end)
            if start >= 0:
                total_s = laps = 0
                while True:
                    gap = gaps[pushed_by[train]]
                    total_s, laps, train = total_s + gap.least_s, laps + gap.laps, gap.leader
                    if train == start:
                        break
                intervals[group] = total_s / laps if laps > 0 else math.inf
                for train in range(first, end):
                    shifts[train], pushed_by[train] = 0.0, -1
    return intervals
