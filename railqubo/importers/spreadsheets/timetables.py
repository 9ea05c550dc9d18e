"""Finds the timetables in files and workbooks, and says why a sheet holds none."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from railqubo.errors import InputError, refusal
from railqubo.importers.files import Source
from railqubo.importers.options import CsvOptions
from railqubo.importers.report import Journal, listed
from railqubo.importers.spreadsheets.by_call import WHOLE_JOURNEYS, read_by_call
from railqubo.importers.spreadsheets.column_choice import as_option, column_map, likeliest_header, relabelled
from railqubo.importers.spreadsheets.column_contents import with_headings
from railqubo.importers.spreadsheets.headers import SIDE_WORD, meaning_of, side_named
from railqubo.importers.spreadsheets.own_workbook import read_own_sheets
from railqubo.importers.spreadsheets.printed import read_printed
from railqubo.importers.spreadsheets.railway_files import RailwayFiles
from railqubo.importers.spreadsheets.section_lists import is_section_list
from railqubo.importers.spreadsheets.sheet_days import require_one_day
from railqubo.importers.spreadsheets.sheet_files import read_sheets
from railqubo.importers.spreadsheets.sheets import NO_RESULT, UNSAVED, Entry, Sheet, Timetable
from railqubo.importers.spreadsheets.station_lists import is_station_list, read_station_list
from railqubo.limits import Limits
from railqubo.remedies import remedy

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
        sheets = read_sheets(file, options.encoding, options.sheet, journal, limits, len(files) > 1)
        own, found, unread = read_own_sheets(sheets), [], []
        for sheet in sheets:
            if sheet.name in own:
                continue
            is_list = is_station_list(sheet) or is_section_list(sheet)
            if railway.stations is None and is_station_list(sheet):
                journal.add("guess", "stations_file", "This is taken for the list of stations.", sheet.name)
                railway = railway._replace(stations=read_station_list(sheet, journal))
            elif railway.sections is None and is_section_list(sheet):
                journal.add("guess", "sections_file", "This is taken for the list of sections.", sheet.name)
                railway = railway._replace(sections=sheet)
            elif not is_list and (timetable := _read(sheet, mapping, options, journal)):
                found.append(timetable)
            else:
                unread.append(sheet)
        if len(unread) == len(sheets) and not is_station_list(sheets[0]):
            raise _why_unread(max(sheets, key=lambda sheet: len(sheet.rows)), mapping)
        if options.sheet is None:
            require_one_day(found, sheets, journal)
        timetables += [*own.values(), *found]
        for sheet in unread:
            journal.add("skipped", "sheet", "This holds no timetable, and is left out.", sheet.name)
    if not timetables:
        raise refusal("There is only a list of stations. Give a timetable too.", "/files")
    return _with_sides_joined(timetables, journal), railway


def _read(sheet: Sheet, mapping: dict[str, str], options: CsvOptions, journal: Journal) -> Timetable | None:
    labelled = relabelled(sheet, mapping) if mapping and sheet.rows else sheet
    if labelled is None or not labelled.rows:
        return None
    labelled = with_headings(labelled, mapping, options, journal)
    timetable = read_by_call(labelled, options.time_unit, journal)
    return timetable or (None if mapping else read_printed(sheet, options, journal))


def _why_unread(sheet: Sheet, mapping: dict[str, str]) -> InputError:
    if not sheet.rows:
        return refusal(f"{sheet.name} is empty.")
    if unsaved := next((row for row in sheet.rows if UNSAVED in row.cells), None):
        return refusal(f"{sheet.place(unsaved.number)}: {NO_RESULT}")
    header = likeliest_header(sheet)
    place, meanings = sheet.place(header.number), set(map(meaning_of, header.cells))
    reads = f"It reads: {listed([repr(cell[:40]) for cell in header.cells], 20)}."
    if mapping and relabelled(sheet, mapping) is None:
        return refusal(
            f"{place}: the header lacks a column of {remedy('columns', as_option(mapping))}. {reads}",
            "/columns",
        )
    if {"arrival", "departure"} <= meanings and {"from", "to"} <= meanings:
        return refusal(f"{place}: {WHOLE_JOURNEYS}")
    missing = [name for name, fitting in _NEEDED.items() if not fitting & (meanings | mapping.keys())]
    fault = f"{place}: the header has no column for {', '.join(missing)}. {reads}"
    return refusal(
        f"{fault} Name the columns by heading or number, like "
        f"{remedy('columns', 'train=1,station=2,arrival=3,departure=4')}. "
        "A grid of times needs the word station in its corner, and the names of the trains beside it.",
        "/columns",
    )


def _with_sides_joined(timetables: Sequence[Timetable], journal: Journal) -> list[Timetable]:
    """Two sheets are a pair if their names differ only in that word, and each gives one time for a call."""
    groups: dict[object, dict[bool, Timetable]] = defaultdict(dict)
    for number, timetable in enumerate(timetables):
        name = timetable.sheet.name.casefold()
        side = side_named(name)
        is_single = all(None in (entry.arrival, entry.departure) for entry in timetable.entries)
        key = SIDE_WORD.sub("*", name) if side and is_single else number
        is_arrivals = side == "arrival"
        groups[number if is_arrivals in groups[key] else key][is_arrivals] = timetable
    return [
        _joined(sides[True], sides[False], journal) if len(sides) == 2 else next(iter(sides.values()))
        for sides in groups.values()
    ]


def _joined(arrivals: Timetable, departures: Timetable, journal: Journal) -> Timetable:
    message = f"This holds the arrivals, and {departures.sheet.name} the departures of the same trains."
    journal.add("guess", "sheet_pair", message, arrivals.sheet.name)
    reached: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in arrivals.entries:
        reached[entry.train, entry.station].append(entry._replace(arrival=entry.arrives, departure=None))
    entries = []
    for entry in departures.entries:
        waiting = reached[entry.train, entry.station]
        other = waiting.pop(0) if waiting else entry._replace(arrival=None)
        entries.append(
            entry._replace(arrival=other.arrival, departure=entry.leaves, fault=entry.fault or other.fault)
        )
    entries += [entry for unmatched in reached.values() for entry in unmatched]
    trains = list(dict.fromkeys(departures.trains + arrivals.trains))
    return replace(
        departures, entries=entries, stations=departures.stations + arrivals.stations, trains=trains
    )
