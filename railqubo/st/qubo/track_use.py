"""Which variables of the ST-QUBO hold a track at each time."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from railqubo.st.qubo.variables import ALONE, ArcModel
from railqubo.st.space_time import (
    BASE,
    END_ROW,
    FIRST_CALL,
    FIRST_ROW,
    GROUP,
    HOLDS_PASSING,
    LEAST_HELD,
    LINK_TRAIN,
    LONE_GROUP,
    OFFSET_S,
    REOCCUPY_S,
    SECTION,
    SHORTEST_STAY_S,
    TAIL,
    TURN_GROUP,
    SpaceTime,
)

Use = tuple[int, list[int], int, int]
"""A variable, a track row, and the times that the one takes in the other."""


def track_use(arcs: ArcModel) -> dict[int, Counter[int]]:
    """By cell, how many tracks each variable takes. A stay longer than the period takes more than one."""
    period, cells = arcs.network.period, defaultdict[int, Counter[int]](Counter)
    for variable, row, first, end in (*_use_by_calls(arcs), *_use_by_turns(arcs)):
        for time in range(first, end):
            cells[row[BASE] + (time % period if period else time)][variable] += 1
    return cells


def _rows(network: SpaceTime) -> list[list[list[int]]]:
    """The rows of each group. The last entry is for -1, which is no group."""
    return [
        *(network.track_rows[first:end].tolist() for first, end in network.groups[:, [FIRST_ROW, END_ROW]]),
        [],
    ]


def _use_by_calls(arcs: ArcModel) -> Iterator[Use]:
    rows, calls = _rows(arcs.network), arcs.network.calls.tolist()
    origins = set(arcs.network.trains[:, FIRST_CALL].tolist())
    for stay in np.flatnonzero(arcs.dwelling).tolist():
        call, time = arcs.stays[stay].tolist()
        yield from ((arcs.first_stay + stay, row, time, time + 1) for row in rows[calls[call][GROUP]])
    for arc, (call, starts, _, leaves, arrives) in enumerate(arcs.runs.tolist()):
        here, there = calls[call], calls[call + 1]
        for row in rows[here[GROUP]] if starts or here[HOLDS_PASSING] else []:
            yield arc, row, leaves, leaves + row[TAIL if starts and call not in origins else LEAST_HELD]
        for row in rows[there[GROUP]] if there[SECTION] < 0 else []:
            yield arc, row, arrives, arrives + row[LEAST_HELD]
    for variable, (call, time) in enumerate(arcs.instants.tolist(), arcs.first_instant):
        yield from (
            (variable, row, time + row[TAIL], time + row[LEAST_HELD]) for row in rows[calls[call][GROUP]]
        )


def _use_by_turns(arcs: ArcModel) -> Iterator[Use]:
    network, rows = arcs.network, _rows(arcs.network)
    for variable, (number, arrives, leaves) in enumerate(arcs.turns.tolist(), arcs.first_turn):
        link = network.links[number]
        group, gap = (
            (link[LONE_GROUP], 0) if leaves == ALONE else (link[TURN_GROUP], arcs.gaps(link, arrives, leaves))
        )
        for row in rows[group]:
            released = (
                arrives + max(gap, network.groups[group, SHORTEST_STAY_S]) + network.groups[group, REOCCUPY_S]
            )
            first, end = (-((row[OFFSET_S] - moment) // network.step_s) for moment in (arrives, released))
            for time in range(first, end):
                is_full = arcs.closed[row[BASE] + (time % network.period if network.period else time)] > 0
                # Fixed trains may crowd each other.
                if not (is_full and leaves == ALONE and link[LINK_TRAIN] < 0):
                    yield variable, row, time, time + 1
