"""Finds the longest wait for a train at each station."""

from collections import defaultdict
from itertools import pairwise
from operator import itemgetter
from typing import Any

from railqubo.checker.traffic import Lines
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.solution import ServiceGap


def longest_gaps(railway: Railway, running: Lines) -> list[ServiceGap]:
    """A train the other way is no use to a passenger, so each direction counts by itself."""
    departures = [defaultdict[int | None, list[int]](list) for _ in railway.stations]
    arrivals = defaultdict[int, list[int]](list)
    for line in running.values():
        for here, there in pairwise(line):
            if here.stop:
                departures[here.position][there.position].append(here.departure)
        if line[-1].stop:
            arrivals[line[-1].position].append(line[-1].arrival)
    gaps = []
    for position, station in enumerate(railway.ids):
        served = sum(map(len, departures[position].values())) + len(arrivals[position])
        waits = [
            (end - start, start, end, towards)
            for towards, times in (departures[position] or {None: arrivals[position]}).items()
            for start, end in _waits(times, railway.period_s)
        ]
        longest: dict[str, Any] = {}
        if waits:
            gap_s, start, end, towards = max(waits, key=itemgetter(0))
            name = None if towards is None else railway.ids[towards]
            longest = {"gap_s": gap_s, "start": to_text(start), "end": to_text(end), "towards": name}
        gaps.append(ServiceGap(station=station, trains=served, **longest))
    return gaps


def _waits(times: list[int], period: int) -> list[tuple[int, int]]:
    if period and times:
        folded = sorted(time % period for time in times)
        return list(pairwise([*folded, folded[0] + period]))
    return list(pairwise(sorted(times)))
