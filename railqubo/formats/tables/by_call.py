"""Reads a timetable that has a row for each call."""

from railqubo.formats.names import folded
from railqubo.formats.report import Faults, Journal, quoted
from railqubo.formats.tables.entries import LONGEST_NAME, Entry, Timetable, overlong, unreadable_time
from railqubo.formats.tables.formula_escapes import unescaped
from railqubo.formats.tables.headers import Columns, columns_of, header_rows, meaning_of
from railqubo.formats.tables.sheets import Row, Sheet
from railqubo.formats.tables.station_columns import station_facts
from railqubo.formats.tables.times import Reading, is_blank, looks_like_time, read_times

_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "✓", "√", "是", "wahr", "vrai", "ja", "oui"}
_NO = {"no", "n", "false", "f", "0", "0.0", "否", "falsch", "faux", "nein", "non"}
_STOPS = {"stop", "s", "停", "停车", "停車", "停靠"}
_PASSES = {"pass", "p", "通", "通过", "通過", "不停"}
_WORDS = {"stop": (_YES | _STOPS, _NO | _PASSES), "pass": (_YES | _PASSES, _NO | _STOPS)}
_TIMES = ("arrival", "departure")


def read_by_call(sheet: Sheet, journal: Journal) -> Timetable | None:
    """None if the sheet has no such header."""
    for index, header in enumerate(header_rows(sheet)):
        meanings = set(map(meaning_of, header.cells))
        has_station = meanings & {"station", "station_name", "stop"}
        if has_station and meanings & {"train", "id"} and meanings & {*_TIMES, "time"}:
            for title in sheet.rows[:index]:
                skip_row(sheet, title, "Rows above the header are left out.", journal)
            return _Reader(sheet, header, journal).read(sheet.rows[index + 1 :])
    return None


def skip_row(sheet: Sheet, row: Row, why: str, journal: Journal) -> None:
    start = next(filter(None, row.cells))[:30]
    journal.add("skipped", "row", why, sheet.name, [f"row {row.number} {start!r}"])


class _Reader:
    def __init__(self, sheet: Sheet, header: Row, journal: Journal) -> None:
        self._sheet, self._header, self._journal = sheet, header, journal
        self._columns = _settled(columns_of(sheet, header))
        self._faults = Faults()

    def read(self, rows: list[Row]) -> Timetable:
        sheet, header, columns = self._sheet, self._header, self._columns
        if unused := [cell for i, cell in enumerate(header.cells) if cell and i not in columns.values()]:
            self._journal.add("skipped", "column", "These columns are not used.", sheet.name, unused)
        cells = (self._cell(row, meaning) for row in rows for meaning in _TIMES)
        times = read_times(cells, sheet.name, self._journal)
        entries: list[Entry] = []
        used = []
        train = ""
        for row in rows:
            if any(meaning_of(self._cell(row, meaning)) in (meaning, "time") for meaning in _TIMES):
                skip_row(sheet, row, "Rows that repeat the header are left out.", self._journal)
                continue
            if self._is_remark(row):
                skip_row(sheet, row, "Rows that name no call are left out.", self._journal)
                train = unescaped(self._cell(row, "train")) or train
                continue
            if not self._cell(row, "train") and train:
                message = "Rows without a train belong to the train above them."
                self._journal.add("guess", "train_above", message, sheet.name, [f"row {row.number}"])
            train = unescaped(self._cell(row, "train")) or train
            used.append(row)
            if entry := self._entry(row, train, times):
                entries.append(entry)
        self._faults.raise_any()
        return Timetable(sheet, entries, station_facts(sheet, header, used, columns, self._journal))

    def _is_remark(self, row: Row) -> bool:
        """A heading, a total or a footnote."""
        if self._cell(row, "station"):
            return sum(map(bool, row.cells)) == 1
        return not any(":" in (cell := self._cell(row, m)) and looks_like_time(cell) for m in _TIMES)

    def _entry(self, row: Row, train: str, times: dict[str, Reading]) -> Entry | None:
        station, grade = (unescaped(self._cell(row, meaning)) for meaning in ("station", "grade"))
        for meaning, name in (("train", train), ("station", station), ("grade", grade)):
            if len(name) > LONGEST_NAME:
                self._faults.add(overlong(self._place(row, meaning), name))
            elif not name and meaning != "grade":
                self._faults.add(f"{self._place(row, meaning)}: the cell is empty. Name the {meaning}.")
        if unreadable := [meaning for meaning in _TIMES if self._cell(row, meaning) not in times]:
            self._faults.add(unreadable_time(self._place(row, unreadable[0]), self._cell(row, unreadable[0])))
            return None
        arrival, departure = (times[self._cell(row, meaning)] for meaning in _TIMES)
        if arrival.seconds is None and departure.seconds is None:
            why = "Rows without a time are left out, so the train passes there if it comes by."
            skip_row(self._sheet, row, why, self._journal)
            return None
        if None not in (arrival.seconds, departure.seconds) and arrival.dated != departure.dated:
            self._faults.add(f"{self._sheet.place(row.number)}: only one time has a date. Date both or none.")
        stop, passing = self._flag(row, "stop"), self._flag(row, "pass")
        if stop is None and (passing is not None or arrival.passing or departure.passing):
            stop = passing is False
        sequence = self._cell(row, "sequence")
        return Entry(
            row.number,
            train,
            station,
            arrival.seconds,
            departure.seconds,
            dated=arrival.dated or departure.dated,
            stop=stop,
            estimated=bool(self._flag(row, "estimated")),
            fixed=bool(self._flag(row, "fixed")),
            grade=grade,
            sequence=int(sequence) if sequence.isdecimal() and len(sequence) < 10 else None,
            date=self._cell(row, "date"),
        )

    def _flag(self, row: Row, meaning: str) -> bool | None:
        if not (cell := self._cell(row, meaning)):
            return None
        yes, no = _WORDS.get(meaning, (_YES, _NO))
        if folded(cell) in yes or folded(cell) in no:
            return folded(cell) in yes
        if not is_blank(cell):
            self._faults.add(f"{self._place(row, meaning)}: {quoted(cell)} is neither yes nor no.")
        return None

    def _cell(self, row: Row, meaning: str) -> str:
        return row.cell(self._columns.get(meaning))

    def _place(self, row: Row, meaning: str) -> str:
        return self._sheet.place(row.number, self._cell(self._header, meaning))


def _settled(columns: Columns) -> Columns:
    """Vaguer headings stand in for the ones that are missing."""
    for meaning, stand_ins in (
        ("train", ["id"]),
        ("station", ["station_name", "stop"]),
        ("departure", ["time"]),
    ):
        for stand_in in stand_ins:
            if meaning not in columns and stand_in in columns:
                columns[meaning] = columns.pop(stand_in)
    return {meaning: column for meaning, column in columns.items() if meaning not in ("id", "time")}
