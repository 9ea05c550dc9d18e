"""The rules of the sections as arrays, by directed section, for the compilers of both models."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.problem.railway import Railway, Way
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import DAY_S, to_seconds

# Columns of `sharing_table`.
IS_SINGLE, ONE_AT_A_TIME, CLEAR = range(3)
_FITTING_ROUNDS = 30


def headway_table(railway: Railway) -> Ints:
    """Seconds by [directed section, 0 leaving or 1 reaching, leader stops, follower stops]."""
    general = railway.headway.model_dump(exclude_none=True)
    usual = _gaps(general)
    by_station = np.array(
        [
            _gaps(general | station.headway.model_dump(exclude_none=True)) if station.headway else usual
            for station in railway.stations
        ],
        np.int64,
    ).reshape(-1, 2, 2, 2)
    ends = np.array([way[:2] for way in _ways(railway)])
    return by_station[ends, [0, 1]]


def _ways(railway: Railway) -> list[Way]:
    return railway.ways + railway.ways[: len(railway.ways) % 2]


def _gaps(given: dict[str, int]) -> list[int]:
    """One station's part of `headway_table`, flattened."""
    return [
        given.get(field, given[f"{event}_s"])
        for event in ("departure", "arrival")
        for field in ("pass_then_pass_s", f"pass_then_{event}_s", f"{event}_then_pass_s", f"{event}_s")
    ]


def sharing_table(railway: Railway) -> Ints:
    """A row of (is single, one at a time, `clear_s` for a train that enters it) for each directed section."""
    rows = [
        (section.is_single, section.one_at_a_time, railway.clear_s(start))
        for section, start in ((railway.sections[way.section], way.start) for way in _ways(railway))
    ]
    return np.array(rows, np.int64)


def window_table(railway: Railway) -> Ints:
    """A row of (directed section, start, length) for each section that a maintenance window closes."""
    rows = []
    for window in railway.maintenance:
        start, end = to_seconds(window.start), to_seconds(window.end)
        length = end - start if end > start else (end - start) % DAY_S or DAY_S
        rows += [(way, start, length) for way in railway.closed_ways(window)]
    return np.array(rows, np.int64).reshape(-1, 3)


def run_table(lines: Sequence[Sequence[TimedCall]], railway: Railway) -> Ints:
    """Rows of (line, directed section, departure, arrival, starts from a stop, ends in a stop)."""
    lengths, width = [len(line) for line in lines], len(TimedCall._fields)
    flat = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), np.int64, width * sum(lengths))
    position, arrival, departure, stop, _ = flat.reshape(-1, width).T
    numbers, ways = np.repeat(np.arange(len(lines)), lengths), railway.neighbours
    here = np.flatnonzero(numbers[:-1] == numbers[1:])
    there = here + 1
    ends = zip(position[here].tolist(), position[there].tolist(), strict=True)
    sections = np.array([ways[start][end] for start, end in ends], np.int64)
    return np.column_stack(
        (numbers[here], sections, departure[here], arrival[there], stop[here], stop[there])
    )


def time_of_day(lines: Ints, sections: Ints, departures: Ints, count: int) -> Floats:
    """One time for each of `count` lines, such that lines which follow each other have close times.

    Each run's departure is fitted as its line's time plus a lag of its section. On one line, that is when a
    train of average pace, running beside it, would have left the first station.
    """
    # Converted once, where NumPy would do so in every round.
    lines, sections, exact = (
        np.ascontiguousarray(lines),
        np.ascontiguousarray(sections),
        departures.astype(float),
    )
    runs, users = np.maximum(np.bincount(lines, minlength=count), 1.0), np.maximum(np.bincount(sections), 1.0)
    times = np.zeros(count)
    for _ in range(_FITTING_ROUNDS):
        lags = np.bincount(sections, exact - times[lines]) / users
        times = np.bincount(lines, exact - lags[sections], count) / runs
    return times
