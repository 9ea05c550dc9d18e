"""The rules of the line as arrays, for the compilers of both models."""

from collections.abc import Sequence

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.problem.network import Corridor
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import DAY_S, to_seconds


def headway_table(corridor: Corridor) -> Ints:
    """Seconds by [section, 0 leaving or 1 reaching, leader stops, follower stops]."""
    table = np.zeros((len(corridor.stations) - 1, 2, 2, 2), np.int64)
    general = corridor.headway.model_dump(exclude_none=True)
    for section in range(len(table)):
        for end, event in enumerate(("departure", "arrival")):
            own = corridor.stations[section + end].headway
            given = general | own.model_dump(exclude_none=True) if own else general
            plain = given[f"{event}_s"]
            table[section, end] = [
                [given.get("pass_then_pass_s", plain), given.get(f"pass_then_{event}_s", plain)],
                [given.get(f"{event}_then_pass_s", plain), plain],
            ]
    return table


def window_table(corridor: Corridor) -> Ints:
    """A row of (first section, end section, start, length) for each maintenance window."""
    positions, rows = corridor.positions(), []
    for window in corridor.maintenance:
        start, end = to_seconds(window.start), to_seconds(window.end)
        first = positions[window.from_station] if window.from_station else 0
        last = positions[window.to_station] if window.to_station else len(positions) - 1
        rows.append((first, last, start, end - start if end > start else (end - start) % DAY_S or DAY_S))
    return np.array(rows, np.int64).reshape(-1, 4)


def run_table(lines: Sequence[Sequence[TimedCall]]) -> Ints:
    """A row of (line, section, departure, arrival, starts from a stop, ends in a stop) for each run."""
    flat = [field for line in lines for call in line for field in call]
    calls = np.array(flat, np.int64).reshape(-1, len(TimedCall._fields))
    line = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    here, there = calls[:-1], calls[1:]
    runs = np.column_stack((line[:-1], here[:, 0], here[:, 2], there[:, 1], here[:, 3], there[:, 3]))
    return runs[line[:-1] == line[1:]]


def stay_table(runs: Ints) -> Ints:
    """A row of (line, station, arrival, departure) for each time that a line holds a track."""
    into, out = runs[:-1], runs[1:]
    stays = np.column_stack((out[:, 0], out[:, 1], into[:, 3], out[:, 2]))
    return stays[(into[:, 0] == out[:, 0]) & (out[:, 2] > into[:, 3])]
