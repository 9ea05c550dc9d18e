"""Reads a timetable in the printed form: a column for each train, and a row or two for each station."""

from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from railqubo.file_conventions import unescaped
from railqubo.importers.options import CsvOptions, TimeUnit
from railqubo.importers.report import Faults, Journal
from railqubo.importers.spreadsheets.grid_shape import (
    TWO_TIMES,
    has_row_per_train,
    holds_time,
    is_header,
    side_of,
    split_side,
)
from railqubo.importers.spreadsheets.half_days import on_a_24_hour_clock
from railqubo.importers.spreadsheets.headers import (
    STATION_HEADINGS,
    header_and_body,
    header_rows,
    meaning_of,
)
from railqubo.importers.spreadsheets.sheets import (
    LONGEST_NAME,
    Entry,
    Row,
    Sheet,
    Timetable,
    overlong,
    skip_row,
    unreadable_time,
)
from railqubo.importers.spreadsheets.station_columns import STATION_MEANINGS, station_facts
from railqubo.importers.spreadsheets.times import is_blank, is_pass, looks_like_time, read_times


class _Cell(NamedTuple):
    row: Row
    train: str
    station: str
    side: str | None
    text: str


def read_printed(sheet: Sheet, options: CsvOptions, journal: Journal) -> Timetable | None:
    """None if the sheet is not in this form. A header that comes again begins another page."""
    start = next((i for i, row in enumerate(header_rows(sheet)) if is_header(row, sheet.rows[i + 1 :])), None)
    if start is None:
        return None
    header, body = header_and_body(sheet, start, journal)
    rows = [header, *body]
    if has_row_per_train(rows, options, sheet, journal):
        columns = zip_longest(*(row.cells for row in rows), fillvalue="")
        rows = [Row(rows[0].number, list(cells)) for cells in columns if any(cells)]
    pages = [[rows[0]]]
    corner = rows[0].cell(0)
    for index, row in enumerate(rows[1:], 1):
        # Under an empty corner, only a gap in the rows tells a new header from a station's second row.
        apart = corner or row.number > rows[index - 1].number + 1
        if apart and row.cell(0) == corner and is_header(row, rows[index + 1 : index + 200]):
            pages.append([])
        pages[-1].append(row)
    timetables = [_Page(sheet, page, journal).read(options.time_unit) for page in pages]
    return Timetable(
        sheet,
        [entry for page in timetables for entry in page.entries],
        [facts for page in timetables for facts in page.stations],
        [train for page in timetables for train in page.trains],
        is_printed=True,
    )


class _Page:
    def __init__(self, sheet: Sheet, rows: list[Row], journal: Journal) -> None:
        self._sheet, self._journal = sheet, journal
        self._header, *self._rows = rows
        meanings = {column: meaning_of(cell) for column, cell in enumerate(self._header.cells)}
        self._columns = {m: column for column, m in meanings.items() if m and m in STATION_MEANINGS[2:]}
        named = [column for column, meaning in meanings.items() if meaning in STATION_HEADINGS]
        self._station = named[0] if named else _first_text_column(self._rows)
        self._marker = next((column for column in meanings if self._marks_sides(column)), None)
        self._trains: dict[int, tuple[str, str | None]] = {}
        self._grades: dict[str, str] = {}
        self._find_trains({column for column, meaning in meanings.items() if meaning})

    def read(self, unit: TimeUnit | None) -> Timetable:
        cells = list(self._cells())
        times = read_times((cell.text for cell in cells), unit, self._sheet.name, self._journal)
        rows_of = Counter(station for station, _ in {(cell.station, id(cell.row)) for cell in cells})
        # Where only the larger stations get two rows, the one time at a smaller station is a stop.
        plain_stops = {station for station, count in rows_of.items() if count < max(rows_of.values())}
        faults = Faults()
        entries = []
        passes = {(c.train, c.station) for c in cells if c.text in times and times[c.text].passing}
        for row, train, station, side, text in cells:
            place = self._sheet.place(row.number, train)
            if len(train) > LONGEST_NAME:
                faults.add(overlong(place, train))
            elif text not in times:
                fault = unreadable_time(f"{place}, at {station[:60]}", text)
                entries.append(Entry(row.number, train, station, None, None, fault=fault))
            elif (time := times[text]).seconds is not None:
                stop = False if (train, station) in passes else station in plain_stops or None
                arrival, departure = (time.seconds, None) if side == "arrival" else (None, time.seconds)
                grade = self._grades.get(train, "")[:LONGEST_NAME]
                entries.append(
                    Entry(row.number, train, station, arrival, departure, time.dated, stop, grade=grade)
                )
        faults.raise_any()
        column_of = {train: column for column, (train, _) in self._trains.items()}
        entries.sort(key=lambda entry: column_of[entry.train])
        entries = on_a_24_hour_clock(entries, unit, True, self._sheet, self._journal)
        firsts = {cell.station: cell.row for cell in reversed(cells)}
        # The station's name, freed of any "arr", goes in a column of its own.
        width = max((len(row.cells) for row in firsts.values()), default=0) + len(self._header.cells)
        rows = [
            Row(row.number, [*map(row.cell, range(width)), name]) for name, row in reversed(firsts.items())
        ]
        facts = station_facts(
            self._sheet, self._header, rows, self._columns | {"station": width}, self._journal
        )
        return Timetable(self._sheet, entries, facts, list(column_of))

    def _marks_sides(self, column: int) -> bool:
        cells = [cell for row in self._rows if (cell := row.cell(column))]
        return (
            column != self._station and sum(side_of(cell) is not None for cell in cells) * 2 > len(cells) > 1
        )

    def _find_trains(self, described: set[int]) -> None:
        """A train has one column, or two that the heading or the row below marks as arrival and departure."""
        below = self._rows[0] if self._rows else Row(0, [])
        paired = sum(side_of(cell) is not None for cell in below.cells) > 1
        if paired:
            self._rows.pop(0)
        train = ""
        for column in range(max(len(row.cells) for row in (self._header, below, *self._rows))):
            if column in (self._station, self._marker) or column in described:
                continue
            heading, side = split_side(self._header.cell(column))
            side = side or (side_of(below.cell(column)) if paired else None)
            train = unescaped(heading) or (train if side else "")
            if train and any(holds_time(row.cell(column)) for row in self._rows):
                self._trains[column] = train, side
            elif heading or any(row.cell(column) for row in self._rows):
                message = "Columns without a train or without times are left out."
                self._journal.add(
                    "skipped", "column", message, self._sheet.name, [heading or f"{column + 1}"]
                )

    def _cells(self) -> Iterator[_Cell]:
        station = ""
        for row in self._rows:
            label, side = split_side(row.cell(self._station))
            texts = [row.cell(column) for column in self._trains]
            if meaning_of(label) == "grade":
                self._grades = {train: row.cell(column) for column, (train, _) in self._trains.items()}
                continue
            if not any(map(holds_time, texts)) and not (any(texts) and all(map(_is_mark, texts))):
                marked = bool(side or row.cell(self._marker))
                station = label if label and (marked or not any(texts)) else station
                if not marked:
                    skip_row(self._sheet, row, "Rows without a time are left out.", self._journal)
                continue
            station = label or station
            if not station:
                skip_row(self._sheet, row, "Rows that name no station are left out.", self._journal)
                continue
            for (train, column_side), text in zip(self._trains.values(), texts, strict=True):
                if both := TWO_TIMES.fullmatch(text):
                    yield _Cell(row, train, unescaped(station), "arrival", both[1])
                    yield _Cell(row, train, unescaped(station), "departure", both[2])
                else:
                    known = column_side or side or side_of(row.cell(self._marker))
                    yield _Cell(row, train, unescaped(station), known, text)


def _first_text_column(rows: list[Row]) -> int:
    for column in range(4):
        if any(row.cell(column) and not looks_like_time(row.cell(column)) for row in rows):
            return column
    return 0


def _is_mark(cell: str) -> bool:
    return is_blank(cell) or is_pass(cell)
