"""Lines whose times are given, as the runs and stays that the rules speak of: candidates and fixed trains."""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.records import Seconds, Table, new_table, record
from railqubo.problem.timed_calls import TimedCall
from railqubo.railway.rules import ALONE, ARRIVAL, DEPARTURE, NO_POOL, NO_WAY, Pair, Rules

_FITTING_ROUNDS = 30


@record
class Run:
    """One train on one way. Each pair is for its entry and its exit."""

    train: int
    call: int
    """From which it leaves."""
    way: int
    times_s: Annotated[Ints, "seconds", (2,)]
    stops: Pair
    coupling: int


@record
class Stay:
    train: int
    call: int
    pool: int
    begins_s: Seconds
    ends_s: Seconds
    """When its place is free again."""


class TimedLines(NamedTuple):
    runs: Table[Run]
    stays: Table[Stay]
    """Those of turns are not among them."""
    events_s: Ints
    """The arrival and the departure of each call of the rules. They are 0 for the trains without a line."""


def timed_lines(rules: Rules, lines: Sequence[Sequence[TimedCall]]) -> TimedLines:
    """The lines are those of the last trains of the rules."""
    first, width = int(rules.first_calls[-1 - len(lines)]), len(TimedCall._fields)
    calls = rules.calls[first:]
    flat = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), np.int64, width * len(calls))
    _, arrives_s, leaves_s, stops, _, _ = flat.reshape(-1, width).T
    here = np.flatnonzero(calls.way != NO_WAY)
    runs = new_table(
        Run,
        len(here),
        train=calls.train[here],
        call=first + here,
        way=calls.way[here],
        times_s=np.column_stack((leaves_s[here], arrives_s[here + 1])),
        stops=np.column_stack((stops[here], stops[here + 1])),
        coupling=calls.coupling[here],
    )
    held = np.flatnonzero((calls.pool != NO_POOL) & ((stops == 1) | calls.holds_passing))
    pools = rules.pools[calls.pool[held]]
    ends_s = np.maximum(leaves_s[held] + pools.tail_s, arrives_s[held] + pools.least_s)
    places = {"train": calls.train[held], "call": first + held, "pool": calls.pool[held]}
    stays = new_table(Stay, len(held), **places, begins_s=arrives_s[held], ends_s=ends_s)
    events_s = np.zeros((len(rules.calls), 2), np.int64)
    events_s[first:, ARRIVAL], events_s[first:, DEPARTURE] = arrives_s, leaves_s
    return TimedLines(runs, stays[stays.ends_s > stays.begins_s], events_s)


def as_one(rules: Rules, lines: TimedLines) -> TimedLines:
    """For trains that all run: of those that are coupled, only the first makes the runs and the stays."""
    runs, stays, events_s = lines
    joint = rules.calls.joint_stay[stays.call]
    is_own_run = (runs.coupling == ALONE) | (runs.coupling == runs.call)
    return TimedLines(runs[is_own_run], stays[(joint == ALONE) | (joint == stays.call)], events_s)


def time_of_day(lines: Ints, sections: Ints, departures: Ints, count: int) -> Floats:
    """One time for each of `count` lines, such that lines which follow each other have close times.

    Each run's departure is fitted as its line's time plus a lag of its section. On one line, that is when a
    train of average pace, running beside it, would have left the first station.
    """
    # Converted once, where NumPy would do so in every round.
    lines = np.ascontiguousarray(lines)
    sections = np.ascontiguousarray(sections)
    exact = departures.astype(float)
    runs, users = np.maximum(np.bincount(lines, minlength=count), 1.0), np.maximum(np.bincount(sections), 1.0)
    times = np.zeros(count)
    for _ in range(_FITTING_ROUNDS):
        lags = np.bincount(sections, exact - times[lines]) / users
        times = np.bincount(lines, exact - lags[sections], count) / runs
    return times
