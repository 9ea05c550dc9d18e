"""The timetable and a station's departure sheet, as both the print layout and the workbook take them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import Literal, NamedTuple

from railqubo.checker.wording import duration
from railqubo.errors import faults_under
from railqubo.exporters.diagram.route import Route
from railqubo.exporters.trains import Run, station_label
from railqubo.limits import refuse_above
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import to_text

MOST_CELLS = 400_000
# A worksheet has 16,384 columns.
_MOST_COLUMNS = 16_000
_ESTIMATED = "|"
_UNBROKEN = "\N{NO-BREAK SPACE}"
_HEAD = ("Departs", "Train", "Grade", "To", "Calling at", "Track", "From", "Arrives here")
_CALLS = _HEAD.index("Calling at")


class Clock(NamedTuple):
    seconds: int
    kind: Literal["departure", "arrival", "pass"] = "departure"
    is_estimated: bool = False


Cell = str | float | Clock | None


class Table(NamedTuple):
    title: str
    notes: list[str]
    head: list[list[Cell]]
    body: list[list[Cell]]
    labels: int = 0
    """How many columns at the left name the rows, and are repeated on each page. 0: the table is a list."""
    beneath: int | None = None
    """A list's column of long texts, which a printed page puts in a line under the rest of the row."""


def _period_notes(railway: Railway) -> list[str]:
    period = railway.period_s
    every = duration(period) if period % 3_600 else f"{period // 3_600} h"
    return [f"Repeats every {every}."] if period else []


class _Column(NamedTuple):
    run: Run
    calls: dict[int, TimedCall]
    """By the station's row on the route, in running order."""


def timetables(railway: Railway, routes: Iterable[Route], runs: Sequence[Run]) -> list[Table]:
    """One for each route and direction that has trains. Raises `LimitError`."""
    parts, cells = [], 0
    for route in routes:
        columns = [
            _Column(run, {call.position: call for call in stretch})
            for run in runs
            for stretch in route.stretches(run)
        ]
        cells += 2 * len(columns) * len(route.positions)
        with faults_under("/route"):
            refuse_above(cells, MOST_CELLS, "cells or more", "Choose one route, or a shorter one.")
            refuse_above(len(columns), _MOST_COLUMNS, "columns", "Choose a shorter route.")
        rows = list(range(len(route.positions)))
        parts.append((route, rows, [column for column in columns if _runs_down(column)]))
        parts.append((route, rows[::-1], [column for column in columns if not _runs_down(column)]))
    return [_table(railway, *part) for part in [part for part in parts if part[2]] or parts[:1]]


def _runs_down(column: _Column) -> bool:
    return next(iter(column.calls)) == min(column.calls)


def _table(railway: Railway, route: Route, rows: list[int], columns: list[_Column]) -> Table:
    columns = _in_order(columns, rows)
    body: list[list[Cell]] = []
    for row in rows:
        km = route.kms[row]
        labels: list[Cell] = [route.names[row], None if km is None else round(km, 1)]
        for event, times in _times_at(row, columns):
            body.append([*labels, event, *times])
            labels = [None, None]
    heads: dict[str, list[Cell]] = {
        "Train": [column.run.id for column in columns],
        "Grade": [column.run.grade for column in columns],
        "From": [_end_off_the_table(railway, route, column, 0) for column in columns],
        "To": [_end_off_the_table(railway, route, column, -1) for column in columns],
    }
    head: list[list[Cell]] = [
        [name, "km" if name == "Train" and any(route.kms) else None, None, *cells]
        for name, cells in heads.items()
        if any(cells) or name == "Train"
    ]
    title = f"{route.names[rows[0]]} → {route.names[rows[-1]]}"
    return Table(title, [*_notes(columns), *_period_notes(railway)], head, body, labels=3)


def _in_order(columns: list[_Column], rows: list[int]) -> list[_Column]:
    """By when each would have left the first station, as some join the route later."""
    usual = [
        median(
            [
                c.calls[there].departure - c.calls[here].departure
                for c in columns
                if {here, there} <= c.calls.keys()
            ]
            or [0]
        )
        for here, there in pairwise(rows)
    ]
    offsets = dict(zip(rows, accumulate([0, *usual]), strict=True))

    def start(column: _Column) -> float:
        first = next(iter(column.calls.values()))
        return first.departure - offsets[first.position]

    return sorted(columns, key=start)


def _times_at(row: int, columns: list[_Column]) -> Iterator[tuple[str, list[Cell]]]:
    """Arrivals get a row of their own only where a train stands or ends."""
    arrivals, departures = list[Cell](), list[Cell]()
    for column in columns:
        call, first, last = column.calls.get(row), next(iter(column.calls)), next(reversed(column.calls))
        arrival: Cell = None
        departure: Cell = None
        if call and not call.stop:
            departure = _ESTIMATED if call.estimated else Clock(call.departure, "pass")
        elif call:
            if row == last or (row != first and call.arrival < call.departure):
                arrival = Clock(call.arrival, "arrival", call.estimated)
            if row != last:
                departure = Clock(call.departure, "departure", call.estimated)
        arrivals.append(arrival)
        departures.append(departure)
    if any(arrivals):
        yield "arr", arrivals
    if any(departures) or not any(arrivals):
        yield "dep", departures


def _end_off_the_table(railway: Railway, route: Route, column: _Column, end: int) -> str | None:
    position = column.run.calls[end].position
    return None if route.positions[list(column.calls)[end]] == position else station_label(railway, position)


def _notes(columns: list[_Column]) -> Iterator[str]:
    passes = [call for column in columns for call in column.calls.values() if not call.stop]
    if not columns:
        yield "No trains."
    if not all(call.estimated for call in passes):
        yield "In italics: the train passes."
    if any(call.estimated for call in passes):
        yield f"{_ESTIMATED} the train passes, at a time that is not known."
    if any(call.stop and call.estimated for column in columns for call in column.calls.values()):
        yield "≈ the time is an estimate."


def departure_sheet(railway: Railway, position: int, runs: Sequence[Run]) -> Table:
    """The trains that can be boarded here, in order of time. A repeating timetable shows one period."""
    period, rows = railway.period_s, list[tuple[int, list[Cell]]]()
    begin = min((run.start for run in runs), default=0) // period * period if period else 0
    names = _brief_names(railway)
    for run in runs:
        for index, call in enumerate(run.calls[:-1]):
            if call.position == position and call.stop:
                leaves = begin + (call.departure - begin) % period if period else call.departure
                rows.append((leaves, _row(railway, names, run, index, leaves - call.departure)))
    body = [row for _, row in sorted(rows, key=lambda row: row[0])]
    used = [at for at in range(len(_HEAD)) if not body or any(row[at] for row in body)]
    return Table(
        f"Departures from {station_label(railway, position)}",
        _period_notes(railway) if body else ["No train leaves from here."],
        [[_HEAD[at] for at in used]],
        [[row[at] for at in used] for row in body],
        beneath=used.index(_CALLS) if _CALLS in used else None,
    )


def _brief_names(railway: Railway) -> list[str]:
    """Without last words that most names share, such as Station, as long as no two become the same."""
    names = [station_label(railway, position) for position in range(len(railway.stations))]
    while True:
        word, count = Counter(name.rpartition(" ")[2] for name in names).most_common(1)[0]
        shorter = [name.removesuffix(f" {word}") for name in names]
        if 2 * count <= len(names) or shorter == names or len(set(shorter)) < len(set(names)):
            return names
        names = shorter


def _row(railway: Railway, names: Sequence[str], run: Run, index: int, shift: int) -> list[Cell]:
    call = run.calls[index]
    onward = [
        f"{names[stop.position]}{_UNBROKEN}{to_text((stop.arrival + shift) // 60 * 60)}"
        for stop in run.calls[index + 1 :]
        if stop.stop
    ]
    arrives = call.arrival + shift
    return [
        Clock(call.departure + shift),
        run.id,
        run.grade,
        station_label(railway, run.calls[-1].position),
        ", ".join(onward),
        run.tracks.get(call.position),
        names[run.calls[0].position] if index else None,
        Clock(arrives if arrives >= 0 else arrives % railway.period_s, "arrival") if index else None,
    ]
