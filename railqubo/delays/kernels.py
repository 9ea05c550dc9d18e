"""Passes delays along the event graph, for many simulated days at once.

A day is a lane: a column of each table of delays. Its last row holds zeros, for the events with none before
them. An event's first edge comes from its own train, and the others from the trains that it waits for.
"""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats, Indices, Ints, Singles
from railqubo.jit.compiler import fast_kernel, helper, kernel
from railqubo.jit.rng import bits_at

DRAWS = 1 << 16
"""Disturbances are read from a table of so many exponential numbers, each event at a place of its own."""
FIGURES = 4
"""Delay, knock-on delay, and arrivals under 180 and under 300 seconds late."""
_NEW, _OPEN, _DONE = range(3)


class Edges(NamedTuple):
    """The events are in an order in which every source comes before its target."""

    starts: Ints
    sources: Indices
    margins_s: Singles
    """How late the source may be before the target is."""


class Shocks(NamedTuple):
    """The disturbance of each event is `mean * max(0, draw + log_share)`."""

    keys: Ints
    log_shares: Singles
    means_s: Singles


@kernel
def sources_first(starts: Ints, sources: Indices, by_time: Ints) -> Ints:
    """The events, each after its sources. A cycle of events at one moment is cut between two trains."""
    count = len(by_time)
    states, cursors = np.zeros(count + 1, np.int8), starts.copy()
    order, path, done = np.empty(count, np.int64), np.empty(count, np.int64), 0
    states[count] = _DONE
    for root in by_time:
        depth = 0 if states[root] == _NEW else -1
        path[0] = root
        while depth >= 0:
            event = path[depth]
            states[event] = _OPEN
            if cursors[event] == starts[event + 1]:
                states[event], order[done] = _DONE, event
                done, depth = done + 1, depth - 1
                continue
            source = sources[cursors[event]]
            cursors[event] += 1
            if states[source] == _NEW and states[sources[starts[source]]] != _OPEN:
                depth += 1
                path[depth] = source
    return order


@helper
def _first_draw(key: int, salt: int) -> int:
    return bits_at(key ^ salt) & (DRAWS - 1)


@fast_kernel
def propagate(edges: Edges, shocks: Shocks, draws: Singles, salt: int, waits: bool, delays: Singles) -> None:
    """Fills in each event's delay. Unless it `waits` for the others, each train runs alone."""
    starts, sources, margins_s = edges
    keys, log_shares, means_s = shocks
    zero, lanes = np.float32(0), delays.shape[1]
    late = np.empty(lanes, np.float32)
    for event in range(len(keys)):
        own, margin = np.uint32(sources[starts[event]]), margins_s[starts[event]]
        if means_s[event] > 0:
            first, log_share, mean = _first_draw(keys[event], salt), log_shares[event], means_s[event]
            for lane in range(lanes):
                shock = mean * max(zero, draws[np.uint64(first + lane)] + log_share)
                late[lane] = max(zero, delays[own, lane] + shock - margin)
        else:
            for lane in range(lanes):
                late[lane] = max(zero, delays[own, lane] - margin)
        for edge in range(starts[event] + 1, starts[event + 1] if waits else 0):
            source, margin = np.uint32(sources[edge]), margins_s[edge]
            for lane in range(lanes):
                late[lane] = max(late[lane], delays[source, lane] - margin)
        for lane in range(lanes):
            delays[event, lane] = late[lane]


@fast_kernel
def tally(arrivals: Ints, groups: Ints, delays: Singles, alone: Singles, sums: Singles) -> None:
    """Adds the figures of each arrival to `sums[group, figure, lane]`, for each of its groups."""
    for index in range(len(arrivals)):
        event = np.uint64(arrivals[index])
        for kind in range(groups.shape[1]):
            group = np.uint64(groups[index, kind])
            for lane in range(delays.shape[1]):
                late = delays[event, lane]
                sums[group, 0, lane] += late
                sums[group, 1, lane] += late - alone[event, lane]
                sums[group, 2, lane] += np.float32(late < 180)
                sums[group, 3, lane] += np.float32(late < 300)


@fast_kernel
def blame(edges: Edges, shocks: Shocks, draws: Singles, salt: int, delays: Singles, passed: Floats) -> None:
    """Adds to `passed[edge]` the delay that the edge adds to its target, and the days on which it does."""
    starts, sources, margins_s = edges
    keys, log_shares, means_s = shocks
    zero, lanes = np.float32(0), delays.shape[1]
    added = np.empty(lanes, np.float32)
    for event in range(len(keys)):
        if starts[event + 1] == starts[event] + 1:
            continue
        own, margin = np.uint32(sources[starts[event]]), margins_s[starts[event]]
        first, log_share, mean = _first_draw(keys[event], salt), log_shares[event], means_s[event]
        for lane in range(lanes):
            shock = mean * max(zero, draws[np.uint64(first + lane)] + log_share)
            added[lane] = delays[event, lane] - max(zero, delays[own, lane] + shock - margin)
        for edge in range(starts[event] + 1, starts[event + 1]):
            source, margin, total, days = np.uint32(sources[edge]), margins_s[edge], zero, zero
            for lane in range(lanes):
                push = added[lane] if delays[source, lane] - margin >= delays[event, lane] else zero
                added[lane] -= push
                total += push
                days += np.float32(push >= 1)
            passed[edge, 0] += total
            passed[edge, 1] += days


@fast_kernel
def trace_back(edges: Edges, delays: Singles, stakes: Singles, savings: Floats) -> None:
    """What a second more of margin on each edge would save, summed over the lanes.

    `stakes` holds what a second of delay costs at each event, and is used up.
    """
    starts, sources, margins_s = edges
    zero, lanes = np.float32(0), delays.shape[1]
    stake, taken = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    for event in range(len(starts) - 2, -1, -1):
        row = np.uint64(event)
        for lane in range(lanes):
            stake[lane] = stakes[row, lane] if delays[row, lane] > 0 else zero
        # What no other train accounts for is the train's own, and that edge is the first.
        for edge in range(starts[event + 1] - 1, starts[event] - 1, -1):
            source, total = np.uint32(sources[edge]), zero
            margin = margins_s[edge] if edge > starts[event] else np.float32(-1e30)
            for lane in range(lanes):
                taken[lane] = stake[lane] if delays[source, lane] - margin >= delays[row, lane] else zero
                stake[lane] -= taken[lane]
                total += taken[lane]
            savings[edge] = total
            if total > 0:
                for lane in range(lanes):
                    stakes[source, lane] += taken[lane]
