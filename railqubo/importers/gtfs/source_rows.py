"""Copies the rows that an export needs to take a feed's place, and says what it will lack."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress

from railqubo.file_conventions import full_time
from railqubo.importers.gtfs.day import Day, Train
from railqubo.importers.gtfs.stop_times import StopTime
from railqubo.importers.gtfs.trips import TripIndex
from railqubo.importers.gtfs.values import BadValueError, References, number_of
from railqubo.importers.report import Journal
from railqubo.problem.kept_requests import Json
from railqubo.problem.source_feed import Row, SourceFeed
from railqubo.problem.times import DAY_S

_READ = {*SourceFeed.model_fields, "stop_times", "frequencies"}
# These would lead to tables that are not kept.
_DROPPED = ("shape_id", "level_id")
_IDS = ("agency_id", "route_id", "stop_id", "parent_station", "service_id", "trip_id", "block_id")
_WHOLE_NUMBERS = (
    "_type",
    "direction_id",
    "min_transfer_time",
    "wheelchair_boarding",
    "_accessible",
    "_allowed",
)


def source_rows(
    days: Sequence[tuple[TripIndex, Day]], stations: Collection[str], zone: str | None, journal: Journal
) -> Json:
    """The problem's field `gtfs`. `zone` is that of its times."""
    source: Json = defaultdict(list, stations={})
    for number, (index, day) in enumerate(days, 1):
        # Two feeds may use one id for different things.
        prefix = f"{number}:" * (number > 1)
        own = {stop: station for stop, station in index.stations.items() if station in stations}
        source["stations"] |= {prefix + stop: station for stop, station in own.items()}
        trips = {row.get("trip_id"): row for row in index.feed.rows("trips.txt")}
        for train in day.trains:
            source["trips"].append(_trip(train, trips[train.trip.id], prefix))
        for table, row in _tables(index, day, own, zone, journal):
            if table != "feed_info" or len(days) == 1:
                source[table].append(_cleaned(row, prefix))
        _note_losses(index, day, prefix, journal)
    return dict(source)


def _tables(
    index: TripIndex, day: Day, stops: Collection[str], zone: str | None, journal: Journal
) -> Iterator[tuple[str, Row]]:
    """References and numbers are written as the import has understood them."""
    feed, trips = index.feed, {train.trip.id: train.trip for train in day.trains}
    agencies = {row.get("agency_id", "agency"): row for row in feed.rows("agency.txt")}
    agency_id = References(agencies, "agency_id", feed.name, journal)
    used, operators = {trip.route.id for trip in trips.values()}, set()
    for id_, row in {row.get("route_id", ""): row for row in feed.rows("routes.txt")}.items():
        if id_ and id_ in used:
            operators.add(agency := agency_id(row.get("agency_id", "")) or next(iter(agencies), ""))
            yield "routes", row | {"agency_id": agency, "route_type": row.get("route_type", "2")}
    for id_, row in agencies.items():
        if id_ in operators or not operators:
            yield "agency", row | {"agency_id": id_} | ({"agency_timezone": zone} if zone else {})
    for id_, row in {row.get("stop_id", ""): row for row in feed.rows("stops.txt")}.items():
        if id_ in stops:
            parent = index.stop_id(row.get("parent_station", "")) or ""
            place = {c: row.get(c, "").replace(",", ".").replace("−", "-") for c in ("stop_lat", "stop_lon")}
            yield "stops", row | place | {"parent_station": parent * (parent != id_)}
    for service in dict.fromkeys(trip.service for trip in trips.values()):
        yield from day.calendar.rows(service)
    known = {"stop": stops, "route": used, "trip": trips}
    spelt: dict[str, Callable[[str], str | None]] = {
        "stop": index.stop_id,
        "route": str,
        "trip": index.trip_id,
    }
    for row in feed.rows("transfers.txt") if "transfer_type" in feed.columns("transfers.txt") else ():
        ends = {f"{side}_{kind}_id": kind for side in ("from", "to") for kind in known}
        ids = {column: spelt[kind](row[column]) or "" for column, kind in ends.items() if column in row}
        is_linked = _value("transfer_type", row.get("transfer_type", "")) in ("4", "5")
        # Linked trips need no stops, so an unknown one is only left out.
        ids = {c: id_ for c, id_ in ids.items() if id_ or not (is_linked and ends[c] == "stop")}
        if ids and all(id_ in known[ends[column]] for column, id_ in ids.items()):
            yield "transfers", {column: "" if column in ends else row[column] for column in row} | ids
    yield from (("feed_info", row) for row in feed.rows("feed_info.txt") if "feed_publisher_name" in row)


def _trip(train: Train, row: Row, prefix: str) -> Json:
    row = row | {"route_id": train.trip.route.id, "service_id": train.trip.service}
    if train.repeat:
        names = {name: row[name] + train.repeat for name in ("trip_id", "trip_short_name") if name in row}
        row |= names | {"block_id": ""}
    calls = [_stop_time(call) for call in train.stop_times]
    for end in (0, -1):
        arrival, departure = train.stop_times[end].arrival or 0, train.stop_times[end].departure or 0
        if arrival < departure:
            calls[end] |= {"arrival_time": full_time(arrival), "departure_time": full_time(departure)}
    return {
        "train": train.run.id,
        "trip": _cleaned(row, prefix),
        "stop_times": [_cleaned(call, prefix) for call in calls],
    } | ({"earlier_s": train.days_earlier * DAY_S} if train.days_earlier else {})


def _stop_time(call: StopTime) -> Row:
    return {
        "stop_id": call.stop,
        "stop_headsign": call.headsign,
        "pickup_type": str(call.pickup or ""),
        "drop_off_type": str(call.drop_off or ""),
        "timepoint": "0" * (call.approximate or call.arrival is None),
    }


def _cleaned(row: Row, prefix: str) -> Row:
    return {
        column: prefix + value if prefix and column.endswith(_IDS) else _value(column, value)
        for column, value in row.items()
        if value and column not in _DROPPED
    }


def _value(column: str, text: str) -> str:
    """A spreadsheet may have made 4.0 of 4."""
    if column.endswith(_WHOLE_NUMBERS):
        with suppress(BadValueError):
            return str(int(number_of(text, column)))
    return text


def _note_losses(index: TripIndex, day: Day, prefix: str, journal: Journal) -> None:
    def note(message: str, items: Sequence[str] = ()) -> None:
        journal.add("info", "not_exported", message, index.feed.name, items)

    if (kept := len({train.trip.id for train in day.trains})) < len(index.trips):
        note(
            f"A GTFS export will hold {kept:,} of the feed's {len(index.trips):,} trips, each on all its "
            "days of service. To replace the whole feed it also needs the trips that are left out here."
        )
    if cut := [train.run.id for train in day.trains if train.is_clipped]:
        note("A GTFS export will lack the calls that are left out of these trains.", cut)
    tables = [name for name in index.feed.table_names() if name.removesuffix(".txt") not in _READ]
    note(
        "A GTFS export has no shapes, and numbers the stops of a trip anew. Of the optional columns of "
        "stop_times.txt it keeps only stop_headsign, pickup_type, drop_off_type and timepoint."
        + " It will lack these files."
        * bool(tables),
        tables,
    )
    if prefix:
        note(f"In a GTFS export the ids of this feed begin with {prefix} to keep them apart from the others.")
