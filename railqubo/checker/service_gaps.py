"""Finds the longest wait for a train at each station."""

from collections import Counter, defaultdict
from itertools import pairwise

from railqubo.checker.traffic import Lines
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.solution import ServiceGap


def longest_gaps(railway: Railway, running: Lines) -> list[ServiceGap]:
    """A train the other way is no use to a passenger, so each direction counts by itself."""
    departures = [defaultdict[int | None, list[int]](list) for _ in railway.stations]
    arrivals, served = defaultdict[int, list[int]](list), Counter[int]()
    for line in running.values():
        served.update(call.position for call in line if call.stop)
        for here, there in pairwise(line):
            if here.stop:
                departures[here.position][there.position].append(here.departure)
        if line[-1].stop:
            arrivals[line[-1].position].append(line[-1].arrival)
    gaps = []
    for position, station in enumerate(railway.stations):
        gap = ServiceGap(station=station.id, trains=served[position])
        for towards, times in (departures[position] or {None: arrivals[position]}).items():
            for start, end in _waits(times, railway.period_s):
                if gap.gap_s is None or end - start > gap.gap_s:
                    gap.gap_s, gap.start, gap.end = end - start, to_text(start), to_text(end)
                    gap.towards = None if towards is None else railway.stations[towards].id
        gaps.append(gap)
    return gaps


def _waits(times: list[int], period: int) -> list[tuple[int, int]]:
    if period and times:
        folded = sorted(time % period for time in times)
        return list(pairwise([*folded, folded[0] + period]))
    return list(pairwise(sorted(times)))
