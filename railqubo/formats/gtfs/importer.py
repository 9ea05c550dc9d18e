"""Imports a corridor from GTFS feeds."""

from collections.abc import Sequence
from contextlib import ExitStack
from datetime import date, datetime, time
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from railqubo.formats.files import Source
from railqubo.formats.gtfs.day import Day, trains_of_day
from railqubo.formats.gtfs.distances import kms_along
from railqubo.formats.gtfs.ends import find_ends, stations_near, trips_near
from railqubo.formats.gtfs.feed import Feed, opened_feed
from railqubo.formats.gtfs.stop_times import read_journeys
from railqubo.formats.gtfs.stops import Place, Places
from railqubo.formats.gtfs.trips import TripIndex
from railqubo.formats.history.corridor_parts import Cutter
from railqubo.formats.history.problem_builder import Imported, build
from railqubo.formats.history.runs import History, Run
from railqubo.formats.history.station_order import work_out_line
from railqubo.formats.options import GtfsOptions
from railqubo.formats.report import Journal, refusal, too_large
from railqubo.formats.text_encoding import require_known_encoding
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem.network import Station
from railqubo.problem.times import DAY_S

# The trips near the corridor are held in memory, for all days of the feed.
_ROWS_PER_TRAIN = 100


def import_gtfs(sources: Sequence[Source], options: GtfsOptions, limits: Limits = DEFAULT_LIMITS) -> Imported:
    """One problem from one day of each feed. Raises `InputError`."""
    journal = Journal()
    require_known_encoding(options.encoding)
    if not sources:
        raise refusal("Give at least one feed.", "/files")
    with ExitStack() as stack:
        feeds = [
            stack.enter_context(opened_feed(source, options.encoding, journal, limits)) for source in sources
        ]
        history = _history(feeds, options, journal, limits)
    return build(history, options, journal, limits)


def _history(feeds: list[Feed], options: GtfsOptions, journal: Journal, limits: Limits) -> History:
    places = Places(journal)
    indexes = [TripIndex(feed, places.add_feed(feed), journal) for feed in feeds]
    first, last, mode = find_ends(options.origin, options.destination, places, indexes, journal)
    near = stations_near(first, last, mode, indexes)
    points = {id_: place.point for id_, place in places.by_id.items() if place.point}
    journeys = []
    for index in indexes:
        chosen = trips_near(near, mode, index, journal)
        if (rows := index.rows_of(chosen)) > (most := limits.trains * _ROWS_PER_TRAIN):
            raise too_large(
                f"{index.feed.name} has {rows:,} stop times near the corridor; the limit is {most:,}."
            )
        journeys.append(read_journeys(index, index.selected(chosen), points, journal))

    all_runs = [journey.run for own in journeys for journey in own]
    line = work_out_line(all_runs, (first, last), points, journal, limits)
    places.report_joined(line)
    cutter = Cutter(line, all_runs, complete=True)
    days = [
        trains_of_day(f, own, cutter, options.date, journal, limits)
        for f, own in zip(feeds, journeys, strict=True)
    ]
    gaps = {
        feed.name: _why_empty(day, first, last) for feed, day in zip(feeds, days, strict=True) if not day.runs
    }
    if not any(day.runs for day in days):
        raise refusal(
            " ".join(f"{name}: {why}" for name, why in gaps.items()), "/date" if options.date else "/to"
        )
    for name, why in gaps.items():
        journal.add("skipped", "date", why, name)
    kms = kms_along(line, journeys, points, journal)
    stations = [_station(places.by_id[id_], kms[i] if kms else None) for i, id_ in enumerate(line)]
    return History(stations, _on_one_clock(feeds, days, journal))


def _why_empty(day: Day, first: str, last: str) -> str:
    if day.span is None:
        return f"No train runs from {first} towards {last} on any day."
    return (
        f"No train runs from {first} towards {last} on {day.chosen}. There are trains between {day.span[0]} "
        f"and {day.span[1]}: give a --date on which they run, or none."
    )


def _station(place: Place, km: float | None) -> Station:
    lat, lon = place.point or (None, None)
    fields = {"id": place.id, "name": place.name or None, "km": km, "lat": lat, "lon": lon}
    return Station.model_validate({key: value for key, value in fields.items() if value is not None})


def _on_one_clock(feeds: list[Feed], days: list[Day], journal: Journal) -> list[Run]:
    """All times of a feed are in its agency's zone, whatever zone a stop lies in."""
    runs = []
    home = None
    for feed, day in zip(feeds, days, strict=True):
        zone = _agency_zone(feed) if day.runs else None
        home = home or zone
        shift = 0
        if zone and home:
            noon = datetime.combine(day.chosen or date.today(), time(12))
            shift = int((noon.replace(tzinfo=zone) - noon.replace(tzinfo=home)).total_seconds())
            moved = f", converted from {zone.key}" if shift else ""
            journal.add(
                "changed" if shift else "info", "time_zone", f"Times are in {home.key}{moved}.", feed.name
            )
        runs += [run.moved(shift + DAY_S * (run.visits[0].arrival + shift < 0)) for run in day.runs]
    return runs


def _agency_zone(feed: Feed) -> ZoneInfo | None:
    for _, (zone, _) in feed.records("agency.txt", (), ("agency_timezone", "agency_name")):
        try:
            return ZoneInfo(zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue
    return None
