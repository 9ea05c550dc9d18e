"""The trips of a feed, and a compact index of the stations that each serves."""

from array import array
from collections.abc import Collection, Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railqubo.formats.gtfs.feed import Feed
from railqubo.formats.gtfs.values import number_of
from railqubo.formats.names import tidied
from railqubo.formats.report import Journal, refusal

_LONGEST_NAME = 180
_MOST_ITEMS = 1_000

Mask = NDArray[np.bool_]


class Mode(IntEnum):
    """In order of preference."""

    RAIL = 0
    METRO_OR_TRAM = 1
    BUS_OR_OTHER = 2


class Trip(NamedTuple):
    id: str
    name: str
    service: str
    grade: str | None
    mode: Mode


class TripIndex:
    """One pass over stop_times.txt that keeps eight bytes a row, so a national feed fits in memory."""

    def __init__(self, feed: Feed, stations: Mapping[str, str], journal: Journal) -> None:
        self.feed, self.stations = feed, stations
        self.trips = _read_trips(feed)
        self._modes = np.array([trip.mode for trip in self.trips], dtype=np.int8)
        self._numbers = {station: number for number, station in enumerate(dict.fromkeys(stations.values()))}
        trip_numbers = {trip.id: number for number, trip in enumerate(self.trips)}
        stop_numbers = {stop: self._numbers[station] for stop, station in stations.items()}
        trips, stops = array("i"), array("i")
        unknown: list[str] = []
        for line, (trip, stop) in feed.records("stop_times.txt", ("trip_id", "stop_id")):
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
        self._trip_of, self._station_of = np.asarray(trips), np.asarray(stops)

    def calling_at(self, stations: Collection[str], mode: Mode, least: int = 1) -> Mask:
        """The trips of this mode, or a preferred one, with at least so many calls at these stations."""
        wanted = np.zeros(len(self._numbers), dtype=bool)
        wanted[[self._numbers[station] for station in stations if station in self._numbers]] = True
        calls = np.bincount(self._trip_of[wanted[self._station_of]], minlength=len(self.trips))
        return (calls >= least) & (self._modes <= mode)

    def served_by(self, trips: Mask) -> set[str]:
        served = np.zeros(len(self._numbers), dtype=bool)
        served[self._station_of[trips[self._trip_of]]] = True
        return {station for station, number in self._numbers.items() if served[number]}

    def rows_of(self, trips: Mask) -> int:
        return int(trips[self._trip_of].sum())

    def selected(self, trips: Mask) -> list[Trip]:
        return [self.trips[number] for number in np.flatnonzero(trips)]


def _read_trips(feed: Feed) -> list[Trip]:
    routes: dict[str, tuple[str | None, Mode]] = {}
    optional = ("route_type", "route_short_name", "route_long_name")
    for line, (id_, kind, short, long) in feed.records("routes.txt", ["route_id"], optional):
        with feed.reading("routes.txt", line):
            mode = _mode(int(number_of(kind or "2", "route_type", 0, 9_999)))
        routes[id_] = tidied(short or long)[:_LONGEST_NAME] or None, mode
    records = feed.records("trips.txt", ("trip_id", "service_id"), ("route_id", "trip_short_name"))
    unknown = None, Mode.BUS_OR_OTHER if routes else Mode.RAIL
    trips = {
        id_: Trip(
            id_, (tidied(name) or tidied(id_) or "?")[-_LONGEST_NAME:], service, *routes.get(route, unknown)
        )
        for _, (id_, service, route, name) in records
        if id_
    }
    return list(trips.values())


def _mode(route_type: int) -> Mode:
    """Both the basic route types and the extended ones."""
    if route_type == 2 or route_type // 100 in (1, 3):
        return Mode.RAIL
    if route_type in (0, 1, 5, 7, 12) or route_type // 100 in (4, 5, 6, 9):
        return Mode.METRO_OR_TRAM
    return Mode.BUS_OR_OTHER
