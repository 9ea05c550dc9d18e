"""Joins roads and couplings to the table of calls, and finds the roads of a train whose ways are given."""

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.lists import starts_of
from railqubo.jit.records import Table
from railqubo.problem.times import DAY_S
from railqubo.railway.rules import ALONE, NO_POOL, NO_WAY, Lag, Rules
from railqubo.railway.timed_lines import Run, TimedLines
from railqubo.st.traffic import FIXED_PARTNER, MAY, MUST, NEVER, NOBODY, Call, Road, Timing, Traffic


def only_taken(roads: Table[Road], paths: Table[Timing]) -> Table[Road]:
    """The one road of each call that these paths take."""
    taken = roads[np.searchsorted(roads.call, np.arange(len(paths))) + paths.road]
    before = np.where(np.roll(taken.way, 1) == NO_WAY, 0, np.roll(paths.road, 1))
    for mask in (taken.after_pass, taken.after_stop, taken.straight_on):
        mask[:] = mask >> before & 1
    return taken


def attach_roads(calls: Table[Call], roads: Table[Road]) -> tuple[Flags, Flags]:
    """Gives each call what its roads have in common. Returns where none allows a stop, and where no pass."""
    starts = starts_of(np.bincount(roads.call, minlength=len(calls)))
    firsts = calls.first_road[:] = starts[:-1]
    calls.end_road[:], calls.way[:] = starts[1:], roads.way[firsts]
    least = np.minimum.reduceat(roads.extra, firsts)
    calls.run[:] += least
    roads.extra[:] -= least[roads.call]
    is_mixed = np.maximum.reduceat(roads.pool, firsts) > np.minimum.reduceat(roads.pool, firsts)
    calls.pool[:] = np.where(is_mixed, NO_POOL, roads.pool[firsts])
    calls.latest_departure[:] = np.minimum(
        calls.latest_departure, np.maximum.reduceat(roads.leave_by, firsts)
    )
    soonest = np.roll(np.minimum.reduceat(roads.arrive_from, firsts), 1)
    calls.earliest_arrival[:] = np.maximum(calls.earliest_arrival, soonest)
    return np.maximum.reduceat(roads.after_stop, firsts) == 0, np.maximum.reduceat(
        roads.after_pass, firsts
    ) == 0


def attach_couplings(
    calls: Table[Call], roads: Table[Road], rules: Rules, fixed: TimedLines, required: Flags
) -> tuple[Flags, Flags]:
    """Returns the calls that cannot stop, and those that cannot pass, because a sure partner does not."""
    count, barred = len(calls), np.zeros((2, len(calls)), np.bool_)
    calls.coupling[:], calls.partner[:] = rules.calls.coupling[:count], NOBODY
    rings: dict[int, list[int]] = {}
    for call in np.flatnonzero(calls.coupling != ALONE).tolist():
        rings.setdefault(int(calls.coupling[call]), []).append(call)
    given = {run.coupling: run.stops for run in fixed.runs[fixed.runs.coupling != ALONE].rows()}
    closed = {
        run.coupling for run in fixed.runs[fixed.runs.coupling != ALONE].rows() if _is_closed(rules, run)
    }
    for coupling, members in rings.items():
        barred[:, members] |= coupling in closed
        ring = np.array(members)
        calls.partner[ring] = FIXED_PARTNER if coupling in given else np.roll(ring, -1)
        for end in (0, 1):
            sure = calls.stopping[ring[required[calls.train[ring]]] + end].tolist()
            sure += [MUST if given[coupling][end] else NEVER] if coupling in given else []
            barred[:, ring + end] |= np.array([[NEVER in sure], [MUST in sure]])
    joint = rules.calls.joint_stay
    with_fixed = (joint[:count] != ALONE) & np.isin(joint[:count], joint[count:])
    roads.pool[with_fixed[roads.call]] = NO_POOL
    return barred[0], barred[1]


def _is_closed(rules: Rules, run: Run) -> bool:
    """A fixed train may ignore a closure, but cannot take a planned one through it."""
    closures, (enters_s, exits_s) = rules.closures[rules.closures.way == run.way], run.times_s
    days = (enters_s - closures.start_s - closures.length_s) // DAY_S + 1
    return bool((exits_s > closures.start_s + days * DAY_S).any())


def coupled_calls(calls: Table[Call]) -> Flags:
    """Those that a train reaches or leaves with a partner."""
    return (calls.coupling != ALONE) | (np.roll(calls.coupling, 1) != ALONE)


def part_unlike_trains(links: Table[Lag], calls: Table[Call]) -> None:
    """For calls with one road and no choice of stops: two trains that differ in these cannot both run."""
    numbers = np.flatnonzero(links.is_coupling & (links.calls != NOBODY).all(axis=1))
    one, other = (calls[links.calls[numbers, side]] for side in (0, 1))
    differs = (one.stopping != other.stopping) | ((one.way != other.way) & (links.events[numbers, 0] == 1))
    links.least_s[numbers[differs]], links.most_s[numbers[differs]] = 1, 0


def fit_roads(traffic: Traffic, paths: Table[Timing], ways: Ints) -> Flags:
    """Puts the paths on the roads that come closest to these ways. Returns the calls that have their way.

    The roads of a train always follow each other. Ties go to those that its times and stops allow.
    """
    calls, roads = traffic.calls, traffic.roads
    own, arrivals = paths[roads.call], np.roll(paths.arrives, -1)[roads.call]
    is_untimely = (own.leaves > roads.leave_by) | (arrivals < roads.arrive_from)
    misfits = (4 * (roads.way != ways[roads.call]) + is_untimely).tolist()
    must_stop = (calls.stopping == MUST) | ((calls.stopping == MAY) & (paths.stands == 1))
    suiting = np.where(must_stop[roads.call], roads.after_stop, roads.after_pass).tolist()
    possible, firsts = (
        (roads.after_stop | roads.after_pass).tolist(),
        [*calls.first_road.tolist(), len(roads)],
    )
    for train in traffic.trains[np.unique(calls.train[calls.end_road - calls.first_road > 1])].rows():
        best: list[tuple[int, tuple[int, ...]]] = [(0, ())]
        for call in range(train.first_call, train.end_call):
            best = [
                min(
                    (total + misfits[row] + 1 - (suiting[row] >> bit & 1), (*taken, road))
                    for bit, (total, taken) in enumerate(best)
                    if possible[row] >> bit & 1
                )
                for road, row in enumerate(range(firsts[call], firsts[call + 1]))
            ]
        paths.road[train.first_call : train.end_call] = min(best)[1]
    fits: Flags = roads.way[calls.first_road + paths.road] == ways
    return fits
