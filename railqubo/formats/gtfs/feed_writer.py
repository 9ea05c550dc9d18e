"""Writes a timetable as a GTFS feed. Nothing that GTFS requires is made up."""

import csv
import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from functools import cache
from urllib.parse import quote
from zoneinfo import available_timezones

from pydantic import HttpUrl, ValidationError

from railqubo.errors import Fault, InputError
from railqubo.formats.clock import full_time
from railqubo.formats.gtfs.calendar import WEEKDAYS
from railqubo.problem.lines import TrainLine
from railqubo.problem.network import Corridor
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import timed_calls

_RAIL = 2
_LONGEST_SHORT_NAME = 12
_AGENCY = "agency"
_SERVICE = "daily"

Table = list[Sequence[object]]


@dataclass(frozen=True)
class Publication:
    """Who runs the trains, and when."""

    agency_name: str
    agency_url: str
    timezone: str
    start: date
    end: date

    @classmethod
    def checked(
        cls,
        name: str | None,
        url: str | None,
        timezone: str | None,
        start: date | None,
        end: date | None,
        other_faults: Sequence[Fault],
    ) -> "Publication":
        """Raises `InputError` with all that is missing or wrong, `other_faults` included."""
        name, url = _one_line(name or ""), _web_address(url or "")
        faults = []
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
        faults += other_faults
        if faults or start is None or timezone is None:
            raise InputError(faults)
        return cls(name, url, timezone, start, end or start)


def write_feed(corridor: Corridor, trains: Sequence[TrainLine], publication: Publication) -> bytes:
    """A zip of the trains' stops. GTFS is for passengers, so passes are left out."""
    if not trains:
        raise InputError([Fault("", "The timetable has no trains, and a GTFS feed needs at least one.")])
    stations, positions = corridor.stations, corridor.positions()
    stops = [[call for call in timed_calls(train, Railway(corridor)) if call.stop] for train in trains]
    served = sorted({call.position for calls in stops for call in calls})
    names = [_one_line(station.name or station.id) for station in stations]
    routes = {grade: number for number, grade in enumerate(dict.fromkeys(t.grade for t in trains), 1)}
    line = f"{names[0]} - {names[-1]}"
    days = [day.isoformat().replace("-", "") for day in (publication.start, publication.end)]
    return _zipped(
        agency=[
            ["agency_id", "agency_name", "agency_url", "agency_timezone"],
            [_AGENCY, publication.agency_name, publication.agency_url, publication.timezone],
        ],
        calendar=[["service_id", *WEEKDAYS, "start_date", "end_date"], [_SERVICE, *[1] * 7, *days]],
        stops=[
            ["stop_id", "stop_name", "stop_lat", "stop_lon"],
            *(
                [_id(stations[i].id), names[i], f"{stations[i].lat:f}", f"{stations[i].lon:f}"]
                for i in served
            ),
        ],
        routes=[
            ["route_id", "agency_id", "route_short_name", "route_long_name", "route_type"],
            *([number, _AGENCY, *_route_names(grade, line), _RAIL] for grade, number in routes.items()),
        ],
        trips=[
            ["route_id", "service_id", "trip_id", "trip_short_name", "trip_headsign"],
            *(
                [routes[train.grade], _SERVICE, _id(train.id), _one_line(train.id), names[calls[-1].position]]
                for train, calls in zip(trains, stops, strict=True)
            ),
        ],
        stop_times=[
            ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence", "timepoint"],
            *(
                [
                    _id(train.id),
                    full_time(call.arrival),
                    full_time(call.departure),
                    _id(stations[call.position].id),
                    call.position + 1,
                    int(not call.estimated),
                ]
                for train, calls in zip(trains, stops, strict=True)
                for call in calls
            ),
        ],
    )


def coordinate_faults(corridor: Corridor, trains: Sequence[TrainLine]) -> list[Fault]:
    """GTFS needs the place of each station at which a train stops."""
    served = {call.station for train in trains for call in train.calls[1:-1] if call.stop}
    served |= {train.calls[end].station for train in trains for end in (0, -1)}
    return [
        Fault(
            f"/corridor/stations/{position}",
            f"GTFS needs lat and lon for {station.id}. Add them to the problem, or to the stations file.",
        )
        for position, station in enumerate(corridor.stations)
        if station.id in served and None in (station.lat, station.lon)
    ]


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


def _route_names(grade: str | None, line: str) -> tuple[str, str]:
    name = _one_line(grade or "")
    return (name, line) if len(name) <= _LONGEST_SHORT_NAME else ("", name)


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
