"""Trains, regrouped by the sections that they run on and the stations that they stand in."""

from collections.abc import Mapping
from itertools import pairwise

from railqubo.problem.timed_calls import TimedCall

Lines = Mapping[str, list[TimedCall]]
# Plain tuples, since a check makes and sorts tens of thousands of them.
Run = tuple[int, int, bool, bool, str, bool]
"""Departure, arrival, starts from a stop, ends in a stop, train, is fixed."""
Stay = tuple[int, int, str, bool]
"""Arrival, departure, train, is fixed."""


class Traffic:
    """`runs[i]` are on the section after station i, and `stays[i]` hold a track at it. Both are sorted."""

    def __init__(self, stations: int, planned: Lines, fixed: Lines) -> None:
        self.runs: list[list[Run]] = [[] for _ in range(stations - 1)]
        self.stays: list[list[Stay]] = [[] for _ in range(stations)]
        for lines, is_fixed in ((planned, False), (fixed, True)):
            for name, calls in lines.items():
                for (position, came, leaves, from_stop, _), (_, arrives, _, to_stop, _) in pairwise(calls):
                    self.runs[position].append((leaves, arrives, from_stop, to_stop, name, is_fixed))
                    if leaves > came:
                        self.stays[position].append((came, leaves, name, is_fixed))
        for runs in self.runs:
            runs.sort()
        for stays in self.stays:
            stays.sort()
