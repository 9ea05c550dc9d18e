"""Reads a timetable in the printed form: a column for each train, and a row or two for each station."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from railqubo.formats.report import Faults, Journal
from railqubo.formats.tables.by_call import skip_row
from railqubo.formats.tables.entries import LONGEST_NAME, Entry, Timetable, overlong, unreadable_time
from railqubo.formats.tables.formula_escapes import unescaped
from railqubo.formats.tables.headers import header_rows, meaning_of
from railqubo.formats.tables.sheets import Row, Sheet
from railqubo.formats.tables.station_columns import STATION_MEANINGS, station_facts
from railqubo.formats.tables.times import is_blank, is_pass, looks_like_time, read_times

_SIDES = {"a": "arrival", "d": "departure", "arrival": "arrival", "departure": "departure"}
_SUFFIX = re.compile(r"(.+?)[\s_]*[\s_(（]([^\s_()（）]+)[)）]?")
_TIME = r"\d{1,3}[:：.]\d\d(?:[:：]\d\d)?"
_TWO_TIMES = re.compile(rf"({_TIME}|[-—….]+(?=[\s/]))\s*[-–—/~～\s]\s*({_TIME}|[-—]+)")
_STATION_HEADINGS = ("station", "station_name", "stop")


class _Cell(NamedTuple):
    row: Row
    train: str
    station: str
    side: str | None
    text: str


def read_printed(sheet: Sheet, journal: Journal) -> Timetable | None:
    """None if the sheet is not in this form. A header that comes again begins another page."""
    start = next(
        (i for i, row in enumerate(header_rows(sheet)) if _is_header(row, sheet.rows[i + 1 :])), None
    )
    if start is None:
        return None
    for title in sheet.rows[:start]:
        skip_row(sheet, title, "Rows above the header are left out.", journal)
    rows = sheet.rows[start:]
    if _has_row_per_train(rows):
        columns = zip_longest(*(row.cells for row in rows), fillvalue="")
        rows = [Row(rows[0].number, list(cells)) for cells in columns if any(cells)]
    pages = [[rows[0]]]
    corner = rows[0].cell(0)
    for index, row in enumerate(rows[1:], 1):
        # Under an empty corner, only a gap in the rows tells a new header from a station's second row.
        apart = corner or row.number > rows[index - 1].number + 1
        if apart and row.cell(0) == corner and _is_header(row, rows[index + 1 : index + 200]):
            pages.append([])
        pages[-1].append(row)
    timetables = [_Page(sheet, page, journal).read() for page in pages]
    return Timetable(
        sheet,
        [entry for page in timetables for entry in page.entries],
        [facts for page in timetables for facts in page.stations],
    )


class _Page:
    def __init__(self, sheet: Sheet, rows: list[Row], journal: Journal) -> None:
        self._sheet, self._journal = sheet, journal
        self._header, *self._rows = rows
        meanings = {column: meaning_of(cell) for column, cell in enumerate(self._header.cells)}
        self._columns = {m: column for column, m in meanings.items() if m and m in STATION_MEANINGS[2:]}
        named = [column for column, meaning in meanings.items() if meaning in _STATION_HEADINGS]
        self._station = named[0] if named else _first_text_column(self._rows)
        self._marker = next((column for column in meanings if self._marks_sides(column)), None)
        self._trains: dict[int, tuple[str, str | None]] = {}
        self._grades: dict[str, str] = {}
        self._find_trains({column for column, meaning in meanings.items() if meaning})

    def read(self) -> Timetable:
        cells = list(self._cells())
        times = read_times((cell.text for cell in cells), self._sheet.name, self._journal)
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
                faults.add(unreadable_time(f"{place}, at {station[:60]}", text))
            elif (time := times[text]).seconds is not None:
                stop = False if (train, station) in passes else station in plain_stops or None
                arrival, departure = (time.seconds, None) if side == "arrival" else (None, time.seconds)
                grade = self._grades.get(train, "")[:LONGEST_NAME]
                entries.append(
                    Entry(row.number, train, station, arrival, departure, time.dated, stop, grade=grade)
                )
        faults.raise_any()
        firsts = {cell.station: cell.row for cell in reversed(cells)}
        # The station's name, freed of any "arr", goes in a column of its own.
        width = max((len(row.cells) for row in firsts.values()), default=0) + len(self._header.cells)
        rows = [
            Row(row.number, [*map(row.cell, range(width)), name]) for name, row in reversed(firsts.items())
        ]
        facts = station_facts(
            self._sheet, self._header, rows, self._columns | {"station": width}, self._journal
        )
        return Timetable(self._sheet, entries, facts)

    def _marks_sides(self, column: int) -> bool:
        cells = [cell for row in self._rows if (cell := row.cell(column))]
        return column != self._station and sum(_side(cell) is not None for cell in cells) * 2 > len(cells) > 1

    def _find_trains(self, described: set[int]) -> None:
        """A train has one column, or two that the heading or the row below marks as arrival and departure."""
        below = self._rows[0] if self._rows else Row(0, [])
        paired = sum(_side(cell) is not None for cell in below.cells) > 1
        if paired:
            self._rows.pop(0)
        train = ""
        for column in range(max(len(row.cells) for row in (self._header, below, *self._rows))):
            if column in (self._station, self._marker) or column in described:
                continue
            heading, side = _split_side(self._header.cell(column))
            side = side or (_side(below.cell(column)) if paired else None)
            train = unescaped(heading) or (train if side else "")
            if train and any(_holds_time(row.cell(column)) for row in self._rows):
                self._trains[column] = train, side
            elif heading or any(row.cell(column) for row in self._rows):
                message = "Columns without a train or without times are left out."
                self._journal.add(
                    "skipped", "column", message, self._sheet.name, [heading or f"{column + 1}"]
                )

    def _cells(self) -> Iterator[_Cell]:
        station = ""
        for row in self._rows:
            label, side = _split_side(row.cell(self._station))
            texts = [row.cell(column) for column in self._trains]
            if meaning_of(label) == "grade":
                self._grades = {train: row.cell(column) for column, (train, _) in self._trains.items()}
                continue
            if not any(map(_holds_time, texts)) and not (any(texts) and all(map(_is_mark, texts))):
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
                if both := _TWO_TIMES.fullmatch(text):
                    yield _Cell(row, train, unescaped(station), "arrival", both[1])
                    yield _Cell(row, train, unescaped(station), "departure", both[2])
                else:
                    known = column_side or side or _side(row.cell(self._marker))
                    yield _Cell(row, train, unescaped(station), known, text)


def _is_header(row: Row, below: list[Row]) -> bool:
    """A corner that says "station" or "train" or nothing, then names, and times underneath them."""
    parts = [row.cell(0)] if meaning_of(row.cell(0)) else re.split(r"[/\\\s]+", row.cell(0))
    meanings = [meaning_of(cell) for cell in row.cells]
    cornered = not row.cell(0) or all(
        meaning_of(part) in (*_STATION_HEADINGS, "train", "km") for part in parts
    )
    if not (cornered or set(meanings) & set(_STATION_HEADINGS)):
        return False
    if {"arrival", "departure", "time"} & set(meanings) or any(
        ":" in cell for cell in row.cells[1:] if _holds_time(cell)
    ):
        return False
    names = [
        column
        for column, cell in enumerate(row.cells)
        if cell and (column or not cornered) and not meanings[column]
    ]
    timed = [column for column in names if sum(_holds_time(r.cell(column)) for r in below[:200]) > 0]
    return len(timed) * 2 > len(names) and (bool(row.cell(0)) or len(timed) > 1)


def _has_row_per_train(rows: list[Row]) -> bool:
    """Train numbers have digits, and station names seldom do."""

    def share_with_digits(cells: list[str]) -> float:
        return sum(any(map(str.isdigit, cell)) for cell in cells) / max(1, sum(map(bool, cells)))

    down = [row.cell(0) for row in rows[1:]]
    return meaning_of(rows[0].cell(0)) == "train" and share_with_digits(down) > share_with_digits(
        rows[0].cells[1:]
    )


def _first_text_column(rows: list[Row]) -> int:
    for column in range(4):
        if any(row.cell(column) and not looks_like_time(row.cell(column)) for row in rows):
            return column
    return 0


def _holds_time(cell: str) -> bool:
    return looks_like_time(cell) or bool(_TWO_TIMES.fullmatch(cell))


def _is_mark(cell: str) -> bool:
    return is_blank(cell) or is_pass(cell)


def _side(cell: str) -> str | None:
    return _SIDES.get(meaning_of(cell) or cell.casefold().rstrip("."))


def _split_side(label: str) -> tuple[str, str | None]:
    """`Taipei (arr)` is Taipei's arrival. `Terminal A` is just a name."""
    match = _SUFFIX.fullmatch(label) if len(label) <= LONGEST_NAME else None
    side = _SIDES.get(meaning_of(match[2]) or "") if match else None
    return (match[1], side) if match and side else (label, None)
