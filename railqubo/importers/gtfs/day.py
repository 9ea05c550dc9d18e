"""The trains that one feed runs on one day, within what the problem covers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from railqubo.errors import too_large
from railqubo.importers.gtfs.calendar import Calendar
from railqubo.importers.gtfs.feed import Feed
from railqubo.importers.gtfs.stop_times import Journey
from railqubo.importers.gtfs.values import References, number_of, time_of
from railqubo.importers.inference.problem.runs import Run
from railqubo.importers.inference.railway.coverage import Coverage
from railqubo.importers.report import Journal
from railqubo.limits import Limits
from railqubo.problem.times import DAY_S, to_text

# A train that enters the corridor after 27:00 belongs to a later day than the one on which its trip began.
_DAY_ENDS_S = 3 * 3_600
# Frequencies are expanded for every day of the feed before one day is chosen.
_DAYS_OF_TRAINS = 20


class Day(NamedTuple):
    runs: list[Run]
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
    journeys = [Journey(t._replace(service=service_id(t.service) or t.service), run) for t, run in journeys]
    parts = [coverage.parts(journey.run) for journey in journeys]
    departures = list(_departures(feed, journeys, parts, limits))
    services = Counter((service, later) for service, later, _ in departures)
    day = wanted.toordinal() if wanted else calendar.typical_day(services)
    if calendar.is_absent:
        journal.add("guess", "date", "The feed has no calendar, so all its trips count.", feed.name)
    elif wanted is None and day is not None:
        message = (
            f"The day is {date.fromordinal(day):%A, %Y-%m-%d}, a typical one. Choose another with --date."
        )
        journal.add("default", "date", message, feed.name)
    today = day or 0
    runs = []
    for service, later, run in departures:
        if not calendar.runs(service, today - later):
            continue
        runs.append(run.moved(-later * DAY_S))
        if later:
            message = "Trains that set out on an earlier day are included, on this day's clock."
            journal.add("changed", "earlier_day", message, feed.name, [run.id])
        if any(visit.estimated for visit in run.visits):
            message = "Blank times are estimated at an even speed. Those with timepoint 0 are estimates too."
            journal.add("guess", "blank_times", message, feed.name, [run.id])
    taken = {run.ticket for run in runs}
    for (trip, whole), own in zip(journeys, parts, strict=True):
        if trip.ticket in taken or (not own and calendar.runs(trip.service, today)):
            coverage.report(whole, own, journal)
        elif not calendar.knows(trip.service):
            message = "Trips whose service is in neither calendar never run, and are left out."
            journal.leave_out(trip.ticket, "no_calendar", message)
        else:
            journal.leave_out(trip.ticket, "other_day", "Trips that run on other days are left out.")
    runs.sort(key=lambda run: run.visits[0].departure)
    return Day(runs, date.fromordinal(day) if day else None, calendar.span(services))


def _departures(
    feed: Feed, journeys: Sequence[Journey], parts: Sequence[list[Run]], limits: Limits
) -> Iterator[tuple[str, int, Run]]:
    """Each train with its service, and the days after the start of its trip on which it sets out."""
    starts = _frequencies(feed)
    repeats = sum(
        len(r) for j, own in zip(journeys, parts, strict=True) if own for r in starts.get(j.trip.id, ())
    )
    if repeats > limits.trains * _DAYS_OF_TRAINS:
        raise too_large(
            f"{feed.name}/frequencies.txt makes {repeats:,} trains, and a day may have {limits.trains:,}."
        )
    for (trip, whole), own in zip(journeys, parts, strict=True):
        for part in own:
            copies = [
                part.moved(start - whole.visits[0].departure)._replace(id=f"{part.id}@{to_text(start)}")
                for period in starts.get(trip.id, ())
                for start in period
            ]
            for run in copies or [part]:
                yield trip.service, max(0, (run.visits[0].departure - _DAY_ENDS_S) // DAY_S), run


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
