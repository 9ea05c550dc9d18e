"""Reads a timetable in the printed form: a column for each train, and a row or two for each station."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from railqubo.file_conventions import unescaped
from railqubo.importers.options import CsvOptions, TimeUnit
from railqubo.importers.report import Faults, Journal
from railqubo.importers.spreadsheets.grid_shape import (
    TWO_TIMES,
    begins_with_station,
    has_row_per_train,
    holds_time,
    is_header,
    is_plain_time,
    nameless_start,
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
from railqubo.importers.spreadsheets.running_order import LONGEST_STEP_S
from railqubo.importers.spreadsheets.sheets import (
    LONGEST_NAME,
    Entry,
    Row,
    Sheet,
    Timetable,
    name_fault,
    skip_row,
    unreadable_time,
)
from railqubo.importers.spreadsheets.station_columns import STATION_MEANINGS, station_facts
from railqubo.importers.spreadsheets.times import (
    Reading,
    is_blank,
    is_clock_time,
    is_pass,
    is_word,
    looks_like_time,
    read_times,
)
from railqubo.problem.times import DAY_S


class _Cell(NamedTuple):
    row: Row
    line: int
    """Counts the rows of the page, which in a turned table all have one number."""
    column: int
    """The first of the train's columns."""
    station: str
    side: str | None
    text: str


def read_printed(sheet: Sheet, options: CsvOptions, journal: Journal) -> Timetable | None:
    """None if the sheet is not in this form. A header that comes again begins another page."""
    start = next((i for i, row in enumerate(header_rows(sheet)) if is_header(row, sheet.rows[i + 1 :])), None)
    if start is not None:
        header, body = header_and_body(sheet, start, journal)
        is_turned = has_row_per_train([header, *body], options, sheet, journal)
    elif (start := nameless_start(header_rows(sheet))) is not None:
        first, rest = header_and_body(sheet, start, journal)
        header, body, is_turned = Row(first.number, ["station"]), [first, *rest], False
    else:
        return None
    pages, corner, names = [[header]], header.cell(0), set(filter(None, header.cells))
    for index, row in enumerate(body):
        # Under an empty corner, only a gap in the rows tells a new header from a station's second row.
        apart = corner or row.number > pages[-1][-1].number + 1
        is_alike = (apart and row.cell(0) == corner) or (is_turned and len(names.intersection(row.cells)) > 1)
        if is_alike and is_header(row, body[index + 1 : index + 200]):
            pages.append([])
        pages[-1].append(row)
    pages = [_turned(page) for page in pages] if is_turned else pages
    timetables = [_Page(sheet, page, journal).read(options.time_unit) for page in pages]
    return Timetable(
        sheet,
        [entry for page in timetables for entry in page.entries],
        [facts for page in timetables for facts in page.stations],
        [train for page in timetables for train in page.trains],
        is_printed=True,
    )


def _turned(rows: list[Row]) -> list[Row]:
    columns = [list(cells) for cells in zip_longest(*(row.cells for row in rows), fillvalue="") if any(cells)]
    if begins_with_station(rows[0], rows[1:]):
        names = next((cells for cells in columns if meaning_of(cells[0]) == "train"), ["train"])
        columns = [names, *(cells for cells in columns if cells is not names)]
    return [Row(rows[0].number, cells) for cells in columns]


class _Page:
    def __init__(self, sheet: Sheet, rows: list[Row], journal: Journal) -> None:
        self._sheet, self._journal = sheet, journal
        self._header, *self._rows = rows
        meanings = {column: meaning_of(cell) for column, cell in enumerate(self._header.cells)}
        self._columns = {m: column for column, m in meanings.items() if m and m in STATION_MEANINGS[2:]}
        named = [column for column, meaning in meanings.items() if meaning in STATION_HEADINGS]
        self._station = named[0] if named else _first_text_column(self._rows)
        self._marker = next((column for column in meanings if self._marks_sides(column)), None)
        self._trains: dict[int, tuple[int, str | None]] = {}
        """For each column of times, the first column of its train, and its side."""
        self._grades = Row(0, [])
        self._has_clocks = any(is_clock_time(cell) for row in self._rows for cell in row.cells)
        self._find_trains({column for column, meaning in meanings.items() if meaning})

    def read(self, unit: TimeUnit | None) -> Timetable:
        cells = list(self._cells())
        times = read_times((cell.text for cell in cells), unit, self._sheet.name, self._journal)
        rows_of = Counter(station for station, _ in {(cell.station, cell.line) for cell in cells})
        # Where only the larger stations get two rows, the one time at a smaller station is a stop.
        plain_stops = {station for station, count in rows_of.items() if count < max(rows_of.values())}
        faults = Faults()
        entries = []
        firsts = {cell.station: cell.row for cell in reversed(cells)}
        names = self._names(cells, times)
        cells.sort(key=lambda cell: names[cell.column][0])
        passes = {(names[c.column], c.station) for c in cells if c.text in times and times[c.text].passing}
        for row, _, column, station, side, text in cells:
            train = names[column][1]
            place = self._sheet.place(row.number, train)
            if fault := name_fault(train):
                faults.add(f"{self._sheet.place(self._header.number)}: {fault}")
            elif text not in times and is_word(text):
                message = "A word in place of a time is taken to mean that the train does not stop."
                item = f"{train} at {station[:60]}: {text[:30]!r}"
                self._journal.add("guess", "word_for_time", message, self._sheet.name, [item])
            elif text not in times:
                fault = unreadable_time(f"{place}, at {station[:60]}", text)
                entries.append(Entry(row.number, train, station, None, None, fault=fault))
            elif (time := times[text]).seconds is not None:
                stop = False if (names[column], station) in passes else station in plain_stops or None
                arrival, departure = (time.seconds, None) if side == "arrival" else (None, time.seconds)
                grade = self._grades.cell(column)[:LONGEST_NAME]
                entries.append(
                    Entry(row.number, train, station, arrival, departure, time.dated, stop, grade=grade)
                )
        faults.raise_any()
        entries = on_a_24_hour_clock(entries, unit, True, self._sheet, self._journal)
        # The station's name, freed of any "arr", goes in a column of its own.
        width = max((len(row.cells) for row in firsts.values()), default=0) + len(self._header.cells)
        rows = [
            Row(row.number, [*map(row.cell, range(width)), name]) for name, row in reversed(firsts.items())
        ]
        facts = station_facts(
            self._sheet, self._header, rows, self._columns | {"station": width}, self._journal
        )
        return Timetable(self._sheet, entries, facts, [name for _, name in sorted(set(names.values()))])

    def _names(self, cells: Sequence[_Cell], times: dict[str, Reading]) -> dict[int, tuple[int, str]]:
        """By column, the first column of its train and a name that no other train on the page has."""
        timed: dict[int, list[_Cell]] = defaultdict(list)
        for cell in cells:
            timed[cell.column] += [cell] if times.get(cell.text, Reading()).seconds is not None else []
        headings = {column: self._heading(column)[0] for column in timed}
        sharing: dict[str, list[int]] = defaultdict(list)
        for column, heading in headings.items():
            # A heading may be merged over two columns.
            before = headings.get(column - 1, "")
            sharing[heading or (before if _is_one_train(timed, [column - 1, column], times) else "")] += [
                column
            ]
        names: dict[int, tuple[int, str]] = {}
        uses = Counter(filter(None, sharing))
        for heading, columns in sharing.items():
            if heading and (len(columns) == 1 or _is_one_train(timed, columns, times)):
                names |= dict.fromkeys(columns, (columns[0], heading))
                continue
            for column in columns:
                first = min(timed[column], key=lambda cell: times[cell.text].seconds or 0, default=None)
                start = f"{first.station[:60]} {first.text[:30]}" if first else ""
                name = f"{heading} {start}".strip() or f"column {column + 1}"
                uses[name] += 1
                names[column] = column, name + (f"#{uses[name]}" if uses[name] > 1 else "")
                message = "Trains without a number of their own are named after their earliest time."
                self._journal.add("guess", "train_names", message, self._sheet.name, [names[column][1]])
        return names

    def _heading(self, column: int) -> tuple[str, str | None]:
        heading, side = split_side(self._header.cell(column))
        return unescaped(heading), side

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
        first = None
        for column in range(max(len(row.cells) for row in (self._header, below, *self._rows))):
            if column in (self._station, self._marker) or column in described:
                continue
            heading, side = self._heading(column)
            side = side or (side_of(below.cell(column)) if paired else None)
            if first is None or not side or heading not in ("", self._heading(first)[0]):
                first = column
            # Plain numbers under no heading, or before the stations, are more likely distances or zones.
            is_among_trains = self._trains or not any(self._header.cells[1:])
            is_time = is_plain_time if is_among_trains and not self._has_clocks else is_clock_time
            if self._heading(first)[0]:
                is_time = holds_time if column > self._station or not self._has_clocks else is_clock_time
            if any(is_time(cell := row.cell(column)) or TWO_TIMES.fullmatch(cell) for row in self._rows):
                self._trains[column] = first, side
            elif heading or any(row.cell(column) for row in self._rows):
                message = "Columns without a train or without times are left out."
                self._journal.add(
                    "skipped", "column", message, self._sheet.name, [heading or f"{column + 1}"]
                )

    def _cells(self) -> Iterator[_Cell]:
        station = ""
        for index, row in enumerate(self._rows):
            label, side = split_side(row.cell(self._station))
            texts = [row.cell(column) for column in self._trains]
            if meaning_of(label) == "grade":
                self._grades = row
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
            for (column, column_side), text in zip(self._trains.values(), texts, strict=True):
                if both := TWO_TIMES.fullmatch(text):
                    yield _Cell(row, index, column, unescaped(station), "arrival", both[1])
                    yield _Cell(row, index, column, unescaped(station), "departure", both[2])
                else:
                    known = column_side or side or side_of(row.cell(self._marker))
                    yield _Cell(row, index, column, unescaped(station), known, text)


def _is_one_train(timed: dict[int, list[_Cell]], columns: list[int], times: dict[str, Reading]) -> bool:
    """Whether two columns hold one run between them, as arrivals and departures or one after the other."""
    cells = [cell for column in columns for cell in timed.get(column, ())]
    for way in (1, -1) if len(columns) == 2 else ():
        ordered = sorted(cells, key=lambda cell: (way * cell.line, cell.column))
        steps = pairwise(times[cell.text].seconds or 0 for cell in ordered)
        if all((later - earlier) % DAY_S <= LONGEST_STEP_S for earlier, later in steps):
            return True
    return False


def _first_text_column(rows: list[Row]) -> int:
    for column in range(4):
        cells = [cell for row in rows if (cell := row.cell(column))]
        if not all(map(looks_like_time, cells)) and 2 * sum(map(is_clock_time, cells)) < len(cells):
            return column
    return 0


def _is_mark(cell: str) -> bool:
    return is_blank(cell) or is_pass(cell)
