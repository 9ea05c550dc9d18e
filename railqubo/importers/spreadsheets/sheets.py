"""A table as rows of text, whichever file it came from, and as the entries that are read from them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from railqubo.importers.report import Journal, quoted
from railqubo.remedies import remedy

LONGEST_NAME = 200
UNSAVED = "#UNSAVED!"
"""Stands for a formula whose result the workbook does not hold."""
NO_RESULT = "a formula has no saved value. Open the workbook in a spreadsheet program, and save it again."
_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """Trimmed cells, without the empty rows."""

    name: str
    rows: list[Row]
    title: str = ""
    """Its tab in a workbook."""

    def place(self, row: int, column: str | None = None) -> str:
        return f"{self.name}, row {row}" + (f", column {column[:60]}" if column else "")


def filled_down(cells: Iterable[str]) -> list[str]:
    """An empty cell stands for the one above it."""
    above = ""
    return [above := cell or above for cell in cells]


def skip_row(sheet: Sheet, row: Row, why: str, journal: Journal) -> None:
    start = next(filter(None, row.cells))[:30]
    journal.add("skipped", "row", why, sheet.name, [f"row {row.number} {start!r}"])


class Entry(NamedTuple):
    """One train at one station, as a sheet has it."""

    row: int
    train: str
    station: str
    arrival: int | None
    departure: int | None
    dated: bool = False
    stop: bool | None = None
    """None: the sheet does not say."""
    estimated: bool = False
    fixed: bool = False
    grade: str = ""
    sequence: int | None = None
    date: str = ""
    day: int | None = None
    """The day of the journey, counted from any number."""
    km: float | None = None
    section_track: str | None = None
    is_exported: bool = False
    """Whether railqubo wrote it, and so listed every station on the train's way."""
    fault: str | None = None
    """Why the row cannot be used, and so neither can its train."""

    @property
    def arrives(self) -> int:
        return self.arrival if self.arrival is not None else self.departure or 0

    @property
    def leaves(self) -> int:
        return self.departure if self.departure is not None else self.arrives


class StationFacts(NamedTuple):
    """What a row says of its station."""

    row: int
    id: str
    name: str | None = None
    position: float | None = None
    km: float | None = None
    lat: float | None = None
    lon: float | None = None
    tracks: int | None = None


@dataclass(frozen=True)
class Timetable:
    """A sheet that has been understood. Each entry has at least one time, or a fault."""

    sheet: Sheet
    entries: list[Entry]
    stations: list[StationFacts] = field(default_factory=list)
    trains: list[str] = field(default_factory=list)
    """Every train that it names, with times or without."""
    is_printed: bool = False
    has_every_station: bool = False
    """Whether a train that has passes lists all of them, as in the tables that railqubo writes."""


def unreadable_time(place: str, cell: str) -> str:
    if cell == UNSAVED:
        return f"{place}: {NO_RESULT}"
    if set(cell) == {"#"}:
        return f"{place}: the cell holds {quoted(cell)}. Widen the column in Excel and save it again."
    hint = f" If numbers count seconds or minutes, give {remedy('time_unit')}." if cell.isdecimal() else ""
    if re.fullmatch(r"\d\d?[.,]\d", cell):
        hint = (
            f" If it stands for {cell}0, show two decimals. If it counts hours, give "
            f"{remedy('time_unit')} hours."
        )
    return f"{place}: {quoted(cell)} is not a time. Write it like 07:05, 07:05:30 or 2025-07-22 07:05.{hint}"


def name_fault(name: str) -> str | None:
    if name == UNSAVED:
        return NO_RESULT
    if _ERROR.fullmatch(name):
        return f"the cell holds the error {name}. Correct its formula."
    if len(name) > LONGEST_NAME:
        return f"{quoted(name)} is longer than {LONGEST_NAME} characters. Shorten it."
    return None
