"""The km of a corridor's stations, which GTFS gives only indirectly."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from math import log
from statistics import median

from railqubo.formats.gtfs.stop_times import Journey
from railqubo.formats.history.geography import Point, km_between
from railqubo.formats.report import Journal

_UNITS = {"km": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}
# Track is longer than the straight line by about this much.
_WINDING = 1.1
_SHORTEST_SECTION_KM = 0.01


def kms_along(
    line: Sequence[str], feeds: Sequence[Sequence[Journey]], points: Mapping[str, Point], journal: Journal
) -> list[float] | None:
    if not all(station in points for station in line):
        journal.add("default", "no_km", "Some stops have no coordinates, so the stations have no km.")
        return None
    straight = {
        (a, b): max(km_between(points[a], points[b]), _SHORTEST_SECTION_KM) for a, b in pairwise(line)
    }
    measured: dict[tuple[str, str], float] = {}
    for journeys in feeds:
        measured = _measured(straight, journeys, journal) | measured
    if unmeasured := [f"{a} to {b}" for a, b in straight if (a, b) not in measured]:
        message = "The feed gives no length for these sections, so their km are straight lines between stops."
        journal.add("guess", "km", message, items=unmeasured)
    return [round(km, 3) for km in accumulate((straight | measured).values(), initial=0.0)]


def _measured(
    straight: Mapping[tuple[str, str], float], journeys: Sequence[Journey], journal: Journal
) -> dict[tuple[str, str], float]:
    lengths = {}
    for a, b in straight:
        seen = [
            abs(j.travelled[b] - j.travelled[a]) for j in journeys if a in j.travelled and b in j.travelled
        ]
        if any(seen):
            lengths[a, b] = median(filter(None, seen))
    if not lengths:
        return {}
    ratio = median(straight[section] * _WINDING / length for section, length in lengths.items())
    unit = min(_UNITS, key=lambda name: abs(log(_UNITS[name] / ratio)))
    message = f"km come from shape_dist_traveled, which the coordinates show to be in {unit}."
    journal.add("guess", "km", message, journeys[0].run.file)
    return {section: max(length * _UNITS[unit], _SHORTEST_SECTION_KM) for section, length in lengths.items()}
