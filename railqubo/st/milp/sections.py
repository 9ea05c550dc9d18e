"""The rows that keep trains apart between stations, and clear of fixed trains and maintenance."""

import itertools

import numpy as np

from railqubo.jit.arrays import Ints, Singles
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.milp.intervals import stretches
from railqubo.st.milp.paths import PathColumns
from railqubo.st.run_kinds import kinds_of_run
from railqubo.st.space_time import (
    CLEAR,
    ENDLESS,
    HEADWAYS,
    IS_SINGLE,
    LEAVING,
    MUST,
    NEVER,
    ONE_AT_A_TIME,
    REACH,
    REACHING,
    RUN,
    SECTION,
    SLACK,
    STOPPING,
    TRAIN,
    SpaceTime,
)

_CASES = list(itertools.product((0, 1), repeat=2))


def run_windows(network: SpaceTime, paths: PathColumns) -> tuple[Ints, Ints, Ints, int]:
    """The arguments of `overlapping` for the runs that could meet on one track."""
    ways = paths.calls[paths.runs, SECTION]
    ends = paths.latest[paths.runs, 1] + network.sections[ways, REACH]
    return ways | network.sections[ways, IS_SINGLE], paths.earliest[paths.runs, 1], ends, network.period


def add_meetings(
    builder: LinearBuilder, network: SpaceTime, paths: PathColumns, one: Ints, other: Ints, shift: Ints
) -> None:
    """One of each two runs leads. The other's times count as moved by `shift`."""
    one_leads = builder.flags(len(one))
    for leader, follower, moved, swapped in ((one, other, shift, 0), (other, one, -shift, 1)):
        excuses = [(one_leads, swapped), (paths.absent[leader], 1), (paths.absent[follower], 1)]
        sections = network.sections[paths.calls[follower, SECTION]]
        same_way = paths.calls[leader, SECTION] == paths.calls[follower, SECTION]
        clear = np.where(~same_way | (sections[:, ONE_AT_A_TIME] == 1), sections[:, CLEAR] - moved, -ENDLESS)
        builder.at_least_unless(clear, paths.leaves[follower], paths.arrives[leader + 1], *excuses)
        for end, times in enumerate((paths.leaves, paths.arrives)):
            headways = sections[:, HEADWAYS + 4 * end : HEADWAYS + 4 * end + 4].T
            # Clearing the section keeps most headways already.
            is_implied = ~same_way | (
                clear + moved + paths.calls[leader if end == 0 else follower, RUN]
                >= headways.max(axis=0, initial=0)
            )
            gaps = np.where(is_implied, -ENDLESS, headways - moved)
            _add_headways(builder, paths, gaps, times, leader + end, follower + end, excuses)


def _add_headways(
    builder: LinearBuilder,
    paths: PathColumns,
    gaps: Ints,
    times: Ints,
    leader: Ints,
    follower: Ints,
    excuses: list[tuple[Ints, int]],
) -> None:
    """`gaps` has a row for each case of passing and stopping. The least one that can occur always holds."""
    rules = paths.calls[:, STOPPING]
    can = np.array(
        [(rules[leader] != (MUST, NEVER)[a]) & (rules[follower] != (MUST, NEVER)[b]) for a, b in _CASES]
    )
    least = np.where(can, gaps, ENDLESS).min(axis=0, initial=ENDLESS)
    builder.at_least_unless(least, times[follower], times[leader], *excuses)
    for able, gap, (a, b) in zip(can, gaps, _CASES, strict=True):
        otherwise = (paths.stands[leader], 1 - a), (paths.stands[follower], 1 - b)
        more = np.where(able & (gap > least), gap, -ENDLESS)
        builder.at_least_unless(more, times[follower], times[leader], *excuses, *otherwise)


def add_closures(
    builder: LinearBuilder, network: SpaceTime, paths: PathColumns, closed: Singles, call: int
) -> None:
    """Where fixed trains or maintenance close some times, the run picks one opening."""
    openings, is_closed = _openings(network, paths, closed, call)
    if not is_closed:
        return
    table, absent = np.array(openings, np.int64).reshape(-1, 8).T, paths.absent[call]
    picks = builder.flags(len(openings))
    builder.extend(builder.rows(1, 1, (1, absent)), (1, picks))
    for stands, picked in zip(paths.stands[call : call + 2], table[:2], strict=True):
        builder.extend(builder.rows(0, 0, (-1, stands), (builder.low[stands], absent)), (picked, picks))
    leaves, arrives = paths.leaves[call], paths.arrives[call + 1]
    amounts = [[(1, leaves)], [(1, arrives)], [(1, arrives), (-1, leaves)]]
    has_slack = network.trains[paths.calls[call, TRAIN], SLACK] > 0
    for terms, (first, last) in zip(
        amounts[: 3 if has_slack else 1], table[2:].reshape(3, 2, -1), strict=False
    ):
        unhindered = sum(sign * builder.low[column] for sign, column in terms)
        builder.extend(builder.rows(unhindered, np.inf, *terms), (unhindered - first, picks))
        builder.extend(builder.rows(-np.inf, unhindered, *terms), (unhindered - last, picks))


def _openings(
    network: SpaceTime, paths: PathColumns, closed: Singles, call: int
) -> tuple[list[tuple[int, ...]], bool]:
    """Rows of (starts from a stop, ends in a stop, and the limits of departure, arrival and running time);
    and whether anything is closed.
    """
    openings, is_closed = list[tuple[int, ...]](), False
    for starts, stops, shortest, longest, rows in kinds_of_run(network, call):
        ends = (rows[LEAVING + starts], call, 1), (rows[REACHING + stops], call + 1, 0)
        free = []
        for base, at, event in ends:
            times = np.arange(paths.earliest[at, event], paths.latest[at, event] + 1)
            is_open = closed[base + (times % network.period if network.period else times)] == 0
            is_closed |= not is_open.all()
            firsts, afters = stretches(is_open)
            free.append(list(zip(times[firsts].tolist(), times[afters - 1].tolist(), strict=True)))
        for (leaves_from, leaves_by), (arrives_from, arrives_by) in itertools.product(*free):
            first, last = max(leaves_from, arrives_from - longest), min(leaves_by, arrives_by - shortest)
            if first <= last:
                openings.append((starts, stops, first, last, arrives_from, arrives_by, shortest, longest))
    return openings, is_closed
