"""Imports a line or a network from GTFS feeds."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, datetime, time
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from railqubo.errors import refusal, too_large
from railqubo.importers.files import Source
from railqubo.importers.gtfs.blocks import vehicle_links
from railqubo.importers.gtfs.day import Day, trains_of_day
from railqubo.importers.gtfs.feed import Feed, opened_feed
from railqubo.importers.gtfs.source_rows import source_rows
from railqubo.importers.gtfs.stop_times import Journey, read_journeys
from railqubo.importers.gtfs.stops import Places, read_stops
from railqubo.importers.gtfs.trip_choice import Traffic, account_for_others, choose_traffic, stations_near
from railqubo.importers.gtfs.trips import TripIndex
from railqubo.importers.inference.problem.distinct_trains import merged
from railqubo.importers.inference.problem.faulty_trains import (
    FaultyTrain,
    no_sound_train,
    settle_faulty_trains,
)
from railqubo.importers.inference.problem.runs import History, Run
from railqubo.importers.inference.railway.coverage import Line
from railqubo.importers.inference.railway.selection import Findings, chosen_coverage, history_of
from railqubo.importers.options import GtfsOptions
from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.railway_files import RailwayFiles, apply_railway_files
from railqubo.limits import Limits
from railqubo.problem.times import DAY_S
from railqubo.remedies import remedy

# The trips near the line are held in memory, for all days of the feed.
_ROWS_PER_TRAIN = 100
_LONGEST_NAME, _MOST_DATES_NAMED = 160, 3


def read_feeds(
    files: Sequence[Source], railway: RailwayFiles, options: GtfsOptions, journal: Journal, limits: Limits
) -> History:
    """One day of each."""
    with ExitStack() as stack:
        feeds = [stack.enter_context(opened_feed(file, options.encoding, journal, limits)) for file in files]
        return _history(feeds, railway, options, journal, limits)


def _history(
    feeds: list[Feed], railway: RailwayFiles, options: GtfsOptions, journal: Journal, limits: Limits
) -> History:
    places, indexes = Places(journal), []
    for feed in feeds:
        stops = read_stops(feed, journal)
        indexes.append(TripIndex(feed, stops, journal))
        indexes[-1].name_stations(places.add_feed(feed, stops, indexes[-1].routes_by_stop()))
    traffic, ends = choose_traffic(
        places, indexes, options, not (options.network or railway.stations), journal
    )
    reader = _TripReader(traffic, places, journal, limits)
    reader.read_near(stations_near(ends, traffic) or places.by_id)
    journeys, faulty = reader.journeys, reader.faulty
    runs = [journey.run for own in journeys for journey in own]
    if not runs:
        raise no_sound_train(faulty, "No trip has times at two stations.")
    called = {station for run in runs for station in run.stations}.union(filter(None, ends))
    findings = Findings({id_: place.station() for id_, place in places.by_id.items() if id_ in called}, runs)
    apply_railway_files(railway, findings, options, journal)
    coverage = chosen_coverage(findings, ends, options, journal)
    line = coverage.stations if isinstance(coverage, Line) else None
    # The line may have stations that no through train serves, and so trains that have not been read.
    reader.read_near(coverage.stations)
    for index, trains, read in zip(*traffic, reader.read, strict=True):
        account_for_others(index, read, trains, line or places.by_id, options, journal)
    settle_faulty_trains(faulty, line, len(runs), options.skip_faulty, journal)
    places.report_joined(coverage.stations)
    days = [
        trains_of_day(feed, own, coverage, options.date, journal, limits)
        for feed, own in zip(feeds, journeys, strict=True)
    ]
    where = f" from {journal.title(line[0])} towards {journal.title(line[-1])}" if line else ""
    gaps = {f.name: _why_empty(day, where) for f, day in zip(feeds, days, strict=True) if not day.trains}
    if not any(day.trains for day in days):
        raise refusal(
            " ".join(f"{name}: {why}" for name, why in gaps.items()), "/date" if options.date else "/to"
        )
    for name, why in gaps.items():
        journal.add("skipped", "date", why, name)
    days, zone = _on_one_clock(feeds, days, journal)
    runs = merged([train.run for day in days for train in day.trains], journal)
    history = history_of(findings, coverage, runs, options, journal, limits)
    taken = [(index, day) for index, day in zip(indexes, _as_named(days, runs), strict=True) if day.trains]
    stations = {station.id: station for station in history.stations}
    dates = sorted({str(day.chosen) for _, day in taken if day.chosen})[:_MOST_DATES_NAMED]
    return replace(
        history,
        name=", ".join([history.name[:_LONGEST_NAME], *dates]),
        links=[link for index, day in taken for link in vehicle_links(index, day.trains, stations, journal)],
        gtfs=source_rows(taken, stations, zone, journal) if options.keep else None,
    )


def _as_named(days: list[Day], runs: list[Run]) -> list[Day]:
    """The days with the runs that the problem will have, which are in the same order."""

    def key(run: Run) -> object:
        return run.ticket, run.visits[0].departure - run.lead_s, run.route

    final = defaultdict(list)
    for run in reversed(runs):
        final[key(run)].append(run)
    return [
        day._replace(
            trains=[t._replace(run=final[key(t.run)].pop()) for t in day.trains if final[key(t.run)]]
        )
        for day in days
    ]


class _TripReader:
    """Holds the times of the trips that have been asked for, feed by feed."""

    def __init__(self, traffic: Traffic, places: Places, journal: Journal, limits: Limits) -> None:
        self._traffic, self._journal, self._limits = traffic, journal, limits
        self._points = {id_: place.point for id_, place in places.by_id.items() if place.point}
        self.read = [np.zeros_like(mask) for mask in traffic.masks]
        self.journeys: list[list[Journey]] = [[] for _ in traffic.masks]
        self.faulty: list[FaultyTrain] = []

    def read_near(self, stations: Collection[str]) -> None:
        """Adds the trains with two calls at these stations."""
        for index, trains, read, journeys in zip(*self._traffic, self.read, self.journeys, strict=True):
            new = trains & index.calling_at(stations, least=2) & ~read
            read |= new
            if (rows := index.rows_of(read)) > (most := self._limits.trains * _ROWS_PER_TRAIN):
                raise too_large(
                    f"{index.feed.name} has {rows:,} stop times to take, and the limit is "
                    f"{most:,}. Narrow them with {remedy('routes')}, or with {remedy('from')} "
                    f"and {remedy('to')}." + self._limits.how_to_raise("trains")
                )
            if new.any():
                sound, faulty = read_journeys(index, index.selected(new), self._points, self._journal)
                journeys += sound
                self.faulty += faulty


def _why_empty(day: Day, where: str) -> str:
    if day.span is None:
        return f"No train runs{where} on any day."
    return (
        f"No train runs{where} on {day.chosen}. There are trains between {day.span[0]} "
        f"and {day.span[1]}: give a {remedy('date')} on which they run, or none."
    )


def _on_one_clock(feeds: list[Feed], days: list[Day], journal: Journal) -> tuple[list[Day], str | None]:
    """The days, and their zone. A feed's times are in its agency's zone, whatever zone a stop lies in."""
    converted = []
    home = None
    for feed, day in zip(feeds, days, strict=True):
        zone = _agency_zone(feed) if day.trains else None
        home = home or zone
        shift = 0
        if zone and home:
            noon = datetime.combine(day.chosen or date.today(), time(12))
            shift = int((noon.replace(tzinfo=zone) - noon.replace(tzinfo=home)).total_seconds())
            moved = f", converted from {zone.key}" if shift else ""
            journal.add(
                "changed" if shift else "info", "time_zone", f"Times are in {home.key}{moved}.", feed.name
            )
        trains = [
            train._replace(run=train.run.moved(shift + DAY_S * (train.run.visits[0].arrival + shift < 0)))
            for train in day.trains
        ]
        converted.append(day._replace(trains=trains))
    return converted, home.key if home else None


def _agency_zone(feed: Feed) -> ZoneInfo | None:
    for _, (zone, _) in feed.records("agency.txt", (), ("agency_timezone", "agency_name")):
        try:
            return ZoneInfo(zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue
    return None
