"""The trains that one feed runs on one day, within what the problem covers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from railqubo.errors import too_large
from railqubo.importers.gtfs.calendar import Calendar
from railqubo.importers.gtfs.feed import Feed
from railqubo.importers.gtfs.stop_times import Journey, StopTime
from railqubo.importers.gtfs.trips import Trip
from railqubo.importers.gtfs.values import References, number_of, time_of
from railqubo.importers.inference.problem.runs import Run
from railqubo.importers.inference.railway.coverage import Coverage
from railqubo.importers.report import Journal
from railqubo.limits import Limits
from railqubo.problem.times import DAY_S, to_text
from railqubo.remedies import remedy

# A train that enters the corridor after 27:00 belongs to a later day than the one on which its trip began.
_DAY_ENDS_S = 3 * 3_600
# Frequencies are expanded for every day of the feed before one day is chosen.
_DAYS_OF_TRAINS = 20


class Train(NamedTuple):
    """A run, and what it is of its trip."""

    run: Run
    trip: Trip
    stop_times: Sequence[StopTime]
    begins_trip: bool
    ends_trip: bool
    is_clipped: bool
    """Whether some calls of the trip are in none of its runs."""
    repeat: str = ""
    """For one of the departures of frequencies.txt, what is added to its name."""
    days_earlier: int = 0
    """How many days before the chosen one its trip began."""


class Day(NamedTuple):
    trains: list[Train]
    calendar: Calendar
    chosen: date | None
    span: tuple[date, date] | None
    """The first and last day on which the feed runs any train along the corridor."""


def trains_of_day(
    feed: Feed,
    journeys: Sequence[Journey],
    coverage: Coverage,
    wanted: date | None,
    journal: Journal,
    limits: Limits,
) -> Day:
    calendar = Calendar(feed)
    service_id = References(calendar.services(), "service_id", feed.name, journal)
    journeys = [
        Journey(trip._replace(service=service_id(trip.service) or trip.service), run, rows)
        for trip, run, rows in journeys
    ]
    parts = [coverage.parts(journey.run) for journey in journeys]
    departures = list(_departures(feed, journeys, parts, limits))
    services = Counter((train.trip.service, train.days_earlier) for train in departures)
    day = wanted.toordinal() if wanted else calendar.typical_day(services)
    if calendar.is_absent:
        journal.add("guess", "date", "The feed has no calendar, so all its trips count.", feed.name)
    elif wanted is None and day is not None:
        message = (
            f"The day is {date.fromordinal(day):%A, %Y-%m-%d}, a typical one. Choose another with "
            f"{remedy('date')}."
        )
        journal.add("default", "date", message, feed.name)
    elif wanted:
        journal.add("info", "date", f"The day is {wanted:%A, %Y-%m-%d}.", feed.name)
    today = day or 0
    trains = []
    for train in departures:
        run, later = train.run, train.days_earlier
        if not calendar.runs(train.trip.service, today - later):
            continue
        trains.append(train._replace(run=run.moved(-later * DAY_S)))
        if later:
            message = "Trains that set out on an earlier day are included, on this day's clock."
            journal.add("changed", "earlier_day", message, feed.name, [run.id])
        if any(visit.estimated for visit in run.visits):
            message = "Blank times are estimated at an even speed. Those with timepoint 0 are estimates too."
            journal.add("guess", "blank_times", message, feed.name, [run.id])
    taken = {train.trip.ticket for train in trains}
    for (trip, whole, _), own in zip(journeys, parts, strict=True):
        if trip.ticket in taken or (not own and calendar.runs(trip.service, today)):
            coverage.report(whole, own, journal)
        elif not calendar.knows(trip.service):
            message = "Trips whose service is in neither calendar never run, and are left out."
            journal.leave_out(trip.ticket, "no_calendar", message)
        else:
            journal.leave_out(trip.ticket, "other_day", "Trips that run on other days are left out.")
    trains.sort(key=lambda train: train.run.visits[0].departure)
    return Day(trains, calendar, date.fromordinal(day) if day else None, calendar.span(services))


def _departures(
    feed: Feed, journeys: Sequence[Journey], parts: Sequence[list[Run]], limits: Limits
) -> Iterator[Train]:
    """Those of all days, each on the clock of its trip."""
    starts = _frequencies(feed)
    repeats = sum(
        len(r) for j, own in zip(journeys, parts, strict=True) if own for r in starts.get(j.trip.id, ())
    )
    if repeats > limits.trains * _DAYS_OF_TRAINS:
        raise too_large(
            f"{feed.name}/frequencies.txt makes {repeats:,} trains, and a day may have {limits.trains:,}."
            + limits.how_to_raise("trains")
        )
    for (trip, whole, stop_times), own in zip(journeys, parts, strict=True):
        row_of = dict(zip(whole.visits, stop_times, strict=True))
        is_clipped = len({visit for part in own for visit in part.visits}) < len(row_of)
        copies = {
            f"@{to_text(start)}": start - whole.visits[0].departure
            for period in starts.get(trip.id, ())
            for start in (period if own else ())
        }
        for part in own:
            rows = [row_of[visit] for visit in part.visits]
            begins, ends = (part.visits[end] == whole.visits[end] for end in (0, -1))
            for repeat, shift in (copies or {"": 0}).items():
                run = part.moved(shift)._replace(id=part.id + repeat) if repeat else part
                later = max(0, (run.visits[0].departure - _DAY_ENDS_S) // DAY_S)
                yield Train(run, trip, rows, begins, ends, is_clipped, repeat, later)


def _frequencies(feed: Feed) -> dict[str, list[range]]:
    """The times at which each repeating trip leaves its first stop."""
    starts = defaultdict(list)
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for line, (trip, start, end, every) in feed.records("frequencies.txt", columns):
        with feed.reading("frequencies.txt", line):
            first, last = time_of(start, "start_time"), time_of(end, "end_time")
            step = int(number_of(every, "headway_secs", 1, 10 * DAY_S))
            starts[trip].append(range(first, last + DAY_S * (last < first), step))
    return starts
