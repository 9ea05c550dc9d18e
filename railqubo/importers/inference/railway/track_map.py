"""Stations and the sections between them, with rough lengths, as trains reveal them."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise, starmap
from math import asin, cos, inf, radians, sin, sqrt
from typing import NamedTuple

from railqubo.importers.inference.problem.runs import Pair, Run, unordered

Point = tuple[float, float]
"""Latitude and longitude."""

_EARTH_RADIUS_KM = 6_371.0
# Two listed distances are of one route if they differ by no more than this share and this many km.
_KM_SHARE = 0.04
_KM_SLACK = 2.5
# A way may take this many times as long as a train that skips its stations: if nothing else speaks for the
# way, if distances or another train do, and if the map speaks against it.
_SLOWER, _SLOWER_IF_SHOWN, _SLOWER_IF_WINDING = 1.5, 2.5, 1.25
# A way counts as straight, and as winding, up to this multiple of the straight line.
_STRAIGHT, _WINDING = 1.35, 3.0
_SHORTEST_S = 20
_FASTEST_KM_PER_S = 0.2
# Two ways over one line differ in time by no more than this factor.
_SAME_TIME = 1.4
# Threading one lone station, or several, into a way lengthens it on the map by no more than this factor.
_DETOUR_FOR_ONE, _DETOUR_FOR_MANY = 1.15, 1.02


class Length(NamedTuple):
    seconds: float
    km: float | None = None


class TrackMap:
    def __init__(self, points: Mapping[str, Point]) -> None:
        self.points = points
        self.neighbours: dict[str, dict[str, Length]] = defaultdict(dict)
        self.routes: dict[tuple[str, ...], list[str]] = {}
        """For the stations that a train lists, all those on its way."""

    def join(self, here: str, there: str, length: Length) -> None:
        self.neighbours[here][there] = self.neighbours[there][here] = length

    def part(self, here: str, there: str) -> None:
        del self.neighbours[here][there], self.neighbours[there][here]

    def pairs(self) -> list[Pair]:
        return [(here, there) for here, others in self.neighbours.items() for there in others if here < there]

    def length(self, way: Sequence[str]) -> Length:
        lengths = [self.neighbours[here][there] for here, there in pairwise(way)]
        kms = [length.km for length in lengths if length.km is not None]
        return Length(
            sum(length.seconds for length in lengths), sum(kms) if len(kms) == len(lengths) else None
        )

    def straight_km(self, way: Sequence[str]) -> float | None:
        known = [self.points[station] for station in way if station in self.points]
        return sum(starmap(km_between, pairwise(known))) if len(known) == len(way) else None

    def could_skip(self, way: Sequence[str], hop: Length, is_shown: Callable[[], bool]) -> bool:
        """Whether a train that lists only the ends of this way may have taken it.

        `is_shown` says whether another train calls along the way and at both its ends.
        """
        length = self.length(way)
        slower = length.seconds / hop.seconds
        if hop.km is not None and length.km is not None:
            return are_alike(length.km, hop.km) and slower <= _SLOWER_IF_SHOWN
        if (along := self.straight_km(way)) and (direct := self.straight_km([way[0], way[-1]])):
            if along <= _STRAIGHT * direct:
                return slower <= _SLOWER_IF_SHOWN
            return along <= _WINDING * direct and slower <= (_SLOWER if is_shown() else _SLOWER_IF_WINDING)
        return slower <= _SLOWER or (slower <= _SLOWER_IF_SHOWN and is_shown())

    def shortest_way(
        self,
        start: str,
        goal: str,
        avoided: Container[str] = (),
        rival: Length | None = None,
    ) -> list[str] | None:
        """The quickest way. Given a `rival`, only one by another station that `could_skip` might accept."""
        most = inf if rival is None else _SLOWER_IF_SHOWN * rival.seconds
        km_per_s = rival.km / rival.seconds if rival and rival.km else None
        if rival and rival.km:
            most = (1 + _KM_SHARE) * rival.km + _KM_SLACK
        reached, before = {start: 0.0}, {start: start}
        queue = [(0.0, start)]
        while queue:
            distance, here = heapq.heappop(queue)
            if here == goal:
                way = [goal]
                while way[-1] != start:
                    way.append(before[way[-1]])
                return way[::-1]
            if distance > reached[here]:
                continue
            for there, (seconds, km) in self.neighbours[here].items():
                further = distance + (seconds if km_per_s is None else km or seconds * km_per_s)
                is_barred = there in avoided if there != goal else rival is not None and here == start
                if further <= most and further < reached.get(there, inf) and not is_barred:
                    reached[there], before[there] = further, here
                    heapq.heappush(queue, (further, there))
        return None


def km_between(here: Point, there: Point) -> float:
    lat1, lon1, lat2, lon2 = map(radians, (*here, *there))
    haversine = sin((lat2 - lat1) / 2) ** 2 + cos(lat1) * cos(lat2) * sin((lon2 - lon1) / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * asin(min(1.0, sqrt(haversine)))


def are_alike(km: float, other: float) -> bool:
    return abs(km - other) <= _KM_SHARE * other + min(_KM_SLACK, other / 4)


def hop_lengths(runs: Iterable[Run]) -> dict[Pair, Length]:
    """For each two stations that some train lists one after the other, a quick time and the usual km."""
    times, kms = defaultdict(list), defaultdict(list)
    for run in runs:
        for here, there in pairwise(run.visits):
            pair, seconds = unordered(here.station, there.station), there.arrival - here.departure
            times[pair].append(seconds)
            km = abs(there.km - here.km) if here.km is not None and there.km is not None else 0
            if 0 < km <= _FASTEST_KM_PER_S * (seconds + 60):
                kms[pair].append(km)
    return {
        pair: Length(
            max(sorted(seen)[len(seen) // 4], _SHORTEST_S),
            sorted(kms[pair])[len(kms[pair]) // 2] if pair in kms else None,
        )
        for pair, seen in times.items()
        if pair[0] != pair[1]
    }


def interleaved(
    track_map: TrackMap, chain: Sequence[str], other: Sequence[str]
) -> tuple[list[str], list[Length]] | None:
    """The stations of two ways between the same ends in one order, and the lengths between them.

    None unless they are one line, whose trains call at alternate stations, and not two routes side by side.
    Trains may well skip one station. For several in a row, only coordinates can show a single line.
    """
    own, rival = track_map.length(chain), track_map.length(other)
    straight = track_map.straight_km(chain), track_map.straight_km(other)
    if max(own.seconds, rival.seconds) > _SAME_TIME * min(own.seconds, rival.seconds):
        return None
    by_km = own.km is not None and rival.km is not None
    if own.km is not None and rival.km is not None and not are_alike(own.km, rival.km):
        return None
    shares = _shares(track_map, chain, by_km) | _shares(track_map, other, by_km)
    order = sorted(shares, key=shares.__getitem__)
    if straight[0] and straight[1]:
        most = (_DETOUR_FOR_ONE if len(chain) == 3 else _DETOUR_FOR_MANY) * max(straight[0], straight[1])
        if (track_map.straight_km(order) or 0) > most:
            return None
    elif len(chain) > 3:
        return None
    steps = [max(shares[there] - shares[here], 1e-3) for here, there in pairwise(order)]
    return order, [Length(step * rival.seconds, rival.km and step * rival.km) for step in steps]


def _shares(track_map: TrackMap, way: Sequence[str], by_km: bool) -> dict[str, float]:
    """How far along the way each station lies, from 0 to 1."""
    lengths = [track_map.neighbours[here][there] for here, there in pairwise(way)]
    steps = [(length.km or 0) if by_km else length.seconds for length in lengths]
    if not by_km and track_map.straight_km(way):
        points = track_map.points
        steps = [km_between(points[here], points[there]) + 1e-6 for here, there in pairwise(way)]
    along = list(accumulate(steps, initial=0.0))
    return {station: distance / along[-1] for station, distance in zip(way, along, strict=True)}
