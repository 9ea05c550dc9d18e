"""Tells a sheet that lists passes from one that lists only stops."""

from collections import defaultdict
from collections.abc import Sequence

from railqubo.formats.history.runs import Run
from railqubo.formats.report import Journal
from railqubo.formats.tables.trains import Train

_LEAST_SHARE_COMPLETE = 0.8


def runs_with_passes(
    trains: Sequence[Train], line: Sequence[str], equal_times: str | None, journal: Journal
) -> list[Run]:
    by_sheet = defaultdict(list)
    for train in trains:
        by_sheet[id(train.sheet)].append(train)
    passes = {
        key: equal_times == "pass" if equal_times else _lists_passes(members, line, journal)
        for key, members in by_sheet.items()
    }
    return [train.run(passes[id(train.sheet)]) for train in trains]


def _lists_passes(trains: Sequence[Train], line: Sequence[str], journal: Journal) -> bool:
    """Equal times are passes where real stops take time, and trains list every station on their way."""
    file = trains[0].sheet.name
    middle = [entry for train in trains for entry in train.entries[1:-1]]
    open_calls = sum(entry.stop is None and entry.arrives == entry.leaves for entry in middle)
    if not open_calls:
        return False
    listed = {entry.station for train in trains for entry in train.entries}
    rank = {station: index for index, station in enumerate(s for s in line if s in listed)}
    ways = [
        way
        for train in trains
        if len(way := [rank[e.station] for e in train.entries if e.station in rank]) > 1
    ]
    complete = sum(max(way) - min(way) + 1 == len(way) for way in ways)
    if any(entry.stop is False for entry in middle):
        verdict, reason = False, "the file marks its passes"
    elif not any(entry.leaves > entry.arrives for entry in middle):
        verdict, reason = False, "no call has two different times"
    elif complete < _LEAST_SHARE_COMPLETE * len(ways):
        verdict, reason = False, "trains leave out the stations that they pass"
    else:
        verdict, reason = True, "trains list every station on their way, and other calls take time"
    reading, other = ("passes", "stop") if verdict else ("stops", "pass")
    message = (
        f"{open_calls:,} calls with one time, or two equal ones, are read as {reading}, "
        f"because {reason}. If that is wrong, give --equal-times {other}."
    )
    journal.add("guess", "equal_times", message, file)
    return verdict
