"""Distances over the ground."""

from collections.abc import Iterable
from itertools import pairwise
from math import asin, cos, radians, sin, sqrt

Point = tuple[float, float]
"""Latitude and longitude."""

_EARTH_RADIUS_KM = 6_371.0


def km_between(here: Point, there: Point) -> float:
    lat1, lon1, lat2, lon2 = map(radians, (*here, *there))
    haversine = sin((lat2 - lat1) / 2) ** 2 + cos(lat1) * cos(lat2) * sin((lon2 - lon1) / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * asin(min(1.0, sqrt(haversine)))


def km_along(points: Iterable[Point]) -> float:
    return sum(km_between(here, there) for here, there in pairwise(points))
