"""Tells a sheet that lists passes from one that lists only stops."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median

from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.sheets import Entry
from railqubo.importers.spreadsheets.trains import Train
from railqubo.remedies import remedy

_LEAST_SHARE_COMPLETE = 0.8
_SHORT_SECTION_S = 300


def sheets_with_passes(
    trains: Sequence[Train],
    route_of: Callable[[Train], Sequence[str]],
    equal_times: str | None,
    journal: Journal,
) -> set[int]:
    """The `id` of each sheet in which equal times are passes."""
    by_sheet = defaultdict(list)
    for train in trains:
        by_sheet[id(train.sheet)].append(train)
    if equal_times:
        return set(by_sheet) if equal_times == "pass" else set()
    return {key for key, members in by_sheet.items() if _lists_passes(members, route_of, journal)}


def _lists_passes(
    trains: Sequence[Train], route_of: Callable[[Train], Sequence[str]], journal: Journal
) -> bool:
    """Equal times are passes where real stops take time, and trains list every station on their way."""
    file = trains[0].sheet.name
    middle = [entry for train in trains for entry in train.entries[1:-1]]
    open_calls = sum(entry.stop is None and entry.arrives == entry.leaves for entry in middle)
    if not open_calls:
        return False
    listed = {entry.station for train in trains for entry in train.entries}
    ways = [(listed.intersection(route), train) for train in trains if len(route := route_of(train)) > 1]
    complete = sum(way.issubset(train.stations) for way, train in ways)
    if any(entry.stop is False for entry in middle):
        verdict, reason = False, "the file marks its passes"
    elif not any(entry.leaves > entry.arrives for entry in middle):
        verdict, reason = False, "no call has two different times"
    elif complete < _LEAST_SHARE_COMPLETE * len(ways):
        verdict, reason = False, "trains leave out the stations that they pass"
    elif _hides_short_stops(trains, middle):
        verdict, reason = False, "times to the minute hide the short stops of a stopping service"
    else:
        verdict, reason = True, "trains list every station on their way, and other calls take time"
    reading, other = ("passes", "stop") if verdict else ("stops", "pass")
    message = (
        f"{open_calls:,} calls with one time, or two equal ones, are read as {reading}, "
        f"because {reason}. If that is wrong, give {remedy('equal_times', other)}."
    )
    journal.add("guess", "equal_times", message, file)
    return verdict


def _hides_short_stops(trains: Sequence[Train], middle: Sequence[Entry]) -> bool:
    """Stops last a minute at most, or stations lie close and all trains wait at the same few."""
    if any(entry.arrives % 60 or entry.leaves % 60 for entry in middle):
        return False
    waiting = [entry for entry in middle if entry.leaves > entry.arrives]
    if median(entry.leaves - entry.arrives for entry in waiting) <= 60:
        return True
    sections = (b.arrives - a.leaves for train in trains for a, b in pairwise(train.entries))
    timed_alike = {entry.station for entry in middle if entry.leaves == entry.arrives}
    return timed_alike.isdisjoint(e.station for e in waiting) and median(sections) <= _SHORT_SECTION_S
