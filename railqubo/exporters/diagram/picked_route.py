"""The route through stations that were picked on a map. Where two ways are equally short, it takes one."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railqubo.errors import refusal
from railqubo.exporters.diagram.route import Route
from railqubo.exporters.trains import station_label
from railqubo.problem.railway import Railway, RouteError
from railqubo.problem.route_finder import RouteFinder


class PickedRoute(NamedTuple):
    route: Route
    rivals: list[int]
    """A station on each equally short way that was not taken."""


def picked_route(railway: Railway, points: Sequence[int], trains: Mapping[int, int]) -> PickedRoute:
    """`trains` counts them by section, and the busier of two ways is taken. Raises `InputError`."""
    if len(points) < 2 or len(set(points)) < len(points):
        raise refusal("A route needs two ends, and can lead through a station only once.", "/route")
    # An early leg may take a station that a later one needs, so it is tried from each end.
    for step in (1,) if railway.is_one_way else (1, -1):
        if found := _legs(railway, points[::step], trains):
            return PickedRoute(Route(railway, found[0][::step]), found[1])
    first, *between, last = (station_label(railway, point) for point in points)
    via = f" via {', '.join(between)} without passing a station twice" if between else ""
    raise refusal(f"No route leads from {first} to {last}{via}.", "/route")


def _legs(
    railway: Railway, points: Sequence[int], trains: Mapping[int, int]
) -> tuple[list[int], list[int]] | None:
    def traffic(way: list[int]) -> list[int]:
        return sorted(trains.get(_section(railway, *pair), 0) for pair in pairwise(way))

    positions, rivals = [points[0]], []
    for start, goal in pairwise(points):
        if railway.is_one_way and goal < start:
            return None
        if goal in railway.neighbours[start]:
            positions.append(goal)
            continue
        try:
            way = _finder(railway, {*positions, *points} - {start, goal}).shortest(start, goal)
        except RouteError as error:
            if not error.ways:
                return None
            other, way = sorted(error.ways, key=traffic)
            rivals += [position for position in other if position not in way][:1]
        positions += way[1:]
    return positions, rivals


def _section(railway: Railway, here: int, there: int) -> int:
    return railway.ways[railway.neighbours[here][there]].section


def _finder(railway: Railway, barred: set[int]) -> RouteFinder:
    kms: list[dict[int, float]] = [{} for _ in railway.stations]
    for section in railway.sections:
        if barred.isdisjoint((section.start, section.end)):
            kms[section.start][section.end] = kms[section.end][section.start] = section.km or 1
    return RouteFinder(kms)
