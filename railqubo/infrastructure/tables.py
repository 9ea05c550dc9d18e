"""The rules of the sections as arrays, by directed section, for the compilers of both models."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import DAY_S, to_seconds

# Columns of `sharing_table`.
IS_SINGLE, ONE_AT_A_TIME, CLEAR = range(3)
_FITTING_ROUNDS = 30


def headway_table(railway: Railway) -> Ints:
    """Seconds by [directed section, 0 leaving or 1 reaching, leader stops, follower stops]."""
    general = railway.headway.model_dump(exclude_none=True)
    by_station = np.zeros((len(railway.stations), 2, 2, 2), np.int64)
    for sides, station in zip(by_station, railway.stations, strict=True):
        given = general | station.headway.model_dump(exclude_none=True) if station.headway else general
        for side, event in zip(sides, ("departure", "arrival"), strict=True):
            plain = given[f"{event}_s"]
            side[:] = [
                [given.get("pass_then_pass_s", plain), given.get(f"pass_then_{event}_s", plain)],
                [given.get(f"{event}_then_pass_s", plain), plain],
            ]
    ends = np.array([railway.ends(way) for way in range(2 * len(railway.sections))])
    return by_station[ends, [0, 1]]


def sharing_table(railway: Railway) -> Ints:
    """A row of (is single, one at a time, `clear_s` for a train that enters it) for each directed section."""
    rows = [
        (section.is_single, section.one_at_a_time, railway.clear_s(start))
        for section in railway.sections
        for start in (section.start, section.end)
    ]
    return np.array(rows, np.int64)


def window_table(railway: Railway) -> Ints:
    """A row of (directed section, start, length) for each section that a maintenance window closes."""
    rows = []
    for window in railway.maintenance:
        start, end = to_seconds(window.start), to_seconds(window.end)
        length = end - start if end > start else (end - start) % DAY_S or DAY_S
        rows += [(way, start, length) for way in railway.closed_sections(window)]
    return np.array(rows, np.int64).reshape(-1, 3)


def run_table(lines: Sequence[Sequence[TimedCall]], railway: Railway) -> Ints:
    """Rows of (line, directed section, departure, arrival, starts from a stop, ends in a stop)."""
    ways = railway.neighbours
    flat = [
        field
        for number, line in enumerate(lines)
        for a, b in pairwise(line)
        for field in (number, ways[a.position][b.position], a.departure, b.arrival, a.stop, b.stop)
    ]
    return np.array(flat, np.int64).reshape(-1, 6)


def time_of_day(lines: Ints, sections: Ints, departures: Ints, count: int) -> Floats:
    """One time for each of `count` lines, such that lines which follow each other have close times.

    Each run's departure is fitted as its line's time plus a lag of its section. On one line, that is when a
    train of average pace, running beside it, would have left the first station.
    """
    runs, users = np.maximum(np.bincount(lines, minlength=count), 1), np.maximum(np.bincount(sections), 1)
    times = np.zeros(count)
    for _ in range(_FITTING_ROUNDS):
        lags = np.bincount(sections, departures - times[lines]) / users
        times = np.bincount(lines, departures - lags[sections], count) / runs
    return times
