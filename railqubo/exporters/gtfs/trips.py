"""Which trips a feed has, and on which days: the copies of a repeating timetable, and their blocks."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from railqubo.errors import InputError, refusal, too_large
from railqubo.exporters.trains import Run, Turn
from railqubo.problem.times import DAY_S, to_text

MOST_STOP_TIMES = 2_000_000
MOST_DATES = 2_000
_HOURS = re.compile(r"\s*([0-9]{1,2})(?::([0-5][0-9]))?\s*[-–]\s*([0-9]{1,2})(?::([0-5][0-9]))?\s*")


class Trip(NamedTuple):
    id: str
    run: Run
    shift: int
    block: str = ""


def service_hours(text: str | None, period: int) -> range | None:
    """The seconds at which copies may start. None: each train runs as written. Raises `InputError`."""
    if period > DAY_S and period % DAY_S:
        message = "GTFS cannot repeat a period over a day long, unless it is whole days."
        raise refusal(message, "/period_s")
    if not text:
        if period % DAY_S == 0:
            return None
        if DAY_S % period:
            raise _bad_hours("The period does not divide a day, so GTFS needs hours such as 06:00-22:00.")
        return range(DAY_S)
    if not 0 < period <= DAY_S:
        raise _bad_hours("Hours are for a timetable that repeats, with a `period_s` of a day or less.")
    if not (found := _HOURS.fullmatch(text)):
        raise _bad_hours("Give the hours of service as two times, such as 06:00-22:00.")
    begin, end = (3_600 * int(found[at]) + 60 * int(found[at + 1] or 0) for at in (1, 3))
    end += DAY_S if end <= begin else 0
    if not 0 < end - begin <= DAY_S:
        raise _bad_hours("The hours of service last a day at most, since they repeat daily.")
    return range(begin, end)


def _bad_hours(message: str) -> InputError:
    return refusal(message, "/hours")


def service_dates(start: date, end: date, period: int) -> list[date]:
    """The days on which a period of several days begins. Raises `LimitError`."""
    offsets = range(0, (end - start).days + 1, period // DAY_S)
    if len(offsets) > MOST_DATES:
        message = f"The feed would list {len(offsets):,} dates, and the limit is {MOST_DATES:,}."
        raise too_large(message, "/end_date")
    return [start + timedelta(days) for days in offsets]


def trips_of(runs: Sequence[Run], turns: Sequence[Turn], period: int, hours: range | None) -> list[Trip]:
    """Trips that one train set works in turn share a block, named after the first. Raises `LimitError`."""
    starts = [_starts(run, period, hours) for run in runs]
    rows = sum(len(own) * sum(call.stop for call in run.calls) for run, own in zip(runs, starts, strict=True))
    if hours and rows > MOST_STOP_TIMES:
        message = f"The feed would have {rows:,} stop times, and the limit is {MOST_STOP_TIMES:,}."
        raise too_large(f"{message} Give fewer hours.", "/hours")
    trips = {
        (run.id, start): Trip(f"{run.id}@{to_text(start)}" if hours else run.id, run, start - run.start)
        for run, own in zip(runs, starts, strict=True)
        for start in own
    }
    onward = {turn.arriving.id: turn for turn in turns}
    for key in sorted(trips, key=lambda key: key[1]):
        trip = trips[key]
        turn = onward.get(trip.run.id)
        if turn and (following := (turn.leaving.id, turn.leaves + trip.shift)) in trips:
            block = trip.block or trip.id
            trips[key], trips[following] = trip._replace(block=block), trips[following]._replace(block=block)
    return list(trips.values())


def _starts(run: Run, period: int, hours: range | None) -> Sequence[int]:
    return hours[(run.start - hours.start) % period :: period] if hours else [run.start]
