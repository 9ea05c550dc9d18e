"""Reads the timetable workbook that railqubo writes, in which one train may run over several sheets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.sheets import (
    Entry,
    Row,
    Sheet,
    StationFacts,
    Timetable,
    filled_down,
    name_fault,
)
from railqubo.importers.spreadsheets.station_columns import read_numbers
from railqubo.importers.spreadsheets.times import Reading, is_clock_time, is_pass, read_times

_LABELS = 3


@dataclass
class _Table:
    sheet: Sheet
    trains: Row
    grades: Row
    rows: list[Row]
    stations: list[str]
    """Of each row."""
    kms: dict[str, float]
    times: dict[str, Reading]


@dataclass
class _Train:
    calls: dict[str, Entry] = field(default_factory=dict)
    legs: dict[str, tuple[str, float | None, _Table]] = field(default_factory=dict)
    """From each station: the next, the km to it, and the table that shows this."""
    is_complete: bool = True


def read_own_sheets(sheets: Sequence[Sheet]) -> dict[str, Timetable]:
    """By the sheet's name, the trains that begin on it. Empty unless the sheets are still as written."""
    tables = [table for sheet in sheets if (table := _table(sheet))]
    trains: dict[str, _Train] = defaultdict(_Train)
    for table in tables:
        for column, name in list(enumerate(table.trains.cells))[_LABELS:]:
            if not _add_column(trains[name], table, column):
                return {}
    orders = [tuple(dict.fromkeys(table.stations)) for table in tables]
    is_line = len({min(order, order[::-1]) for order in orders}) == 1
    timetables = {
        table.sheet.name: Timetable(table.sheet, [], [], has_every_station=True) for table in tables
    }
    for table in tables[:1] if is_line else tables:
        # Each route counts its own km, so only those of a single line are the stations' own.
        kms = table.kms if is_line and len(set(table.kms.values())) == len(table.kms) else {}
        timetables[table.sheet.name].stations.extend(
            StationFacts(row.number, name, position=at if is_line else None, km=kms.get(name))
            for at, row in enumerate(table.rows)
            if (name := row.cell(0))
        )
    for name, train in trains.items():
        for table, entries in _stretches(train):
            timetables[table.sheet.name].trains.append(name)
            timetables[table.sheet.name].entries.extend(entries)
    return timetables


def _table(sheet: Sheet) -> _Table | None:
    head = {row.cell(0): row for row in sheet.rows[1:6] if not row.cell(2)}
    if "Train" not in head or " → " not in sheet.rows[0].cell(0):
        return None
    end = max(head[name].number for name in ("Train", "Grade", "From", "To") if name in head)
    rows = [row for row in sheet.rows if row.number > end]
    stations = filled_down(row.cell(0) for row in rows)
    if not rows or sheet.rows[0].cell(0) != f"{stations[0]} → {stations[-1]}":
        return None
    cells = {cell for row in rows for cell in row.cells[_LABELS:] if cell}
    times = read_times(filter(lambda cell: is_clock_time(cell) or is_pass(cell), cells), None, "", Journal())
    if cells - times.keys() or any(row.cell(2) not in ("arr", "dep") for row in rows):
        return None
    grades = head.get("Grade", Row(0, []))
    if any(map(name_fault, (*stations, *head["Train"].cells, *grades.cells))):
        return None
    numbers = read_numbers([row.cell(1) for row in rows], "", Journal())
    kms = {row.cell(0): numbers[row.cell(1)] for row in rows if row.cell(0) and row.cell(1) in numbers}
    width = max(len(row.cells) for row in rows)
    trains = Row(0, [head["Train"].cell(column) for column in range(width)])
    return _Table(sheet, trains, grades, rows, stations, kms, times)


def _add_column(train: _Train, table: _Table, column: int) -> bool:
    """False if the column is no part of a train, or contradicts another."""
    name, way = table.trains.cell(column), list[str]()
    for row, station in zip(table.rows, table.stations, strict=True):
        if not (cell := row.cell(column)):
            continue
        time, is_arrival = table.times[cell], row.cell(2) == "arr"
        new = Entry(
            row.number, name, station, None, None, stop=not time.passing, grade=table.grades.cell(column)
        )
        call = train.calls.get(station, new)
        if time.dated or (call.arrival if is_arrival else call.departure) not in (None, time.seconds):
            return False
        call = call._replace(arrival=time.seconds) if is_arrival else call._replace(departure=time.seconds)
        train.calls[station] = call
        way += [station] if way[-1:] != [station] else []
    # Someone may have typed in a train with only its stops.
    if way and len(way) < len(
        set(table.stations[table.stations.index(way[0]) : table.stations.index(way[-1]) + 1])
    ):
        train.is_complete = False
    for here, there in pairwise(way):
        km = abs(table.kms[there] - table.kms[here]) if {here, there} <= table.kms.keys() else None
        if train.legs.setdefault(here, (there, km, table))[0] != there:
            return False
    return not way or (bool(name) and len(way) == len(set(way)) > 1)


def _stretches(train: _Train) -> Iterator[tuple[_Table, list[Entry]]]:
    """Several, if the sheets leave out a part of its way."""
    reached = {there for there, _, _ in train.legs.values()}
    for start in (station for station in train.legs if station not in reached):
        way, kms = [start], []
        while way[-1] in train.legs and len(way) <= len(train.legs):
            there, km, _ = train.legs[way[-1]]
            way.append(there)
            kms.append(km)
        is_measured = all(kms)
        along = list(accumulate(((km if is_measured else None) or 1.0 for km in kms), initial=0.0))
        calls = [
            train.calls[station]._replace(
                km=along[at] if is_measured else None, is_exported=train.is_complete
            )
            for at, station in enumerate(way)
        ]
        yield train.legs[start][2], _with_estimates(calls, along)


def _with_estimates(calls: list[Entry], along: Sequence[float]) -> list[Entry]:
    """A pass without a time gets one, since it shows which way the train takes."""
    timed = [at for at, call in enumerate(calls) if (call.arrival, call.departure) != (None, None)]
    for start, end in pairwise(timed):
        leaves, arrives = calls[start].leaves, calls[end].arrives
        for at in range(start + 1, end):
            time = leaves + round(
                (arrives - leaves) * (along[at] - along[start]) / (along[end] - along[start])
            )
            calls[at] = calls[at]._replace(departure=time, estimated=True)
    kept = calls[timed[0] : timed[-1] + 1] if timed else []
    return [
        call._replace(arrival=call.arrives, departure=call.leaves, sequence=number)
        for number, call in enumerate(kept, 1)
    ]
