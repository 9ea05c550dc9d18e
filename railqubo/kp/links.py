"""Links as tables. A line is known by its index among the candidates, and then the fixed trains."""

from collections.abc import Iterator

import numpy as np

from railqubo.infrastructure.tracks import TrackGroups
from railqubo.jit.arrays import Ints
from railqubo.jit.lists import grouped, starts_of
from railqubo.kp.kernels.rotations import (
    AFTER,
    BEFORE,
    END,
    FIRST,
    FROM,
    FROM_GROUP,
    GROUP,
    NEVER,
    TO,
    TO_GROUP,
    TURN_COLUMNS,
    Turns,
)
from railqubo.problem import KpProblem
from railqubo.problem.links import Link
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall


def _linked_lines(problem: KpProblem) -> Iterator[tuple[Link, int, int]]:
    numbers = {line.id: number for number, line in enumerate([*problem.candidates, *problem.fixed_trains])}
    return ((link, numbers[link.from_], numbers[link.to]) for link in problem.links)


def broken_offsets(problem: KpProblem, railway: Railway, lines: list[list[TimedCall]]) -> Ints:
    """Rows of (line, other line, low, high), for each line of a link.

    The link is broken if the other is moved, relative to the line, by strictly more than low and less than
    high, or by that and any number of periods.
    """
    rows = []
    for link, first, second in _linked_lines(problem):
        position = lines[first][-1].position if link.station is None else railway.positions[link.station]
        one, other = (next(c for c in lines[line] if c.position == position) for line in (first, second))
        gap = other.departure - (one.departure if link.kind == "spacing" else one.arrival)
        least, most = link.min_s - gap, NEVER if link.max_s is None else link.max_s - gap
        spans = [(most, least + railway.period_s)] if railway.period_s else [(-NEVER, least), (most, NEVER)]
        for low, high in spans:
            if high - low > 1:
                rows += [(first, second, low, high), (second, first, -high, -low)]
    return np.array(rows, np.int64).reshape(-1, 4)


def turn_table(
    problem: KpProblem, railway: Railway, lines: list[list[TimedCall]], groups: TrackGroups
) -> Ints:
    """`Turns.table`."""
    rows = []
    for link, first, second in _linked_lines(problem):
        if link.kind != "turn":
            continue
        (before, arrives), (leaves, after) = lines[first][-2:], lines[second][:2]
        station, reoccupy = arrives.position, railway.stations[arrives.position].reoccupy_s or 0
        together = groups.number(station, before.position, after.position)
        arriving = groups.along([call.position for call in lines[first]])[-1]
        leaving = groups.along([call.position for call in lines[second]])[0]
        times = arrives.arrival, leaves.departure, link.min_s, reoccupy
        rows.append((first, second, *times, together, arriving, leaving))
    return np.array(rows, np.int64).reshape(-1, TURN_COLUMNS)


def turns_of(
    railway: Railway,
    table: Ints,
    line_counts: tuple[int, int],
    owners: Ints,
    shifts: Ints,
    group_count: int,
    groups: Ints,
    moments: Ints,
) -> Turns:
    """`line_counts` are of candidates and fixed trains. `groups` and `moments` are those of each limit."""
    lines = np.full((sum(line_counts), 4), -1)
    running, firsts, counts = np.unique(owners, return_index=True, return_counts=True)
    lines[running, FIRST], lines[running, END] = firsts, firsts + counts
    lines[table[:, TO], BEFORE] = lines[table[:, FROM], AFTER] = np.arange(len(table))
    used = table[:, [GROUP, FROM_GROUP, TO_GROUP]]
    places = np.unique(np.column_stack((used[used >= 0], np.nonzero(used >= 0)[0])), axis=0)
    return Turns(
        table=table,
        lines=lines,
        owners=owners,
        shifts=np.append(shifts, 0),
        moments=moments,
        group_starts=starts_of(np.bincount(groups, minlength=group_count)),
        groups=groups,
        turns_at=grouped(group_count, places[:, 0], places[:, 1]),
        candidates=line_counts[0],
        period=railway.period_s or NEVER,
        shortest_stay=railway.shortest_stay_s,
    )
