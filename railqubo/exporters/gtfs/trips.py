"""Which trips a feed has: the copies of a repeating timetable, their days, and their blocks."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from railqubo.errors import InputError, refusal, too_large
from railqubo.exporters.trains import Run, Turn
from railqubo.problem.times import DAY_S, to_text

MOST_STOP_TIMES = 2_000_000
_HOURS = re.compile(r"\s*([0-9]{1,2})(?::([0-5][0-9]))?\s*[-–]\s*([0-9]{1,2})(?::([0-5][0-9]))?\s*")


class Trip(NamedTuple):
    id: str
    run: Run
    shift: int
    later: int
    """How many days after the timetable begins its service day is."""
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


def trips_of(runs: Sequence[Run], turns: Sequence[Turn], period: int, hours: range | None) -> list[Trip]:
    """Trips that one train set works in turn share a block, named after the first. Raises `LimitError`."""
    starts = [_starts(run, period, hours) for run in runs]
    rows = sum(len(own) * sum(call.stop for call in run.calls) for run, own in zip(runs, starts, strict=True))
    if hours and rows > MOST_STOP_TIMES:
        message = f"The feed would have {rows:,} stop times, and the limit is {MOST_STOP_TIMES:,}."
        raise too_large(f"{message} Give fewer hours.", "/hours")
    trips = {
        (run.id, start): _trip(run, start, period, hours)
        for run, own in zip(runs, starts, strict=True)
        for start in own
    }
    onward = {turn.arriving.id: turn for turn in turns}
    for key in sorted(trips, key=lambda key: key[1]):
        trip = trips[key]
        if not (turn := onward.get(trip.run.id)):
            continue
        following = turn.leaving.id, turn.leaves + key[1] - trip.run.start
        # A block lasts one service day.
        if following in trips and (hours or trips[following].shift == trip.shift):
            block = trip.block or trip.id
            trips[key], trips[following] = trip._replace(block=block), trips[following]._replace(block=block)
    return list(trips.values())


def _trip(run: Run, start: int, period: int, hours: range | None) -> Trip:
    """Readers of GTFS expect hours past 24 only of the night that ends a day."""
    if hours:
        return Trip(f"{run.id}@{to_text(start)}", run, start - run.start, 0)
    days = start // DAY_S if period > DAY_S or start >= 2 * DAY_S else 0
    return Trip(run.id, run, -days * DAY_S, days % (period // DAY_S) if period else days)


def _starts(run: Run, period: int, hours: range | None) -> Sequence[int]:
    return hours[(run.start - hours.start) % period :: period] if hours else [run.start]
