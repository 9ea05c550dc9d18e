"""Writes a timetable as a GTFS feed."""

import csv
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from railqubo.checker.passenger_stops import non_passenger_grades
from railqubo.errors import refusal
from railqubo.exporters.gtfs.listings import Listing, listing_of, name_blocks, stop_time_rows, whole_trips
from railqubo.exporters.gtfs.origins import Origins
from railqubo.exporters.gtfs.places import routes_table, stops_table
from railqubo.exporters.gtfs.publication import FeedOptions, publication_of, service_rows
from railqubo.exporters.gtfs.trips import Trip, trips_of
from railqubo.exporters.trains import Run, Turn, turns_of
from railqubo.problem import RailProblem
from railqubo.problem.railway import Railway
from railqubo.problem.source_feed import Row

_STOP_TIME_COLUMNS = ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence", "timepoint")
_SAME_VEHICLE = ("4", "5")
_BREAKS = re.compile(r"[\x00-\x1f]+")

Tables = dict[str, list[Row]]


class FeedWriter:
    """GTFS is for passengers, so passes are left out. Raises `InputError` with all that is missing."""

    def __init__(
        self, problem: RailProblem, railway: Railway, runs: Sequence[Run], options: FeedOptions
    ) -> None:
        self._problem, self._railway, self._origins = problem, railway, Origins(problem, railway, runs)
        hidden = non_passenger_grades(problem)
        self._stops = {run.id: self._origins.stops(run) for run in runs if run.grade not in hidden}
        # A trip needs two stops, which a train that crosses the network at speed may not have.
        self._runs = [run for run in runs if len(self._stops.get(run.id, ())) > 1]
        served = sorted({stop.position for run in self._runs for stop in self._stops[run.id]})
        self._publication = publication_of(railway, served, self._origins.feed, options)

    def zipped(self) -> bytes:
        railway, origins, publication = self._railway, self._origins, self._publication
        trips, calendars = self._running(
            trips_of(self._runs, self._turns(), railway.period_s, publication.hours)
        )
        runs = list({trip.run.id: trip.run for trip in trips}.values())
        agency = publication.agencies[0]["agency_id"]
        stops, stop_ids = stops_table(railway, runs, self._stops, origins)
        routes, route_ids = routes_table(railway, runs, self._stops, origins, agency)
        calls = {
            run.id: [
                s._replace(row=s.row | {"stop_id": stop_ids[run.id, s.position]}) for s in self._stops[run.id]
            ]
            for run in runs
        }
        has_own_days = publication.days is not None
        parts = [
            listing_of(t, calls[t.run.id], route_ids[t.run.id], railway, origins, has_own_days) for t in trips
        ]
        listings = whole_trips(parts, origins)
        name_blocks(listings)
        tables = {
            "agency": publication.agencies,
            **(calendars if has_own_days else self._source_days(listings)),
            "stops": stops,
            "routes": routes,
            "trips": [listing.row for listing in listings],
            "transfers": list(_transfers(origins.feed.transfers, stops, routes, listings)),
        }
        texts = {name: _text(_columns(rows), rows) for name, rows in tables.items() if rows}
        # Repetition makes too many stop times to hold them all as rows.
        own = _columns(stop.row for stops in calls.values() for stop in stops)
        columns = dict.fromkeys([*_STOP_TIME_COLUMNS, *own])
        times = (stop_time_rows(listing, bool(origins.trips)) for listing in listings)
        return _zipped(texts | {"stop_times": _text(list(columns), chain.from_iterable(times))})

    def _turns(self) -> list[Turn]:
        """Without those that the source has as transfers between trips of different blocks, or of none."""
        rows = {name: source.trip for name, source in self._origins.trips.items()}
        linked = {
            (row.get("from_trip_id"), row.get("to_trip_id"))
            for row in self._origins.feed.transfers
            if row.get("transfer_type") in _SAME_VEHICLE
        }

        def is_block(one: Row, other: Row) -> bool:
            is_shared = "block_id" in one and one["block_id"] == other.get("block_id")
            return is_shared or (one.get("trip_id", ""), other.get("trip_id", "")) not in linked

        turns = turns_of(self._problem, self._runs)
        return [t for t in turns if is_block(rows.get(t.arriving.id, {}), rows.get(t.leaving.id, {}))]

    def _running(self, trips: list[Trip]) -> tuple[list[Trip], Tables]:
        """The trips that run on the days given, and the calendar of those days."""
        days, calendars, running = self._publication.days, defaultdict[str, list[Row]](list), set()
        if not trips:
            raise refusal("The timetable has no trains that stop twice, and a GTFS feed needs at least one.")
        if days is None:
            return trips, {}
        for later in sorted({trip.later for trip in trips}):
            table, rows = service_rows(days, later, self._railway.period_s)
            calendars[table] += rows
            running |= {later} if rows else set()
        if not running:
            raise refusal("No train runs from the first day to the last. Give a later last day.", "/end_date")
        return [trip for trip in trips if trip.later in running], calendars

    def _source_days(self, listings: Sequence[Listing]) -> Tables:
        feed, used = self._origins.feed, {listing.row["service_id"] for listing in listings}
        tables = {
            name: [row for row in rows if row.get("service_id") in used]
            for name, rows in (("calendar", feed.calendar), ("calendar_dates", feed.calendar_dates))
        }
        if unknown := used - {row["service_id"] for rows in tables.values() for row in rows}:
            message = f"The problem's feed has no days for the service {min(unknown)}. Give the first day."
            raise refusal(message, "/start_date")
        return tables | {"feed_info": feed.feed_info}


def _transfers(
    rows: Sequence[Row], stops: Sequence[Row], routes: Sequence[Row], listings: Sequence[Listing]
) -> Iterator[Row]:
    """Those of the source that still lead somewhere."""
    trips = {listing.row["trip_id"]: listing for listing in listings}
    known = {
        "stop": {s["stop_id"] for s in stops},
        "route": {r["route_id"] for r in routes},
        "trip": set(trips),
    }
    for row in rows:
        ends = ((kind, row.get(f"{side}_{kind}_id")) for side in ("from", "to") for kind in known)
        if any(id_ and id_ not in known[kind] for kind, id_ in ends):
            continue
        one, other = (trips.get(row.get(f"{side}_trip_id", "")) for side in ("from", "to"))
        # A vehicle cannot go on as a trip that starts somewhere else.
        is_parted = one and other and one.stops[-1].position != other.stops[0].position
        if not (is_parted and row.get("transfer_type") in _SAME_VEHICLE):
            yield row


def _columns(rows: Iterable[Row]) -> list[str]:
    return list({column: None for row in rows for column in row})


def _text(columns: Sequence[str], rows: Iterable[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_unbroken(row.get(column, "")) for column in columns] for row in rows)
    return text.getvalue()


def _unbroken(value: str) -> str:
    return value if value.isprintable() else _BREAKS.sub(" ", value)


def _zipped(texts: Mapping[str, str]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in texts.items():
            # A bare ZipInfo has a fixed date, so one timetable always gives the same bytes.
            member = zipfile.ZipInfo(f"{name}.txt")
            member.external_attr = 0o644 << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    return data.getvalue()
