"""The rows of trips.txt and stop_times.txt."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from railqubo.exporters.gtfs.origins import Origins, Stop
from railqubo.exporters.gtfs.publication import service_id
from railqubo.exporters.gtfs.text import gtfs_id, one_line, stop_name
from railqubo.exporters.gtfs.trips import Trip
from railqubo.exporters.trains import is_reverse
from railqubo.file_conventions import full_time
from railqubo.problem.railway import Railway
from railqubo.problem.source_feed import Row
from railqubo.problem.times import TIME_PATTERN, to_seconds

_OWN_COLUMNS = ("stop_headsign", "pickup_type", "drop_off_type")


@dataclass(slots=True)
class Listing:
    """A trip as it is written."""

    trip: Trip
    row: Row
    stops: list[Stop]
    shift: int
    """What is added to the times of its stops."""

    @property
    def start(self) -> int:
        return self.stops[0].departure + self.shift

    @property
    def finish(self) -> int:
        return self.stops[-1].arrival + self.shift


def listing_of(
    trip: Trip, stops: list[Stop], route: str, railway: Railway, origins: Origins, has_own_days: bool
) -> Listing:
    """`has_own_days`: the export is given its days, and does not keep those of the source."""
    run, source = trip.run, origins.trips.get(trip.run.id)
    service = service_id(trip.later, railway.period_s)
    if not has_own_days:
        service = (source and source.trip.get("service_id")) or origins.usual("service_id", run) or service
    row, headsign = {"route_id": route, "service_id": service}, stop_name(railway, stops[-1].position)
    if source and trip.id == run.id:
        row = row | {"trip_id": ""} | source.trip | row
        if not origins.ends_as_published(run, stops[-1]):
            row |= {"trip_headsign": headsign} if "trip_headsign" in row else {}
            stops = [stop._replace(row=stop.row | {"stop_headsign": ""}) for stop in stops]
    else:
        row |= {
            "trip_id": "",
            "trip_short_name": one_line(origins.numbers.get(run.id, run.id)) + trip.id.removeprefix(run.id),
            "trip_headsign": headsign,
            "direction_id": origins.usual("direction_id", run) or str(int(is_reverse(run, railway))),
        }
    if has_own_days or trip.id != run.id:
        return Listing(trip, row, stops, trip.shift)
    return Listing(trip, row, stops, source.earlier_s if source else 0)


def whole_trips(listings: Sequence[Listing], origins: Origins) -> list[Listing]:
    """Joins the parts of a source's trip where they still meet, and gives each trip an id of its own."""
    taken = {trip.trip.get("trip_id", "") for trip in origins.feed.trips}
    latest: dict[str, Listing] = {}
    joined = set()
    for part in sorted(listings, key=lambda listing: listing.start):
        wanted = part.row["trip_id"]
        if (earlier := latest.get(wanted)) and _continues(earlier, part):
            _join(earlier, part)
            joined.add(part.trip.id)
            continue
        if earlier or not wanted:
            part.row["trip_id"] = gtfs_id(part.trip.id, taken)
            taken.add(part.row["trip_id"])
        if wanted:
            latest[wanted] = part
    return [listing for listing in listings if listing.trip.id not in joined]


def name_blocks(listings: Sequence[Listing]) -> None:
    """Trips in turn keep the source's `block_id` of the first, unless that vehicle is now busy elsewhere."""
    chains = defaultdict(list)
    for listing in sorted(listings, key=lambda listing: listing.start):
        chains[listing.trip.block or listing.trip.id].append(listing)
    taken = {listing.row.get("block_id", "") for listing in listings}
    free_from: dict[tuple[str, int], int] = {}
    for first, chain in chains.items():
        name, day = chain[0].row.get("block_id", ""), chain[0].shift
        if name and free_from.get((name, day), 0) <= chain[0].start:
            free_from[name, day] = chain[-1].finish
        else:
            name = gtfs_id(first, taken) if len(chain) > 1 else ""
            taken.add(name)
        for listing in chain:
            listing.row["block_id"] = name


def stop_time_rows(listing: Listing, has_source: bool) -> Iterator[Row]:
    run, last = listing.trip.run, len(listing.stops) - 1
    numbers = {call.position: n for n, call in enumerate(run.calls, run.calls[0].position + 1)}
    for index, (position, arrival, departure, estimated, row) in enumerate(listing.stops):
        if arrival == departure and index in (0, last):
            # A train's ends have no length in a problem.
            arrival -= _stay(row) * (index == 0)
            departure += _stay(row) * (index == last)
        yield {
            "trip_id": listing.row["trip_id"],
            "arrival_time": full_time(max(0, arrival + listing.shift)),
            "departure_time": full_time(departure + listing.shift),
            "stop_id": row["stop_id"],
            "stop_sequence": str(index + 1 if has_source else numbers[position]),
            "timepoint": str(int(not estimated)),
        } | {column: row[column] for column in _OWN_COLUMNS if column in row}


def _continues(earlier: Listing, part: Listing) -> bool:
    meets = earlier.stops[-1].position == part.stops[0].position
    return meets and earlier.finish <= part.start and earlier.row["service_id"] == part.row["service_id"]


def _join(earlier: Listing, part: Listing) -> None:
    shift = part.shift - earlier.shift
    stops = [s._replace(arrival=s.arrival + shift, departure=s.departure + shift) for s in part.stops]
    earlier.stops = [*earlier.stops[:-1], stops[0]._replace(arrival=earlier.stops[-1].arrival), *stops[1:]]
    earlier.row |= {"trip_headsign": part.row["trip_headsign"]} if "trip_headsign" in part.row else {}


def _stay(row: Row) -> int:
    times = [row.get(column, "") for column in ("arrival_time", "departure_time")]
    if not all(re.fullmatch(TIME_PATTERN, time) for time in times):
        return 0
    return max(0, to_seconds(times[1]) - to_seconds(times[0]))
