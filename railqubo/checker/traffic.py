"""Trains, regrouped by the directed sections that they run on, and folded into one period."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall

Lines = Mapping[str, list[TimedCall]]
# Plain tuples, since a check makes and sorts tens of thousands of them.
Run = tuple[int, int, bool, bool, str, bool, int]
"""Departure, arrival, starts from a stop, ends in a stop, train, is fixed, and how far it was moved back."""


def runs_by_section(railway: Railway, planned: Lines, fixed: Lines) -> dict[int, list[Run]]:
    """In order of departure."""
    found, ways = defaultdict[int, list[Run]](list), railway.neighbours
    for lines, is_fixed in ((planned, False), (fixed, True)):
        for name, calls in lines.items():
            for (here, _, leaves, from_stop, _), (there, arrives, _, to_stop, _) in pairwise(calls):
                found[ways[here][there]].append((leaves, arrives, from_stop, to_stop, name, is_fixed, 0))
    for runs in found.values():
        runs.sort()
    return dict(found)


def shifts_into_period(time: int, period: int) -> tuple[int, ...]:
    """How far to move an event back to put one copy in the period from 0, and one in the period before.

    Each copy in the first then has the latest copy of every other event ahead of it, and a rule that holds
    towards the latest copy holds towards all. The copies before 0 only lead, so that no pair counts twice.
    """
    return (time - time % period, time - time % period + period) if period else (0,)


def folded(runs: list[Run], period: int, *, by_arrival: bool = False) -> list[Run]:
    """The copies that `shifts_into_period` gives, in order of departure."""
    if not period:
        return runs
    return sorted(
        (run[0] - shift, run[1] - shift, run[2], run[3], run[4], run[5], shift)
        for run in runs
        for shift in shifts_into_period(run[1] if by_arrival else run[0], period)
    )
