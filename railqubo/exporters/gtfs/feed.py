"""Writes a timetable as a GTFS feed. Nothing that GTFS requires is made up."""

import csv
import io
import zipfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple
from urllib.parse import quote
from zoneinfo import available_timezones

from pydantic import Field, HttpUrl, ValidationError

from railqubo.errors import Fault, InputError, refusal
from railqubo.exporters.gtfs.trips import Trip, service_dates, service_hours
from railqubo.exporters.trains import Run, is_in_line_order, is_reverse, station_label
from railqubo.file_conventions import WEEKDAYS, full_time
from railqubo.problem.base import Model
from railqubo.problem.railway import Railway
from railqubo.problem.times import DAY_S

_RAIL = 2
_LONGEST_SHORT_NAME = 12
_AGENCY = "agency"
_SERVICE = "daily"

Table = list[Sequence[object]]
Stop = tuple[int, str | None]
"""A station's position, and the track."""


class FeedOptions(Model):
    """What a GTFS feed needs beyond the problem. The CSV and qETRC exports read `include_fixed` too."""

    agency_name: str | None = Field(default=None, max_length=200)
    """Who runs the trains. Needed for GTFS."""
    agency_url: str | None = Field(default=None, max_length=2_000)
    """The agency's web site, beginning with http:// or https://. Needed for GTFS."""
    timezone: str | None = Field(default=None, max_length=100)
    """The time zone of the timetable, such as Asia/Shanghai. Needed for GTFS."""
    start_date: date | None = None
    """The first day on which the trains run, as YYYY-MM-DD. Needed for GTFS."""
    end_date: date | None = None
    """The last day on which the trains run. Default: the first."""
    hours: str | None = Field(default=None, max_length=40, examples=["06:00-22:00"])
    """With `period_s`: the copies that start from the first time and before the second. Default: all day."""
    include_fixed: bool = False
    """Also write the problem's fixed trains. A diagram always shows them."""


class Publication(NamedTuple):
    """Who runs the trains, and when."""

    agency_name: str
    agency_url: str
    timezone: str
    start: date
    end: date
    hours: range | None


def publication_of(railway: Railway, runs: Sequence[Run], options: FeedOptions) -> Publication:
    """Raises `InputError` with all that is missing or wrong."""
    name, url = _one_line(options.agency_name or ""), _web_address(options.agency_url or "")
    timezone, start, end = options.timezone, options.start_date, options.end_date
    faults, hours = [], None
    if not name:
        faults.append(Fault("/agency_name", "GTFS needs the name of the agency that runs the trains."))
    if not url:
        message = "GTFS needs the agency's web address, such as https://example.com."
        faults.append(Fault("/agency_url", message))
    if timezone not in _timezones():
        near = get_close_matches(timezone or "", _timezones(), 1, 0.5) or ["Asia/Shanghai"]
        faults.append(Fault("/timezone", f"GTFS needs the name of a time zone, such as {near[0]}."))
    if start is None:
        faults.append(Fault("/start_date", "GTFS needs the first day of service, as YYYY-MM-DD."))
    elif end is not None and end < start:
        faults.append(Fault("/end_date", f"The last day, {end}, is before the first, {start}."))
    try:
        hours = service_hours(options.hours, railway.period_s)
    except InputError as error:
        faults += error.faults
    faults += _coordinate_faults(railway, runs)
    if faults or start is None or timezone is None:
        raise InputError(faults)
    return Publication(name, url, timezone, start, end or start, hours)


def passenger_runs(runs: Sequence[Run]) -> list[Run]:
    """A trip needs two stops, which a train that crosses the network at speed may not have."""
    return [run for run in runs if sum(call.stop for call in run.calls) > 1]


def write_feed(
    railway: Railway, trips: Sequence[Trip], publication: Publication, numbers: Mapping[str, str] = {}
) -> bytes:
    """A zip of the trains' stops. GTFS is for passengers, so passes are left out.

    `numbers` has, for each part of a train that is cut short, the number of the whole.
    """
    if not trips:
        message = "The timetable has no trains that stop twice, and a GTFS feed needs at least one."
        raise refusal(message)
    runs = list({trip.run.id: trip.run for trip in trips}.values())
    stops, stop_ids = _stops(railway, runs)
    routes, route_ids = _routes(railway, runs)
    return _zipped(
        agency=[
            ["agency_id", "agency_name", "agency_url", "agency_timezone"],
            [_AGENCY, publication.agency_name, publication.agency_url, publication.timezone],
        ],
        **_calendar(publication, railway.period_s),
        stops=stops,
        routes=routes,
        trips=_trips(railway, runs, trips, route_ids, numbers),
        stop_times=[
            ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence", "timepoint"],
            *(row for trip in trips for row in _stop_times(trip, stop_ids)),
        ],
    )


def _coordinate_faults(railway: Railway, runs: Sequence[Run]) -> list[Fault]:
    """GTFS needs the place of each station at which a train stops."""
    served = {call.position for run in runs for call in run.calls if call.stop}
    return [
        Fault(
            f"/{railway.field}/stations/{position}",
            f"GTFS needs lat and lon for {railway.name(position)}. "
            "Add them to the problem, or to the stations file.",
        )
        for position, station in enumerate(railway.stations)
        if position in served and None in (station.lat, station.lon)
    ]


def _calendar(publication: Publication, period: int) -> dict[str, Table]:
    def written(day: date) -> str:
        return day.isoformat().replace("-", "")

    start, end = publication.start, publication.end
    if period > DAY_S:
        dates = ([_SERVICE, written(day), 1] for day in service_dates(start, end, period))
        return {"calendar_dates": [["service_id", "date", "exception_type"], *dates]}
    daily = [_SERVICE, *[1] * 7, written(start), written(end)]
    return {"calendar": [["service_id", *WEEKDAYS, "start_date", "end_date"], daily]}


def _stops(railway: Railway, runs: Sequence[Run]) -> tuple[Table, dict[Stop, str]]:
    """A station whose tracks are named is the parent of a stop for each."""
    used: dict[int, set[str | None]] = defaultdict(set)
    for run in runs:
        for call in run.calls:
            if call.stop:
                used[call.position].add(run.tracks.get(call.position))
    table: Table = [
        ["stop_id", "stop_name", "stop_lat", "stop_lon", "location_type", "parent_station", "platform_code"]
    ]
    ids: dict[Stop, str] = {}
    taken = {_id(station.id) for station in railway.stations}
    for position, tracks in sorted(used.items()):
        station = railway.stations[position]
        own, place = _id(station.id), [_name(railway, position), f"{station.lat:f}", f"{station.lon:f}"]
        is_parent = any(tracks)
        table.append([own, *place, int(is_parent), "", ""])
        ids[position, None] = own
        for track in sorted(tracks, key=lambda name: name or "") if is_parent else ():
            child = f"{own}:{_id(track or '')}"
            while child in taken:
                child += "_"
            taken.add(child)
            ids[position, track] = child
            table.append([child, *place, 0, own, _one_line(track or "")])
    return table, ids


def _routes(railway: Railway, runs: Sequence[Run]) -> tuple[Table, dict[str, int]]:
    """One for each grade. Where the railway branches, one for each grade and pair of ends."""
    whole = [0, len(railway.stations) - 1] if is_in_line_order(railway) else None
    table: Table = [["route_id", "agency_id", "route_short_name", "route_long_name", "route_type"]]
    numbers: dict[tuple[str | None, int, int], int] = {}
    ids = {}
    for run in runs:
        first, last = whole or sorted(_ends(run))
        if (key := (run.grade, first, last)) not in numbers:
            numbers[key] = len(table)
            line = f"{_name(railway, first)} - {_name(railway, last)}"
            table.append([numbers[key], _AGENCY, *_route_names(run.grade, line, whole is None), _RAIL])
        ids[run.id] = numbers[key]
    return table, ids


def _trips(
    railway: Railway,
    runs: Sequence[Run],
    trips: Sequence[Trip],
    route_ids: dict[str, int],
    numbers: Mapping[str, str],
) -> Table:
    described = {
        run.id: [
            _one_line(numbers.get(run.id, run.id)),
            _name(railway, _ends(run)[1]),
            int(is_reverse(run, railway)),
        ]
        for run in runs
    }
    return [
        ["route_id", "service_id", "trip_id", "trip_short_name", "trip_headsign", "direction_id", "block_id"],
        *([route_ids[t.run.id], _SERVICE, _id(t.id), *described[t.run.id], _id(t.block)] for t in trips),
    ]


def _stop_times(trip: Trip, stop_ids: dict[Stop, str]) -> Table:
    run, trip_id = trip.run, _id(trip.id)
    return [
        [
            trip_id,
            full_time(call.arrival + trip.shift),
            full_time(call.departure + trip.shift),
            stop_ids[call.position, run.tracks.get(call.position)],
            sequence,
            int(not call.estimated),
        ]
        for sequence, call in enumerate(run.calls, run.calls[0].position + 1)
        if call.stop
    ]


def _ends(run: Run) -> tuple[int, int]:
    first, *_, last = (call.position for call in run.calls if call.stop)
    return first, last


def _name(railway: Railway, position: int) -> str:
    return _one_line(station_label(railway, position))


def _zipped(**tables: Table) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, rows in tables.items():
            text = io.StringIO()
            csv.writer(text).writerows(rows)
            # A bare ZipInfo has a fixed date, so one timetable always gives the same bytes.
            member = zipfile.ZipInfo(f"{name}.txt")
            member.external_attr = 0o644 << 16
            archive.writestr(member, text.getvalue(), zipfile.ZIP_DEFLATED)
    return data.getvalue()


def _route_names(grade: str | None, line: str, has_branches: bool) -> tuple[str, str]:
    name = _one_line(grade or "")
    if len(name) <= _LONGEST_SHORT_NAME:
        return name, line
    return "", f"{name}: {line}" if has_branches else name


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _id(text: str) -> str:
    """GTFS forbids line breaks and outer spaces. Percent-encoding keeps such ids distinct."""
    return text if text == _one_line(text) and "%" not in text else quote(text)


def _web_address(text: str) -> str:
    try:
        url = HttpUrl(text)
    except ValidationError:
        return ""
    return str(url) if "." in (url.host or "") else ""


@cache
def _timezones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})
