"""Finds the timetables in files and workbooks, and says why a sheet holds none."""

from collections.abc import Sequence

from railqubo.errors import InputError
from railqubo.importers.files import Source
from railqubo.importers.options import CsvOptions
from railqubo.importers.report import Choice, ChoiceError, Journal, listed, refusal
from railqubo.importers.spreadsheets.by_call import WHOLE_JOURNEYS, read_by_call
from railqubo.importers.spreadsheets.column_choice import (
    as_option,
    column_map,
    likely_columns,
    relabelled,
    without_header,
)
from railqubo.importers.spreadsheets.entries import Timetable
from railqubo.importers.spreadsheets.headers import header_rows, meaning_of
from railqubo.importers.spreadsheets.printed import read_printed
from railqubo.importers.spreadsheets.railway_files import RailwayFiles
from railqubo.importers.spreadsheets.section_lists import is_section_list
from railqubo.importers.spreadsheets.sheet_files import read_sheets
from railqubo.importers.spreadsheets.sheet_pairs import with_sides_joined
from railqubo.importers.spreadsheets.sheets import Row, Sheet
from railqubo.importers.spreadsheets.station_lists import is_station_list, read_station_list
from railqubo.limits import Limits

_NEEDED = {
    "train": {"train"},
    "station": {"station", "station_name"},
    "arrival and departure": {"arrival", "departure", "time"},
}


def read_timetables(
    files: Sequence[Source], railway: RailwayFiles, options: CsvOptions, journal: Journal, limits: Limits
) -> tuple[list[Timetable], RailwayFiles]:
    """A sheet that lists stations or sections stands in for a file of them that was not given."""
    mapping = column_map(options.columns or "")
    timetables = []
    for file in files:
        sheets = read_sheets(file, options.encoding, options.sheet, journal, limits)
        unread = []
        for sheet in sheets:
            is_list = is_station_list(sheet) or is_section_list(sheet)
            if railway.stations is None and is_station_list(sheet):
                journal.add("guess", "stations_file", "This is taken for the list of stations.", sheet.name)
                railway = railway._replace(stations=read_station_list(sheet, journal))
            elif railway.sections is None and is_section_list(sheet):
                journal.add("guess", "sections_file", "This is taken for the list of sections.", sheet.name)
                railway = railway._replace(sections=sheet)
            elif not is_list and (timetable := _read(sheet, mapping, options, journal)):
                timetables.append(timetable)
            else:
                unread.append(sheet)
        if len(unread) == len(sheets) and not is_station_list(sheets[0]):
            raise _why_unread(max(sheets, key=lambda sheet: len(sheet.rows)), mapping)
        for sheet in unread:
            journal.add("skipped", "sheet", "This holds no timetable, and is left out.", sheet.name)
    if not timetables:
        raise refusal("There is only a list of stations. Give a timetable too.", "/files")
    return with_sides_joined(timetables, journal), railway


def _read(sheet: Sheet, mapping: dict[str, str], options: CsvOptions, journal: Journal) -> Timetable | None:
    unit = options.time_unit
    if mapping:
        mapped = relabelled(sheet, mapping) if sheet.rows else None
        return read_by_call(mapped, unit, journal) if mapped else None
    if timetable := read_by_call(sheet, unit, journal) or read_printed(sheet, options, journal):
        return timetable
    labelled = without_header(sheet, journal)
    return read_by_call(labelled, unit, journal) if labelled else None


def _why_unread(sheet: Sheet, mapping: dict[str, str]) -> InputError:
    if not sheet.rows:
        return refusal(f"{sheet.name} is empty.")
    header = max(header_rows(sheet), key=_likeness_to_a_header)
    place, meanings = sheet.place(header.number), set(map(meaning_of, header.cells))
    reads = f"It reads: {listed([repr(cell[:40]) for cell in header.cells], 20)}."
    if mapping and relabelled(sheet, mapping) is None:
        return refusal(
            f"{place}: the header lacks a column of --columns {as_option(mapping)}. {reads}", "/columns"
        )
    if {"arrival", "departure"} <= meanings and {"from", "to"} <= meanings:
        return refusal(f"{place}: {WHOLE_JOURNEYS}")
    missing = [name for name, fitting in _NEEDED.items() if not fitting & (meanings | mapping.keys())]
    fault = f"{place}: the header has no column for {', '.join(missing)}. {reads}"
    body = [row for row in sheet.rows if row.number > header.number]
    if likely := likely_columns(body) if body else {}:
        label = ", ".join(f"{meaning} in {header.cell(int(n) - 1)[:40]!r}" for meaning, n in likely.items())
        choice = Choice(label=label, options={"columns": as_option(likely)})
        return ChoiceError("/columns", f"{fault} Name the columns by heading or number.", [choice])
    return refusal(
        f"{fault} Name the columns by heading or number, like "
        "--columns train=1,station=2,arrival=3,departure=4. "
        "A grid of times needs the word station in its corner.",
        "/columns",
    )


def _likeness_to_a_header(row: Row) -> tuple[int, int]:
    words = sum(bool(cell) and not any(map(str.isdigit, cell)) for cell in row.cells)
    return sum(meaning_of(cell) is not None for cell in row.cells), words
