"""The stations of one or more feeds. Platforms count as their station."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from railqubo.errors import refusal
from railqubo.importers.gtfs.feed import Feed
from railqubo.importers.gtfs.trips import Route
from railqubo.importers.gtfs.values import References, number_of
from railqubo.importers.inference.problem.runs import station_with
from railqubo.importers.inference.railway.track_map import Point, km_between
from railqubo.importers.names import folded, tidied
from railqubo.importers.report import Journal
from railqubo.problem.network import Station

# Stops this close are one station: in different feeds whatever their names, or of one name where trains call.
_SAME_PLACE_KM = 0.25
# Stops of one name are one station up to this far apart, unless they belong to different lines of a feed.
_SAME_NAME_KM = 0.6
# Two routes are of one line if the shorter has this share of its stops' names in common with the other.
_SAME_LINE_SHARE = 0.5
_GRID_DEGREES = 0.02
_LONGEST_NAME = 200


class Stop(NamedTuple):
    line: int
    name: str
    code: str
    lat: str
    lon: str
    station: str
    """The id of its topmost parent, or its own."""


@dataclass
class Place:
    id: str
    name: str
    point: Point | None
    feed: Feed
    routes: set[Route]
    names: list[str] = field(default_factory=list)
    """The ids, codes and names under which the user may ask for it."""

    def station(self) -> Station:
        lat, lon = self.point or (None, None)
        return station_with(id=self.id, name=self.name or None, lat=lat, lon=lon)


def read_stops(feed: Feed, journal: Journal) -> dict[str, Stop]:
    optional = ("stop_name", "stop_code", "stop_lat", "stop_lon", "parent_station")
    records = {row[0]: (line, row) for line, row in feed.records("stops.txt", ["stop_id"], optional)}
    if not records:
        raise refusal(f"{feed.name}/stops.txt lists no stops.")
    stop_id = References(records, "parent_station", feed.name, journal)
    named = {id_: stop_id(row[-1]) for id_, (_, row) in records.items() if row[-1]}
    parents = {id_: parent for id_, parent in named.items() if parent and parent != id_}
    if orphans := [id_ for id_, parent in named.items() if parent is None]:
        message = "Stops whose parent_station is not in the feed count as stations of their own."
        journal.add("guess", "unknown_station", message, feed.name, orphans)
    stops = {}
    for id_, (line, (_, name, code, lat, lon, _)) in records.items():
        # A boarding area's parent is a platform, whose parent is the station.
        parent = parents.get(id_, id_)
        if (top := parents.get(parent, parent)) not in parents:
            stops[id_] = Stop(line, name, code, lat, lon, top)
    return stops


class Places:
    def __init__(self, journal: Journal) -> None:
        self.by_id: dict[str, Place] = {}
        self._grid: dict[tuple[int, int], list[Place]] = defaultdict(list)
        self._joined: dict[str, list[str]] = defaultdict(list)
        self._names_on: dict[Route, set[str]] = defaultdict(set)
        self._journal = journal

    def add_feed(
        self, feed: Feed, stops: Mapping[str, Stop], routes: Mapping[str, set[Route]]
    ) -> dict[str, str]:
        """Returns the station for each of the feed's stop ids. `routes` has those that call at each."""
        calling: dict[str, set[Route]] = defaultdict(set)
        for id_, own in routes.items():
            calling[stops[id_].station] |= own
            for route in own:
                self._names_on[route].add(folded(stops[stops[id_].station].name))
        stations = {}
        for id_, stop in stops.items():
            if stop.station == id_:
                with feed.reading("stops.txt", stop.line):
                    point = _point(stop.lat, stop.lon)
                name = tidied(stop.name)[:_LONGEST_NAME]
                stations[id_] = self._station(
                    Place(tidied(id_)[-180:] or "?", name, point, feed, calling[id_])
                )
        for id_, stop in stops.items():
            stations[stop.station].names += filter(None, (id_, stop.code, stop.name))
        return {id_: stations[stop.station].id for id_, stop in stops.items()}

    def report_joined(self, line: list[str]) -> None:
        if joined := [f"{other} = {self._journal.title(id_)}" for id_ in line for other in self._joined[id_]]:
            message = "Stops that lie together are taken for one station."
            self._journal.add("guess", "station_spelling", message, items=joined)

    def _station(self, new: Place) -> Place:
        namesake = self.by_id.get(new.id)
        if namesake and namesake.feed is not new.feed and _apart(namesake, new) < 5:
            return namesake
        if same := min(self._same_as(new), key=lambda place: _apart(place, new), default=None):
            self._joined[same.id].append(new.id)
            same.routes |= new.routes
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
                if self._is_one_station(place, new):
                    yield place

    def _is_one_station(self, place: Place, new: Place) -> bool:
        named_alike = bool(new.name) and folded(place.name) == folded(new.name)
        if place.feed is not new.feed:
            return _apart(place, new) <= (_SAME_NAME_KM if named_alike else _SAME_PLACE_KM)
        if not named_alike or (km := _apart(place, new)) > _SAME_NAME_KM:
            return False
        has_trains = all(any(route.mode == "rail" for route in stop.routes) for stop in (place, new))
        if not (place.routes and new.routes) or (has_trains and km <= _SAME_PLACE_KM):
            return True
        pairs = product(*([self._names_on[route] for route in stop.routes] for stop in (place, new)))
        return any(len(a & b) > _SAME_LINE_SHARE * min(len(a), len(b)) for a, b in pairs)


def _point(lat: str, lon: str) -> Point | None:
    if not (lat and lon):
        return None
    point = number_of(lat, "stop_lat", -90, 90), number_of(lon, "stop_lon", -180, 180)
    return point if any(point) else None


def _apart(one: Place, other: Place) -> float:
    return km_between(one.point, other.point) if one.point and other.point else 0


def _cell(point: Point) -> tuple[int, int]:
    return int(point[0] // _GRID_DEGREES), int(point[1] // _GRID_DEGREES)
