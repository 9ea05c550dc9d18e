"""Reads a timetable that has a row for each call."""

from railqubo.errors import refusal
from railqubo.file_conventions import unescaped
from railqubo.importers.inference.railway.layouts import LAYOUT_FIELDS
from railqubo.importers.names import folded
from railqubo.importers.options import TimeUnit
from railqubo.importers.report import Faults, Journal, quoted
from railqubo.importers.spreadsheets.column_choice import time_columns
from railqubo.importers.spreadsheets.half_days import on_a_24_hour_clock
from railqubo.importers.spreadsheets.headers import (
    TIMES,
    Columns,
    columns_of,
    find_header,
    header_and_body,
    meaning_of,
    names_calls,
    note_unused_columns,
)
from railqubo.importers.spreadsheets.sheets import (
    Entry,
    Row,
    Sheet,
    Timetable,
    name_fault,
    skip_row,
    unreadable_time,
)
from railqubo.importers.spreadsheets.station_columns import distances, station_facts
from railqubo.importers.spreadsheets.times import (
    Reading,
    is_blank,
    is_clock_time,
    looks_like_time,
    read_times,
    stays_of,
)
from railqubo.remedies import remedy

_SPELLINGS = {
    "yes": "yes y true t 1 1.0 x ✓ √ 是 wahr vrai ja oui si sí sì ○ 예",
    "no": "no n false f 0 0.0 否 falsch faux nein non × 아니오",
    "stop": "stop s 停 停车 停車 停靠 정차 halt",
    "pass": "pass p 通 通过 通過 不停 통과 durchfahrt",
}
_WORDS = {spelling: word for word, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_STAND_INS = {"id": "train", "station_name": "station", "stop": "station", "time": "departure"}
_UNUSED = ("id", "time", "from", "to", "one_at_a_time", *LAYOUT_FIELDS)
_MOST_BACKWARDS = 0.8
_DIRECTIONS = ("forward", "reverse")
WHOLE_JOURNEYS = (
    "this layout has a row for each train or journey, with its end times, and no times for each station "
    "on the way. Give a row for each call, with its train, station, arrival and departure."
)


def read_by_call(sheet: Sheet, unit: TimeUnit | None, journal: Journal) -> Timetable | None:
    """None if the sheet has no such header."""
    at = find_header(sheet, names_calls)
    return None if at is None else _Reader(sheet, *header_and_body(sheet, at, journal), journal).read(unit)


def yes_or_no(cell: str, meaning: str = "") -> bool | None:
    """In a column of stops or of passes, the words for those answer too."""
    word = _WORDS.get(folded(cell))
    if {word, meaning} <= {"stop", "pass"}:
        return word == meaning
    return word == "yes" if word in ("yes", "no") else None


class _Reader:
    def __init__(self, sheet: Sheet, header: Row, rows: list[Row], journal: Journal) -> None:
        self._sheet, self._header, self._rows, self._journal = sheet, header, rows, journal
        self._columns = _settled(columns_of(sheet, header, time_columns(sheet, header, rows, journal)))
        if any(is_clock_time(self._cell(row, "pass")) for row in rows if "pass" in self._columns):
            self._columns["pass_time"] = self._columns.pop("pass")
        self._faults = Faults()

    def read(self, unit: TimeUnit | None) -> Timetable:
        sheet, header, columns, rows = self._sheet, self._header, self._columns, self._rows
        note_unused_columns(sheet, header, columns.values(), self._journal)
        cells = (self._cell(row, meaning) for row in rows for meaning in (*TIMES, "pass_time"))
        times = read_times(cells, unit, sheet.name, self._journal)
        self._refuse_whole_journeys(times)
        kms = distances(sheet, header, rows, columns, self._journal)
        entries: list[Entry] = []
        used = []
        trains: dict[str, None] = {}
        train = ""
        for row in rows:
            if any(meaning_of(self._cell(row, meaning)) in (meaning, "time") for meaning in TIMES):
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
            trains[train] = None
            used += [row] if self._cell(row, "station") else []
            if entry := self._entry(row, train, times, kms.get(self._cell(row, "km"))):
                entries.append(entry)
        self._faults.raise_any()
        entries = on_a_24_hour_clock(entries, unit, False, sheet, self._journal)
        facts = station_facts(sheet, header, used, columns, self._journal)
        return Timetable(sheet, entries, facts, list(trains), has_every_station="estimated" in self._columns)

    def _refuse_whole_journeys(self, times: dict[str, Reading]) -> None:
        """Where nearly every row leaves before it arrives, the rows are not calls."""
        stays = stays_of(([self._cell(row, meaning) for meaning in TIMES] for row in self._rows), times)
        backwards = sum(stay < 0 for stay in stays)
        if backwards > 1 and backwards >= _MOST_BACKWARDS * len(stays):
            raise refusal(
                f"{self._sheet.place(self._header.number)}: {WHOLE_JOURNEYS} If arrival and departure are "
                f"only the wrong way round, name them with {remedy('columns')}."
            )

    def _is_remark(self, row: Row) -> bool:
        """A heading, a total or a footnote."""
        if self._cell(row, "station"):
            return row.cells.count("") == len(row.cells) - 1
        return not any(":" in (cell := self._cell(row, m)) and looks_like_time(cell) for m in TIMES)

    def _entry(self, row: Row, train: str, times: dict[str, Reading], km: float | None) -> Entry | None:
        station, grade, track = (unescaped(self._cell(row, m)) for m in ("station", "grade", "section_track"))
        for meaning, name in (
            ("train", train),
            ("station", station),
            ("grade", grade),
            ("section_track", track),
        ):
            if fault := name_fault(name):
                self._faults.add(f"{self._place(row, meaning)}: {fault}")
        if not train:
            self._faults.add(f"{self._place(row, 'train')}: the cell is empty. Name the train.")
        if fault := self._fault_of(row, station, times):
            return Entry(row.number, train, station, None, None, fault=fault)
        arrival, departure = (times[self._cell(row, meaning)] for meaning in TIMES)
        if arrival.seconds is None and departure.seconds is None:
            arrival = departure = times[self._cell(row, "pass_time")]._replace(passing=True)
        if arrival.seconds is None and departure.seconds is None:
            why = "Rows without a time are left out, so the train passes there if it comes by."
            skip_row(self._sheet, row, why, self._journal)
            return None
        stop, passing = self._flag(row, "stop"), self._flag(row, "pass")
        if stop is None and (passing is not None or arrival.passing or departure.passing):
            stop = passing is False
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
            sequence=_count(self._cell(row, "sequence")),
            date=self._cell(row, "date"),
            day=_count(self._cell(row, "day").casefold().strip("day +第天日目")),
            km=km,
            section_track=_track_id(track),
            is_exported="estimated" in self._columns and self._cell(row, "direction") in _DIRECTIONS,
        )

    def _fault_of(self, row: Row, station: str, times: dict[str, Reading]) -> str | None:
        if not station:
            return f"{self._place(row, 'station')}: the cell is empty. Name the station."
        for meaning in (*TIMES, "pass_time"):
            if self._cell(row, meaning) not in times:
                return unreadable_time(self._place(row, meaning), self._cell(row, meaning))
        arrival, departure = (times[self._cell(row, meaning)] for meaning in TIMES)
        if None not in (arrival.seconds, departure.seconds) and arrival.dated != departure.dated:
            return f"{self._sheet.place(row.number)}: only one time has a date. Date both or none."
        return None

    def _flag(self, row: Row, meaning: str) -> bool | None:
        if meaning not in self._columns or not (cell := self._cell(row, meaning)):
            return None
        if (answer := yes_or_no(cell, meaning)) is None and not is_blank(cell):
            self._faults.add(f"{self._place(row, meaning)}: {quoted(cell)} is neither yes nor no.")
        return answer

    def _cell(self, row: Row, meaning: str) -> str:
        return row.cell(self._columns[meaning]) if meaning in self._columns else ""

    def _place(self, row: Row, meaning: str) -> str:
        return self._sheet.place(row.number, self._cell(self._header, meaning))


def _count(cell: str) -> int | None:
    digits = cell.removesuffix(".00").removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 10 else None


def _track_id(cell: str) -> str | None:
    """A spreadsheet may write track 3 as 3.0."""
    number = None if cell.startswith("0") else _count(cell)
    return None if is_blank(cell) else str(number or cell)


def _settled(columns: Columns) -> Columns:
    """Vaguer headings stand in for the ones that are missing."""
    for stand_in, meaning in _STAND_INS.items():
        if meaning not in columns and stand_in in columns:
            columns[meaning] = columns.pop(stand_in)
    unused = _UNUSED if "estimated" in columns else (*_UNUSED, "direction")
    return {meaning: column for meaning, column in columns.items() if meaning not in unused}
