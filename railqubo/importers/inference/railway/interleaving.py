"""Tells one line whose trains call at alternate stations from two routes that run side by side."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from railqubo.importers.inference.railway.geography import km_between
from railqubo.importers.inference.railway.track_map import Length, TrackMap, are_alike

# Two ways over one line differ in time by no more than this factor.
_SAME_TIME = 1.4
# Threading one lone station, or several, into a way lengthens it on the map by no more than this factor.
_DETOUR_FOR_ONE, _DETOUR_FOR_MANY = 1.15, 1.02


def interleaved(
    track_map: TrackMap, chain: Sequence[str], other: Sequence[str]
) -> tuple[list[str], list[Length]] | None:
    """The stations of two ways between the same ends in one order, and the lengths between them.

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
