"""A diagram's lines: their stations in each direction, their tables of running times and their closures."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import mode
from typing import Any

from railqubo.errors import refusal
from railqubo.file_conventions import DOWN, UP
from railqubo.importers.inference.problem.runs import Pair, RunTimeTable, unordered
from railqubo.importers.qetrc.document import LineStation, RailLine
from railqubo.importers.report import Journal, quoted
from railqubo.importers.spreadsheets.times import read_times
from railqubo.problem.network import Section
from railqubo.problem.times import DAY_S, to_text


def open_stations(file: str, line: RailLine, journal: Journal) -> list[LineStation]:
    names = Counter(station.name for station in line.stations)
    if odd := [name for name, count in names.items() if count > 1 or not name]:
        fault = f"lists {odd[0]} twice" if odd[0] else "has a station without a name"
        raise refusal(f"{file}: the line {quoted(line.name)} {fault}. Give each station a name of its own.")
    if closed := [station.name for station in line.stations if not station.direction]:
        message = "Stations that the diagram closes to both directions are left out."
        journal.add("skipped", "unknown_station", message, file, closed)
    return [station for station in line.stations if station.direction]


def directions(stations: Sequence[LineStation]) -> list[list[str]]:
    """The stations of down trains and of up trains, each in running order."""
    down, up = ([station.name for station in stations if station.direction & bit] for bit in (DOWN, UP))
    return [way for way in (down, up[::-1]) if len(way) > 1]


def sections_of(stations: Sequence[LineStation]) -> list[Section]:
    by_name = {station.name: station for station in stations}
    order = {name: number for number, name in enumerate(by_name)}
    sections = {}
    for way in directions(stations):
        for pair in pairwise(way):
            start, end = (by_name[name] for name in sorted(pair, key=order.__getitem__))
            fields = {"from": start.name, "to": end.name, "km": round(abs(end.km - start.km), 6) or None}
            tracks = {"tracks": 1} if end.follows_single_track else {}
            sections[unordered(*pair)] = Section.model_validate(fields | tracks)
    return list(sections.values())


def tables_of(file: str, lines: Sequence[RailLine], journal: Journal) -> dict[str, RunTimeTable]:
    """Tables of one name on several lines are one. A running time of 0 stands for none."""
    run_s: dict[str, dict[Pair, int]] = {}
    extras: dict[str, list[tuple[int, int]]] = {}
    for ruler in (ruler for line in lines for ruler in line.rulers):
        for span in (span for span in ruler.spans if span.run_s):
            times = run_s.setdefault(ruler.name or "table", {})
            times[span.start, span.end] = span.run_s
            if not ruler.differs_by_direction:
                times.setdefault((span.end, span.start), span.run_s)
            extras.setdefault(ruler.name or "table", []).append((span.start_extra_s, span.stop_extra_s))
    if uneven := [name for name, seen in extras.items() if len(set(seen)) > 1]:
        message = "A grade has one pair of supplements, so these tables keep their commonest."
        journal.add("changed", "run_time_table", message, file, uneven)
    return {name: RunTimeTable(times, *mode(extras[name])) for name, times in run_s.items()}


def windows_of(
    file: str, lines: Sequence[RailLine], pairs: Sequence[Pair], period: int, journal: Journal
) -> list[dict[str, Any]]:
    """The closures of these sections."""
    covered, windows = {unordered(*pair) for pair in pairs}, []
    tables = filter(None, (table for line in lines for table in (line.maintenance, line.construction)))
    for span, one_way in ((span, table.differ_by_direction) for table in tables for span in table.spans):
        times = read_times((span.closes, span.opens), None, file, journal)
        start, end = (times[cell].seconds if cell in times else None for cell in (span.closes, span.opens))
        if start is None or end is None:
            raise refusal(
                f"{file}: the closure from {span.start} to {span.end} has no readable begin and end."
            )
        if not (start - end) % period or unordered(span.start, span.end) not in covered:
            continue
        if period != DAY_S:
            message = "Closures are left out, since a problem has them only with a period of 24 hours."
            journal.warn("maintenance", message, [f"{span.start} to {span.end}"])
        else:
            window = {"start": to_text(start % DAY_S), "end": to_text(end % DAY_S)}
            window |= {"from_station": span.start, "to_station": span.end}
            windows.append(window | ({"one_way": True} if one_way else {}))
    return windows
