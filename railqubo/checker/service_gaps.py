"""Finds the longest wait for a train at each station."""

from bisect import bisect_left, bisect_right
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
    departures = [dict[int | None, list[int]]() for _ in railway.stations]
    for (position, following), times in _departures(running).items():
        departures[position][following] = times
    arrivals = defaultdict[int, list[int]](list)
    for line in running.values():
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


def widened_gap(railway: Railway, before: Lines, now: Lines) -> ServiceGap | None:
    """Where first or last trains are lost, the gap reaches to the time that they had."""
    new, widest, growth_s = _departures(now), None, 0
    for (position, towards), old in _departures(before).items():
        times = new.get((position, towards), [])
        ends = [] if railway.period_s else [min(old[:1] + times[:1]), max(old[-1:] + times[-1:])]
        old_waits = _waits(old, railway.period_s) if times != old else []
        for start, end in _waits([*times, *ends], railway.period_s) if old_waits else ():
            first, last = (
                bisect_right(old_waits, start, key=itemgetter(1)),
                bisect_left(old_waits, end, key=itemgetter(0)),
            )
            before_s = max((b - a for a, b in old_waits[first:last]), default=end - start)
            if end - start - before_s > growth_s:
                growth_s, place = (
                    end - start - before_s,
                    {"station": railway.ids[position], "towards": railway.ids[towards]},
                )
                span = {"start": to_text(start), "end": to_text(end)}
                widest = ServiceGap(**place, **span, trains=0, gap_s=end - start, before_s=before_s)
    if widest:
        position = railway.positions[widest.station]
        widest.trains = sum(call.stop and call.position == position for line in now.values() for call in line)
    return widest


def _departures(lines: Lines) -> dict[tuple[int, int], list[int]]:
    """In order, by station and the next."""
    found = defaultdict[tuple[int, int], list[int]](list)
    for line in lines.values():
        for here, there in pairwise(line):
            if here.stop:
                found[here.position, there.position].append(here.departure)
    return {run: sorted(times) for run, times in found.items()}


def _waits(times: list[int], period: int) -> list[tuple[int, int]]:
    if period and times:
        folded = sorted(time % period for time in times)
        return list(pairwise([*folded, folded[0] + period]))
    return list(pairwise(sorted(times)))
