"""Which variables of the ST-QUBO hold a track at each time."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from railqubo.jit.records import steps_up
from railqubo.railway.rules import NO_WAY
from railqubo.st.grid.space_time import TrackRow
from railqubo.st.methods.arc_qubo.variables import ALONE, ArcModel
from railqubo.st.traffic import NOBODY

Use = tuple[int, TrackRow, int, int]
"""A variable, a track row, and the times that the one takes in the other."""


def track_use(arcs: ArcModel) -> dict[int, Counter[int]]:
    """By cell, how many tracks each variable takes. A stay longer than the period takes more than one."""
    network, cells = arcs.network, defaultdict[int, Counter[int]](Counter)
    # The last entry is for NO_POOL.
    rows = [*(network.track_rows[pool.first_row : pool.end_row].rows() for pool in network.pools.rows()), []]
    for variable, row, first, end in (*_use_by_calls(arcs, rows), *_use_by_turns(arcs, rows)):
        for time in range(first, end):
            cells[row.zero + (time % network.period if network.period else time)][variable] += 1
    return cells


def _use_by_calls(arcs: ArcModel, rows: list[list[TrackRow]]) -> Iterator[Use]:
    calls, origins = arcs.network.calls.rows(), set(arcs.network.trains.first_call.tolist())
    for variable, stay in enumerate(arcs.stays.rows(), arcs.first_stay):
        if stay.call not in origins:
            yield from ((variable, row, stay.time, stay.time + 1) for row in rows[calls[stay.call].pool])
    for variable, run in enumerate(arcs.runs.rows()):
        here, there = calls[run.call], calls[run.call + 1]
        for row in rows[here.pool] if run.starts or here.holds_passing else []:
            held = row.tail if run.starts and run.call not in origins else row.least_held
            yield variable, row, run.leaves, run.leaves + held
        for row in rows[there.pool] if there.way == NO_WAY else []:
            yield variable, row, run.arrives, run.arrives + row.least_held
    for variable, stay in enumerate(arcs.instants.rows(), arcs.first_instant):
        for row in rows[calls[stay.call].pool]:
            yield variable, row, stay.time + row.tail, stay.time + row.least_held


def _use_by_turns(arcs: ArcModel, rows: list[list[TrackRow]]) -> Iterator[Use]:
    network, links, pools = arcs.network, arcs.network.links.rows(), arcs.network.pools.rows()
    for variable, turn in enumerate(arcs.turns.rows(), arcs.first_turn):
        link, is_alone = links[turn.link], turn.leaves_s == ALONE
        pool = link.lone_pools[0] if is_alone else link.pool
        gap_s = 0 if is_alone else arcs.gaps_s(link, turn.arrives_s, turn.leaves_s)
        for row in rows[pool]:
            released_s = turn.arrives_s + max(gap_s + pools[pool].tail_s, pools[pool].least_s)
            for time in range(
                *(steps_up(at_s - row.offset_s, network.step_s) for at_s in (turn.arrives_s, released_s))
            ):
                is_full = arcs.closed[row.zero + (time % network.period if network.period else time)] > 0
                # Fixed trains may crowd each other.
                if not (is_full and is_alone and link.trains[0] == NOBODY):
                    yield variable, row, time, time + 1
