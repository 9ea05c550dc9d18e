"""Who runs a feed's trains, and on which days. Nothing that GTFS requires is made up."""

from collections.abc import Sequence
from datetime import date
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple
from zoneinfo import available_timezones

from pydantic import Field, HttpUrl, ValidationError

from railqubo.errors import Fault, InputError, too_large
from railqubo.exporters.gtfs.text import one_line
from railqubo.exporters.gtfs.trips import service_hours
from railqubo.file_conventions import WEEKDAYS, compact_date
from railqubo.problem.base import Model
from railqubo.problem.railway import Railway
from railqubo.problem.source_feed import Row, SourceFeed
from railqubo.problem.times import DAY_S

MOST_DATES = 2_000


class FeedOptions(Model):
    """What a GTFS feed needs beyond the problem. The CSV and qETRC exports read `include_fixed` too."""

    agency_name: str | None = Field(default=None, max_length=200)
    """Who runs the trains. Needed for GTFS, unless the problem's `gtfs` has it."""
    agency_url: str | None = Field(default=None, max_length=2_000)
    """The agency's address, with http:// or https://. Needed for GTFS, unless the problem's `gtfs` has it."""
    timezone: str | None = Field(default=None, max_length=100)
    """The time zone, such as Asia/Shanghai. Needed for GTFS, unless the problem's `gtfs` has it."""
    start_date: date | None = None
    """The first day of service, as YYYY-MM-DD. Needed for GTFS, unless the problem's `gtfs` has it."""
    end_date: date | None = None
    """The last day on which the trains run. Default: the first, or the last of a period of several days."""
    hours: str | None = Field(default=None, max_length=40, examples=["06:00-22:00"])
    """With `period_s`: the copies that start from the first time and before the second. Default: all day."""
    include_fixed: bool = False
    """Also write the problem's fixed trains. A diagram always shows them."""


class Publication(NamedTuple):
    agencies: list[Row]
    days: range | None
    """As ordinals. None: the trips keep the services of their source."""
    hours: range | None


def publication_of(
    railway: Railway, served: Sequence[int], source: SourceFeed, options: FeedOptions
) -> Publication:
    """An option overrules the source. `served` has the stations to write. Raises `InputError`."""
    agencies = [_agency(row, options) for row in source.agency or [{}]]
    start, end, days, hours = options.start_date, options.end_date, None, None
    faults = list(dict.fromkeys(fault for row in agencies for fault in _agency_faults(row)))
    if start is None:
        if end or not (source.calendar or source.calendar_dates):
            faults.append(Fault("/start_date", "GTFS needs the first day of service, as YYYY-MM-DD."))
    elif end is not None and end < start:
        faults.append(Fault("/end_date", f"The last day, {end}, is before the first, {start}."))
    else:
        first = start.toordinal()
        days = range(first, end.toordinal() + 1 if end else first + max(1, railway.period_s // DAY_S))
    try:
        hours = service_hours(options.hours, railway.period_s)
    except InputError as error:
        faults += error.faults
    if faults := faults + _coordinate_faults(railway, served):
        raise InputError(faults)
    return Publication(agencies, days, hours)


def service_id(later: int, period: int) -> str:
    """For the trips that run so many days after the timetable begins."""
    return f"day{later + 1}" if later or period > DAY_S else "daily"


def service_rows(days: range, later: int, period: int) -> tuple[str, list[Row]]:
    """The table, and the service's rows in it. There are none if it never runs. Raises `LimitError`."""
    own = {"service_id": service_id(later, period)}
    if period <= DAY_S:
        span = {"start_date": _written(days[0] + later), "end_date": _written(days[-1] + later)}
        return "calendar", [own | dict.fromkeys(WEEKDAYS, "1") | span]
    dates = days[later :: period // DAY_S]
    if len(dates) > MOST_DATES:
        message = f"The feed would list {len(dates):,} dates, and the limit is {MOST_DATES:,}."
        raise too_large(message, "/end_date")
    return "calendar_dates", [own | {"date": _written(day), "exception_type": "1"} for day in dates]


def _written(day: int) -> str:
    return compact_date(date.fromordinal(min(day, date.max.toordinal())))


def _agency(row: Row, options: FeedOptions) -> Row:
    url = row.get("agency_url", "")
    return (
        {"agency_id": "agency"}
        | row
        | {
            "agency_name": one_line(options.agency_name or row.get("agency_name", "")),
            "agency_url": _web_address(options.agency_url)
            if options.agency_url
            else _web_address(url) and url,
            "agency_timezone": options.timezone or row.get("agency_timezone", ""),
        }
    )


def _agency_faults(row: Row) -> list[Fault]:
    faults, timezone = [], row["agency_timezone"]
    if not row["agency_name"]:
        faults.append(Fault("/agency_name", "GTFS needs the name of the agency that runs the trains."))
    if not row["agency_url"]:
        message = "GTFS needs the agency's web address, such as https://example.com."
        faults.append(Fault("/agency_url", message))
    if timezone not in _timezones():
        near = get_close_matches(timezone, _timezones(), 1, 0.5) or ["Asia/Shanghai"]
        faults.append(Fault("/timezone", f"GTFS needs the name of a time zone, such as {near[0]}."))
    return faults


def _coordinate_faults(railway: Railway, served: Sequence[int]) -> list[Fault]:
    return [
        Fault(
            f"/{railway.field}/stations/{position}",
            f"GTFS needs lat and lon for {railway.name(position)}. "
            "Add them to the problem, or to the stations file.",
        )
        for position in served
        if None in (railway.stations[position].lat, railway.stations[position].lon)
    ]


def _web_address(text: str) -> str:
    try:
        url = HttpUrl(text)
    except ValidationError:
        return ""
    return str(url) if "." in (url.host or "") else ""


@cache
def _timezones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})
