"""The stations of one or more feeds. Platforms count as their station."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from railqubo.formats.gtfs.feed import Feed
from railqubo.formats.gtfs.values import number_of
from railqubo.formats.history.geography import Point, km_between
from railqubo.formats.names import folded, tidied
from railqubo.formats.report import Journal, refusal

# Stops this close are one station: in different feeds whatever their names, or anywhere under one name.
_SAME_PLACE_KM = 0.25
_SAME_NAME_KM = 0.6
_GRID_DEGREES = 0.02
_LONGEST_NAME = 200


@dataclass
class Place:
    id: str
    name: str
    point: Point | None
    feed: Feed
    names: list[str] = field(default_factory=list)
    """The ids, codes and names under which the user may ask for it."""


class Places:
    def __init__(self, journal: Journal) -> None:
        self.by_id: dict[str, Place] = {}
        self._grid: dict[tuple[int, int], list[Place]] = defaultdict(list)
        self._joined: dict[str, list[str]] = defaultdict(list)
        self._journal = journal

    def add_feed(self, feed: Feed) -> dict[str, str]:
        """Returns the station for each of the feed's stop ids."""
        optional = ("stop_name", "stop_code", "stop_lat", "stop_lon", "parent_station")
        records = {record.values[0]: record for record in feed.records("stops.txt", ["stop_id"], optional)}
        if not records:
            raise refusal(f"{feed.name}/stops.txt lists no stops.")
        parents = {id_: record.values[-1] for id_, record in records.items() if record.values[-1] in records}
        stations = {}
        for id_, (line, (_, name, _, lat, lon, _)) in records.items():
            if id_ not in parents:
                with feed.reading("stops.txt", line):
                    point = _point(lat, lon)
                stations[id_] = self._station(
                    Place(tidied(id_)[-180:] or "?", tidied(name)[:_LONGEST_NAME], point, feed)
                )
        served = {}
        for id_, (_, (_, name, code, *_)) in records.items():
            # A boarding area's parent is a platform, whose parent is the station.
            parent = parents.get(id_, id_)
            if station := stations.get(parents.get(parent, parent)):
                station.names += filter(None, (id_, code, name))
                served[id_] = station.id
        return served

    def report_joined(self, line: list[str]) -> None:
        if joined := [f"{other} = {id_}" for id_ in line for other in self._joined[id_]]:
            message = "Stops that lie together are taken for one station."
            self._journal.add("guess", "station_spelling", message, items=joined)

    def _station(self, new: Place) -> Place:
        namesake = self.by_id.get(new.id)
        if namesake and namesake.feed is not new.feed and (_apart(namesake, new) or 0) < 5:
            return namesake
        if same := min(self._same_as(new), key=lambda place: _apart(place, new) or 0, default=None):
            self._joined[same.id].append(new.id)
            return same
        if namesake:
            new.id = f"{new.id}#{len(self.by_id)}"
        self.by_id[new.id] = new
        if new.point:
            self._grid[_cell(new.point)].append(new)
        return new

    def _same_as(self, new: Place) -> Iterator[Place]:
        if new.point is None:
            return
        row, column = _cell(new.point)
        for cell in product(range(row - 1, row + 2), range(column - 1, column + 2)):
            for place in self._grid.get(cell, [])[:2_000]:
                named_alike = bool(new.name) and folded(place.name) == folded(new.name)
                reach = _SAME_NAME_KM if named_alike else _SAME_PLACE_KM * (place.feed is not new.feed)
                if reach and (_apart(place, new) or 0) <= reach:
                    yield place


def _point(lat: str, lon: str) -> Point | None:
    if not (lat and lon):
        return None
    point = number_of(lat, "stop_lat", -90, 90), number_of(lon, "stop_lon", -180, 180)
    return point if any(point) else None


def _apart(one: Place, other: Place) -> float | None:
    return km_between(one.point, other.point) if one.point and other.point else None


def _cell(point: Point) -> tuple[int, int]:
    return int(point[0] // _GRID_DEGREES), int(point[1] // _GRID_DEGREES)
