"""The routes and trips of a feed, and a compact index of the stations that each trip serves."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railqubo.errors import refusal
from railqubo.importers.gtfs.feed import Feed
from railqubo.importers.gtfs.values import References, number_of
from railqubo.importers.names import tidied
from railqubo.importers.report import Journal

_LONGEST_NAME = 180
_MOST_ITEMS = 1_000
# No feed's trips have more calls than this on average.
_ROWS_PER_TRIP = 1_000
# The extended route types that may be a metro, or suburban trains on the main line.
_URBAN_RAILWAYS = (400, 403, 404)

Mask = NDArray[np.bool_]


class Route(NamedTuple):
    id: str
    short_name: str
    long_name: str
    mode: str
    """rail, metro, tram or bus. Ferries and the like count as buses."""
    is_urban_railway: bool = False

    @property
    def name(self) -> str | None:
        return (self.short_name or self.long_name)[:_LONGEST_NAME] or None


class Trip(NamedTuple):
    id: str
    name: str
    service: str
    route: Route
    block: str
    ticket: int = 0


class TripIndex:
    """One pass over stop_times.txt that keeps eight bytes a row, so a national feed fits in memory."""

    def __init__(self, feed: Feed, stops: Collection[str], journal: Journal) -> None:
        self.feed = feed
        self.trips = _read_trips(feed, journal)
        self.stations: Mapping[str, str] = {}
        """The station of each stop id, once `name_stations` has been called."""
        self._stops = list(stops)
        self.trip_id = References((trip.id for trip in self.trips), "trip_id", feed.name, journal)
        self.stop_id = References(stops, "stop_id", feed.name, journal)
        self._numbers: dict[str, int] = {}
        self._trip_of, self._stop_of = self._read_calls(journal)
        self._station_of = self._stop_of
        self._count_main_line_trains_as_rail()

    def routes_by_stop(self) -> dict[str, set[Route]]:
        routes = list({trip.route: None for trip in self.trips})
        numbers = {route: number for number, route in enumerate(routes)}
        route_of = np.array([numbers[trip.route] for trip in self.trips], dtype=np.int64)
        served = defaultdict(set)
        for key in np.unique(route_of[self._trip_of] * len(self._stops) + self._stop_of).tolist():
            served[self._stops[key % len(self._stops)]].add(routes[key // len(self._stops)])
        return served

    def name_stations(self, stations: Mapping[str, str]) -> None:
        self.stations = stations
        self._numbers = {station: number for number, station in enumerate(dict.fromkeys(stations.values()))}
        numbers = np.array([self._numbers[stations[stop]] for stop in self._stops], dtype=np.int32)
        self._station_of = numbers[self._stop_of]

    def of_routes(self, routes: Collection[Route]) -> Mask:
        return np.array([trip.route in routes for trip in self.trips], dtype=bool)

    def calling_at(self, stations: Collection[str], least: int = 1) -> Mask:
        """The trips with at least so many calls at these stations."""
        wanted = np.zeros(len(self._numbers), dtype=bool)
        wanted[[self._numbers[station] for station in stations if station in self._numbers]] = True
        return np.bincount(self._trip_of[wanted[self._station_of]], minlength=len(self.trips)) >= least

    def served_by(self, trips: Mask) -> set[str]:
        served = np.zeros(len(self._numbers), dtype=bool)
        served[self._station_of[trips[self._trip_of]]] = True
        return {station for station, number in self._numbers.items() if served[number]}

    def rows_of(self, trips: Mask) -> int:
        return int(trips[self._trip_of].sum())

    def selected(self, trips: Mask) -> list[Trip]:
        return [self.trips[number] for number in np.flatnonzero(trips)]

    def _read_calls(self, journal: Journal) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        feed, count = self.feed, len(self.trips)
        listed = f" for the {count:,} trip{'s' * (count != 1)} of trips.txt"
        feed.refuse_more_rows("stop_times.txt", max(count, 100) * _ROWS_PER_TRIP, listed)
        trip_numbers = {trip.id: number for number, trip in enumerate(self.trips)}
        stop_numbers = {stop: number for number, stop in enumerate(self._stops)}
        trips, stops = array("i"), array("i")
        unknown: list[str] = []
        for line, (trip, stop) in feed.records("stop_times.txt", ("trip_id", "stop_id")):
            if trip not in trip_numbers or stop not in stop_numbers:
                trip, stop = self.trip_id(trip) or trip, self.stop_id(stop) or stop
            if trip in trip_numbers and stop in stop_numbers:
                trips.append(trip_numbers[trip])
                stops.append(stop_numbers[stop])
            elif len(unknown) < _MOST_ITEMS:
                unknown.append(f"line {line} (trip {trip[:60]}, stop {stop[:60]})")
        if not trips:
            first = f" The first is {unknown[0]}." if unknown else ""
            raise refusal(f"{feed.name}/stop_times.txt has no row for a trip and a stop of the feed.{first}")
        if unknown:
            message = "Rows of stop_times.txt whose trip or stop is not in the feed are left out."
            journal.add("skipped", "row", message, feed.name, unknown)
        return np.asarray(trips), np.asarray(stops)

    def _count_main_line_trains_as_rail(self) -> None:
        """An urban railway that uses two of the very stops that trains use shares their track."""
        if not any(trip.route.is_urban_railway for trip in self.trips):
            return
        shared = Counter(
            route
            for routes in self.routes_by_stop().values()
            if any(route.mode == "rail" for route in routes)
            for route in routes
            if route.is_urban_railway
        )
        self.trips = [
            trip._replace(route=trip.route._replace(mode="rail")) if shared[trip.route] > 1 else trip
            for trip in self.trips
        ]


def _read_trips(feed: Feed, journal: Journal) -> list[Trip]:
    routes = {}
    optional = ("route_type", "route_short_name", "route_long_name")
    for line, (id_, kind, short, long) in feed.records("routes.txt", ["route_id"], optional):
        with feed.reading("routes.txt", line):
            route_type = int(number_of(kind or "2", "route_type", 0, 9_999))
        routes[id_] = Route(
            id_, tidied(short), tidied(long), _mode(route_type), route_type in _URBAN_RAILWAYS
        )
    optional = ("route_id", "trip_short_name", "block_id")
    records = feed.records("trips.txt", ("trip_id", "service_id"), optional)
    route_id = References(routes, "route_id", feed.name, journal)
    unknown_mode = "rail" if all(route.mode == "rail" for route in routes.values()) else "bus"
    trips = {}
    for _, (id_, service, named, name, block) in records:
        if id_:
            route = routes.get(route_id(named) or "") or Route(named, "", "", unknown_mode)
            trips[id_] = Trip(id_, tidied(name), service, route, block)
    if unknown := [trip.name or trip.id for trip in trips.values() if trip.route.id not in routes]:
        message = f"Trips whose route is not in routes.txt count as {unknown_mode}."
        journal.add("guess", "unknown_route", message, feed.name, unknown)
    categories = _categories(trips.values())
    for id_, trip in trips.items():
        name = f"{trip.name} {tidied(id_)}" if trip.name in categories else trip.name or tidied(id_) or "?"
        name = name[-_LONGEST_NAME:]
        trips[id_] = trip._replace(name=name, ticket=journal.enter_train(feed.name, name))
    return list(trips.values())


def _categories(trips: Collection[Trip]) -> set[str]:
    """Short names such as IR or S1, which many trips of one day share, and which so name no train."""
    uses = Counter((trip.name, trip.service) for trip in trips if trip.name)
    return {name for (name, _), count in uses.items() if count > (2 if any(map(str.isdigit, name)) else 1)}


def _mode(route_type: int) -> str:
    """Both the basic route types and the extended ones."""
    if route_type == 2 or route_type // 100 in (1, 3):
        return "rail"
    if route_type in (1, 12) or route_type // 100 in (4, 5, 6):
        return "metro"
    return "tram" if route_type in (0, 5, 7) or route_type // 100 == 9 else "bus"
