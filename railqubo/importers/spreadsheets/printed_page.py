"""Reads the trains of one page of a printed timetable."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from railqubo.errors import refusal
from railqubo.file_conventions import unescaped
from railqubo.importers.options import TimeUnit
from railqubo.importers.report import Faults, Journal, quoted
from railqubo.importers.spreadsheets.grid_remarks import DURATION_HEADING, REPEATS, are_durations
from railqubo.importers.spreadsheets.grid_shape import (
    TWO_TIMES,
    begins_with_station,
    holds_time,
    is_plain_time,
    side_of,
    split_side,
)
from railqubo.importers.spreadsheets.half_days import (
    could_be_either_half,
    half_named,
    in_their_halves,
    names_halves,
    on_a_24_hour_clock,
)
from railqubo.importers.spreadsheets.headers import (
    STATION_HEADINGS,
    meaning_of,
)
from railqubo.importers.spreadsheets.running_order import LONGEST_STEP_S
from railqubo.importers.spreadsheets.sheet_days import DAYS_HEADING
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
    names_half_day,
    read_times,
)
from railqubo.problem.times import DAY_S
from railqubo.remedies import remedy


class _Cell(NamedTuple):
    row: Row
    line: int
    """Counts the rows of the page, which in a turned table all have one number."""
    column: int
    """The first of the train's columns."""
    station: str
    side: str | None
    text: str


def turned_rows(rows: list[Row]) -> list[Row]:
    columns = [list(cells) for cells in zip_longest(*(row.cells for row in rows), fillvalue="") if any(cells)]
    if begins_with_station(rows[0], rows[1:]):
        names = next((cells for cells in columns if meaning_of(cells[0]) == "train"), ["train"])
        columns = [names, *(cells for cells in columns if cells is not names)]
    return [Row(rows[0].number, cells) for cells in columns]


class Page:
    def __init__(self, sheet: Sheet, rows: list[Row], margin: int, is_turned: bool, journal: Journal) -> None:
        self._sheet, self._margin, self._journal = sheet, margin, journal
        self._header, *self._rows = turned_rows(rows) if is_turned else rows
        self._train_rows = [row.number for row in rows] if is_turned else []
        """In a turned table, the row of the sheet that each column was."""
        self._halves: dict[int, dict[int, int]] = {}
        """For each line of AM and PM, when the half of the day begins in each column."""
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
        cells = self._without_durations(cells, times)
        self._refuse_lost_meaning(times, unit)
        rows_of = Counter(station for station, _ in {(cell.station, cell.line) for cell in cells})
        # Where only the larger stations get two rows, the one time at a smaller station is a stop.
        plain_stops = {station for station, count in rows_of.items() if count < max(rows_of.values())}
        faults = Faults()
        entries = []
        firsts = {cell.station: cell.row for cell in reversed(cells)}
        names = self._names(cells, times)
        cells.sort(key=lambda cell: names[cell.column][0])
        passes = {(names[c.column], c.station) for c in cells if c.text in times and times[c.text].passing}
        placed = self._placed(cells, times)
        for at, (row, _, column, station, side, text) in enumerate(cells):
            train, number = names[column][1], self._number(row, column)
            if fault := name_fault(train):
                faults.add(f"{self._sheet.place(self._number(self._header, column))}: {fault}")
            elif text not in times and is_word(text):
                message = "A word in place of a time is taken to mean that the train does not stop."
                item = f"{train} at {station[:60]}: {text[:30]!r}"
                self._journal.add("guess", "word_for_time", message, self._sheet.name, [item])
            elif text not in times:
                place = f"{self._sheet.place(number, train)}, at {station[:60]}"
                if self._train_rows:
                    place = f"{self._sheet.place(number, station)}, train {train}"
                fault = unreadable_time(place, text)
                entries.append(Entry(number, train, station, None, None, fault=fault))
            elif (time := times[text]).seconds is not None:
                stop = False if (names[column], station) in passes else station in plain_stops or None
                arrival, departure = (placed[at], None) if side == "arrival" else (None, placed[at])
                grade = self._grades.cell(column)[:LONGEST_NAME]
                entries.append(
                    Entry(number, train, station, arrival, departure, time.dated, stop, grade=grade)
                )
        faults.raise_any()
        if not self._halves:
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

    def _number(self, row: Row, column: int) -> int:
        """The row of the sheet in which a cell stands."""
        return self._train_rows[column] if self._train_rows else row.number

    def _skip(self, row: Row, which: str) -> None:
        if self._train_rows:
            name = next(filter(None, row.cells))[:30]
            self._journal.add("skipped", "column", f"Columns {which} are left out.", self._sheet.name, [name])
        else:
            skip_row(self._sheet, row, f"Rows {which} are left out.", self._journal)

    def _without_durations(self, cells: list[_Cell], times: dict[str, Reading]) -> list[_Cell]:
        """The first or last row may hold each train's journey time, under any name."""
        for end in cells[-1:] + cells[:1]:
            values, others = {}, defaultdict(list)
            for cell in cells:
                seconds = times.get(cell.text, Reading()).seconds
                if cell.line == end.line:
                    is_minutes = cell.text.isdecimal() and len(cell.text) <= 3 and self._has_clocks
                    values[cell.column] = 60 * int(cell.text) if is_minutes else seconds
                elif seconds is not None:
                    others[cell.column].append(seconds)
            if are_durations((value, others[c]) for c, value in values.items() if value is not None):
                self._skip(end.row, "of journey times")
                cells = [cell for cell in cells if cell.line != end.line]
        return cells

    def _refuse_lost_meaning(self, times: dict[str, Reading], unit: TimeUnit | None) -> None:
        """Words that stand for more trains, or for the afternoon, cannot just be left out."""
        rows = [self._header, *self._rows]
        is_12h = all(could_be_either_half(t.seconds) for t in times.values() if t.seconds is not None)
        for column in set(range(max(len(row.cells) for row in rows))) - {self._station}:
            words = [(row, cell) for row in rows if (cell := row.cell(column)) and not is_clock_time(cell)]
            if not words:
                continue
            text = " ".join(cell for _, cell in words)
            number = self._number(words[0][0], column)
            place = self._sheet.place(number, None if self._train_rows else str(self._margin + column + 1))
            if REPEATS.search(text):
                fault = f"{place}: {quoted(text)} stands for trains that are not listed."
                # Under a heading of its own, after the trains, it may be a remark on a bus.
                if self._header.cell(column) and column > max(self._trains, default=0):
                    self._journal.warn("repeats", f"{fault} They are not imported.")
                else:
                    raise refusal(f"{fault} Write out the times of each train, or delete these words.")
            is_apart = column not in self._trains and any(half_named(cell) for _, cell in words)
            if is_apart and is_12h and not (unit or self._halves):
                raise refusal(
                    f"{place}: it is unclear which times {quoted(text)} applies to. Write them like 3:00 PM, "
                    f"or if the trains are listed from the morning on, give {remedy('time_unit', '12h')}."
                )

    def _placed(self, cells: Sequence[_Cell], times: dict[str, Reading]) -> dict[int, int]:
        """The seconds of each timed cell by its index, in the half of the day that the page gives it."""
        trains: dict[int, dict[int, int]] = defaultdict(dict)
        for at, cell in enumerate(cells):
            if (seconds := times.get(cell.text, Reading()).seconds) is not None:
                trains[cell.column][at] = seconds
        placed: dict[int, int] = {}
        for column, train in trains.items():
            lines = [cells[at].line for at in train]
            marks = {line: halves[column] for line, halves in self._halves.items() if column in halves}
            # A mark belongs to the time below it, unless the marks follow their times.
            follow = bool(marks) and lines[0] < min(marks) and lines[-1] < max(marks)
            halves = {}
            for line, half in reversed(marks.items()) if follow else marks.items():
                if (index := bisect(lines, line) - follow) < len(lines):
                    halves[index] = half
            for index, (at, seconds) in enumerate(train.items()):
                if names_half_day(cells[at].text):
                    halves[index] = seconds % DAY_S - seconds % (DAY_S // 2)
            placed |= zip(train, in_their_halves(list(train.values()), halves), strict=True)
        return placed

    def _note_halves(self, line: int, row: Row) -> None:
        """An empty cell continues the one before it, as in merged cells."""
        half, self._halves[line] = None, {}
        for column, (first, _) in self._trains.items():
            half = half_named(row.cell(column)) if row.cell(column) else half
            if half is not None:
                self._halves[line].setdefault(first, half)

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
                name = f"{heading} {start}".strip() or self._title(column)
                uses[name] += 1
                names[column] = column, name + (f"#{uses[name]}" if uses[name] > 1 else "")
                message = "Trains without a number of their own are named after their earliest time."
                self._journal.add("guess", "train_names", message, self._sheet.name, [names[column][1]])
        return names

    def _title(self, column: int) -> str:
        if self._train_rows:
            return f"row {self._train_rows[column]}"
        return f"column {self._margin + column + 1}"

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
        paired = paired and not any(map(is_clock_time, below.cells))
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
                kind = "row" if self._train_rows else "column"
                message = f"{kind.title()}s without a train or without times are left out."
                text = " ".join(cell for row in self._rows if (cell := row.cell(column)))
                item = heading or f"{self._title(column)} {quoted(text)}"
                self._journal.add("skipped", kind, message, self._sheet.name, [item])

    def _cells(self) -> Iterator[_Cell]:
        station = ""
        if names_halves([self._header.cell(column) for column in self._trains]):
            self._note_halves(-1, self._header)
        for index, row in enumerate(self._rows):
            label, side = split_side(row.cell(self._station))
            texts = [row.cell(column) for column in self._trains]
            if meaning_of(label) == "grade":
                self._grades = row
                continue
            if names_halves(texts):
                self._note_halves(index, row)
                continue
            if DAYS_HEADING.fullmatch(label) or DURATION_HEADING.fullmatch(label.split("(")[0].strip(" :")):
                self._skip(row, "of days or of journey times")
                continue
            if not any(map(holds_time, texts)) and not (any(texts) and all(map(_is_mark, texts))):
                marked = bool(side or row.cell(self._marker))
                station = label if label and (marked or not any(texts)) else station
                if not marked:
                    self._skip(row, "without a time")
                continue
            station = label or station
            if not station:
                self._skip(row, "that name no station")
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
