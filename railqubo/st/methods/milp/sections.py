"""The rows that keep trains apart between stations, and clear of fixed trains and closures."""

import itertools
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import ranges
from railqubo.jit.records import ENDLESS
from railqubo.railway.rules import ALONE, ARRIVAL, DEPARTURE, ENTRY, EXIT, NO_GAP
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.methods.milp.intervals import count_overlapping, overlapping
from railqubo.st.methods.milp.paths import PathColumns
from railqubo.st.traffic import MUST, NEVER, Obstacle, Traffic

_CASES = list(itertools.product((0, 1), repeat=2))


class Meetings(NamedTuple):
    """Pairs of runs, by their roads. The other's times count as moved by the shift."""

    one: Ints
    other: Ints
    shift: Ints
    separation: Ints
    """From the side of `one`."""

    def where(self, keep: np.ndarray) -> "Meetings":
        return Meetings(*(column[keep] for column in self))


def _by_separation(traffic: Traffic, runs: Ints) -> tuple[Ints, Ints, Ints]:
    """Each run once for each separation of its way: its index, that row, and one number for the row and its
    mirror.
    """
    ways = traffic.ways[traffic.roads.way[runs]]
    counts = ways.end_separation - ways.first_separation
    rows = ranges(ways.first_separation, counts)
    return np.repeat(np.arange(len(runs)), counts), rows, np.minimum(rows, traffic.separations.mirror[rows])


def meetings(traffic: Traffic, runs: Ints, begins: Ints, ends: Ints) -> Meetings:
    """Of the runs of two trains that have a separation between them, and whose spans of time overlap."""
    at, rows, places = _by_separation(traffic, runs)
    one, other, shift = overlapping(places, begins[at], ends[at], traffic.period)
    found = Meetings(runs[at[one]], runs[at[other]], shift, rows[one])
    trains, couplings = (
        column[traffic.roads.call] for column in (traffic.calls.train, traffic.calls.coupling)
    )
    # A train is kept clear of its own copies when it is compiled.
    can_meet = traffic.separations.mirror[rows[one]] == rows[other]
    can_meet &= (
        (couplings[found.one] == ALONE) | (couplings[found.one] != couplings[found.other]) | (shift != 0)
    )
    return found.where(can_meet & (trains[found.one] != trains[found.other]))


def count_meetings(traffic: Traffic, runs: Ints, begins: Ints, ends: Ints) -> int:
    """Without listing them."""
    at, rows, places = _by_separation(traffic, runs)
    is_cross = traffic.separations.mirror[rows] != rows
    on_one_side = count_overlapping(rows[is_cross], begins[at[is_cross]], ends[at[is_cross]], traffic.period)
    return count_overlapping(places, begins[at], ends[at], traffic.period) - on_one_side


def add_meetings(builder: LinearBuilder, traffic: Traffic, paths: PathColumns, found: Meetings) -> None:
    """One of each two runs leads."""
    (one, other, shift, rows), times = found, (paths.leaves, paths.arrives)
    elsewhere = [(paths.takes[roads], 0) for roads in (one, other) if len(paths.choices)]
    one, other = paths.roads.call[one], paths.roads.call[other]
    one_leads, mirrors = builder.flags(len(one)), traffic.separations.mirror[rows]
    for swapped, (leader, follower, moved, row) in enumerate(
        ((one, other, shift, rows), (other, one, -shift, mirrors))
    ):
        excuses = [(one_leads, swapped), (paths.absent[leader], 1), (paths.absent[follower], 1), *elsewhere]
        behind = traffic.separations.behind[row]
        cleared = behind[:, EXIT, ENTRY].min(axis=(1, 2))
        for own, others in itertools.product((ENTRY, EXIT), repeat=2):
            gaps = behind[:, own, others].reshape(-1, 4).T
            # Clearing the track keeps most other gaps already.
            implied = cleared + (own == ENTRY) * paths.calls.run[leader]
            implied += (others == EXIT) * paths.calls.run[follower]
            is_needed = (gaps[0] > NO_GAP) & ((gaps.max(axis=0) > implied) | ((own, others) == (EXIT, ENTRY)))
            if is_needed.any():
                columns = times[others][follower + others], times[own][leader + own]
                gaps = np.where(is_needed, gaps - moved, NO_GAP)
                _add_gaps(builder, paths, gaps, columns, leader + own, follower + others, excuses)


def _add_gaps(
    builder: LinearBuilder,
    paths: PathColumns,
    gaps: Ints,
    columns: tuple[Ints, Ints],
    leader: Ints,
    follower: Ints,
    excuses: list[tuple[Ints, int]],
) -> None:
    """`gaps` has a row for each case of passing and stopping. The least one that can occur always holds."""
    rules = paths.calls.stopping
    can = np.array(
        [(rules[leader] != (MUST, NEVER)[a]) & (rules[follower] != (MUST, NEVER)[b]) for a, b in _CASES]
    )
    least = np.where(can, gaps, ENDLESS).min(axis=0, initial=ENDLESS)
    builder.at_least_unless(least, *columns, *excuses)
    for able, gap, (a, b) in zip(can, gaps, _CASES, strict=True):
        otherwise = (paths.stands[leader], 1 - a), (paths.stands[follower], 1 - b)
        builder.at_least_unless(np.where(able & (gap > least), gap, NO_GAP), *columns, *excuses, *otherwise)


def add_obstacles(
    builder: LinearBuilder, traffic: Traffic, paths: PathColumns, obstacles: list[Obstacle], road: int
) -> None:
    """The run picks one opening between the obstacles on its way or, on another road, any time at all."""
    call = int(paths.roads.call[road])
    openings, has_choice = (
        _openings(traffic, paths, obstacles, road),
        paths.calls.end_road[call] - paths.calls.first_road[call] > 1,
    )
    count, anytime = len(openings), (*paths.window(call, DEPARTURE), *paths.window(call + 1, ARRIVAL))
    openings += [(*case, *anytime, 0, anytime[3] - anytime[0]) for case in _CASES if has_choice]
    table, absent = np.array(openings, np.int64).reshape(-1, 8).T, paths.absent[call]
    picks = builder.flags(len(openings))
    builder.extend(builder.rows(1, 1, (1, absent)), (1, picks))
    if has_choice:
        builder.extend(builder.rows(0, 0, (-1, paths.takes[road])), (1, picks[:count]))
    for stands, picked in zip(paths.stands[call : call + 2], table[:2], strict=True):
        builder.extend(builder.rows(0, 0, (-1, stands), (builder.low[stands], absent)), (picked, picks))
    leaves, arrives = paths.leaves[call], paths.arrives[call + 1]
    amounts = [[(1, leaves)], [(1, arrives)], [(1, arrives), (-1, leaves)]]
    has_slack = paths.calls.slack[call] > 0 or has_choice
    for terms, (first, last) in zip(
        amounts[: 3 if has_slack else 1], table[2:].reshape(3, 2, -1), strict=False
    ):
        unhindered = sum(sign * builder.low[column] for sign, column in terms)
        builder.extend(builder.rows(unhindered, np.inf, *terms), (unhindered - first, picks))
        builder.extend(builder.rows(-np.inf, unhindered, *terms), (unhindered - last, picks))


def _openings(
    traffic: Traffic, paths: PathColumns, obstacles: list[Obstacle], road: int
) -> list[tuple[int, ...]]:
    """Rows of (starts from a stop, ends in a stop, and the limits of departure, arrival and running time)."""
    call = int(paths.roads.call[road])
    (here, there), found = paths.calls[call : call + 2].rows(), []
    wish = traffic.trains[here.train]
    window = (*paths.window(call, DEPARTURE), *paths.window(call + 1, ARRIVAL))
    for starts, stops in _CASES:
        if here.stopping == (MUST, NEVER)[starts] or there.stopping == (MUST, NEVER)[stops]:
            continue
        shortest = int(
            here.run + paths.roads.extra[road] + starts * wish.start_extra + stops * wish.stop_extra
        )
        runs = shortest, min(shortest + int(here.slack), here.longest_run)
        openings = _tightened(*window, *runs)
        for obstacle in obstacles:
            leave_by, leave_from = obstacle.leave_by[starts], obstacle.leave_from[starts]
            arrive_by, arrive_from = obstacle.arrive_by[stops], obstacle.arrive_from[stops]
            before, openings = openings, []
            for first, last, soonest, latest in before:
                if last <= leave_by and latest <= arrive_by:
                    openings.append((first, last, soonest, latest))
                    continue
                openings += _tightened(first, min(last, leave_by), soonest, min(latest, arrive_by), *runs)
                openings += _tightened(max(first, leave_from), last, max(soonest, arrive_from), latest, *runs)
        found += [(starts, stops, *opening, *runs) for opening in openings]
    return found


def _tightened(
    first: int, last: int, soonest: int, latest: int, shortest: int, longest: int
) -> list[tuple[int, ...]]:
    """The limits of departure and arrival that the running times leave, if they leave any."""
    first, last = max(first, soonest - longest), min(last, latest - shortest)
    is_open = first <= last and soonest <= latest and shortest <= longest
    return [(first, last, max(soonest, first + shortest), min(latest, last + longest))] if is_open else []
