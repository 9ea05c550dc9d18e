"""Joins a sheet of arrivals and a sheet of departures into one timetable."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.entries import Entry, Timetable

_SIDE = re.compile(
    r"(?P<arrival>arriv[a-zé]*|(?<![a-z])(arr|an)(?![a-z])|ank[uü]nft[a-z]*|llegadas?|到达|到達|到站|到点|到?着|도착)"
    r"|d[eé]part[a-z]*|(?<![a-z])(dep|ab)(?![a-z])|abfahrt[a-z]*|salidas?|partenz[ae]|出发|出發|发车|开车|发点|出?発|출발"
)


def with_sides_joined(timetables: Sequence[Timetable], journal: Journal) -> list[Timetable]:
    """Two sheets are a pair if their names differ only in that word, and each gives one time for a call."""
    groups: dict[object, dict[bool, Timetable]] = defaultdict(dict)
    for number, timetable in enumerate(timetables):
        name = timetable.sheet.name.casefold()
        words = list(_SIDE.finditer(name))
        is_single = all(None in (entry.arrival, entry.departure) for entry in timetable.entries)
        key = _SIDE.sub("*", name) if words and is_single else number
        is_arrivals = bool(words and words[-1]["arrival"])
        groups[number if is_arrivals in groups[key] else key][is_arrivals] = timetable
    return [
        _joined(sides[True], sides[False], journal) if len(sides) == 2 else next(iter(sides.values()))
        for sides in groups.values()
    ]


def _joined(arrivals: Timetable, departures: Timetable, journal: Journal) -> Timetable:
    message = f"This holds the arrivals, and {departures.sheet.name} the departures of the same trains."
    journal.add("guess", "sheet_pair", message, arrivals.sheet.name)
    reached: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in arrivals.entries:
        reached[entry.train, entry.station].append(entry._replace(arrival=entry.arrives, departure=None))
    entries = []
    for entry in departures.entries:
        waiting = reached[entry.train, entry.station]
        other = waiting.pop(0) if waiting else entry._replace(arrival=None)
        entries.append(
            entry._replace(arrival=other.arrival, departure=entry.leaves, fault=entry.fault or other.fault)
        )
    entries += [entry for unmatched in reached.values() for entry in unmatched]
    trains = list(dict.fromkeys(departures.trains + arrivals.trains))
    return replace(
        departures, entries=entries, stations=departures.stations + arrivals.stations, trains=trains
    )
