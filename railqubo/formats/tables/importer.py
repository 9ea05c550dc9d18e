"""Imports CSV files and workbooks."""

from collections.abc import Sequence
from dataclasses import replace

from railqubo.formats.files import Source
from railqubo.formats.history.corridor_parts import Cutter
from railqubo.formats.history.problem_builder import Imported, build
from railqubo.formats.history.runs import History
from railqubo.formats.options import CsvOptions
from railqubo.formats.report import Journal, listed, refusal, too_large
from railqubo.formats.tables.by_call import read_by_call
from railqubo.formats.tables.direction import chosen_stretch, named_station
from railqubo.formats.tables.entries import StationFacts, Timetable
from railqubo.formats.tables.file_types import read_sheets
from railqubo.formats.tables.headers import header_rows, meaning_of
from railqubo.formats.tables.line import as_stations, inferred_line, listed_line, require_one_way, station_ids
from railqubo.formats.tables.passes import runs_with_passes
from railqubo.formats.tables.printed import read_printed
from railqubo.formats.tables.sheets import Sheet
from railqubo.formats.tables.station_lists import (
    StationList,
    agreed_facts,
    is_station_list,
    read_station_list,
)
from railqubo.formats.tables.trains import gather_trains
from railqubo.formats.text_encoding import require_known_encoding
from railqubo.limits import DEFAULT_LIMITS, Limits

# Files may hold a whole network, of which the corridor is a part.
_NETWORK_FACTOR = 10


def import_csv(
    files: Sequence[Source],
    stations: Source | None = None,
    options: CsvOptions | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Imported:
    """One problem from one or more timetables. Raises `InputError`."""
    options, journal = options or CsvOptions(), Journal()
    require_known_encoding(options.encoding)
    timetables, given = _read_files(files, stations, options, journal, limits)
    ids = station_ids(timetables, given, journal)
    if max(len(ids), len(given.stations) if given else 0) > limits.stations * _NETWORK_FACTOR:
        raise too_large(
            f"The files name more than {limits.stations * _NETWORK_FACTOR:,} stations, the limit."
        )
    trains = [
        train for timetable in timetables for train in gather_trains(_with_ids(timetable, ids), journal)
    ]
    if not trains:
        raise refusal(f"{listed([t.sheet.name for t in timetables])}: no train has times at two stations.")

    said = [facts._replace(id=ids[facts.id]) for t in timetables for facts in t.stations if facts.id in ids]
    facts = {station.id: station for station in given.stations} if given else agreed_facts(said, journal)
    names = {id_: [station.name] if station.name else [] for id_, station in facts.items()}
    first = named_station(options.origin, names, "from", journal)
    last = named_station(options.destination, names, "to", journal)
    if first is not None and first == last:
        raise refusal(f"--from and --to both name {first}. Give the corridor's two ends.", "/to")
    line: list[StationFacts] = (
        listed_line(given, trains, journal)
        if given
        else inferred_line(facts, trains, (first, last) if first and last else None, journal, limits)
    )
    require_one_way(trains, line)

    line_ids = [station.id for station in line]
    runs = runs_with_passes(trains, line_ids, options.equal_times, journal)
    stretch = chosen_stretch(line_ids, runs, first, last, journal)
    cutter = Cutter(stretch, runs, complete=given is None)
    kept = []
    for run in runs:
        parts = cutter.parts(run)
        cutter.report(run, parts, journal)
        kept += parts
    if not kept:
        raise refusal(
            f"No train keeps to the line from {stretch[0]} to {stretch[-1]}. Give it with --stations."
        )
    history = History(as_stations([facts[id_] for id_ in stretch], trains, journal), kept)
    return build(history, options, journal, limits)


def _read_files(
    files: Sequence[Source], stations: Source | None, options: CsvOptions, journal: Journal, limits: Limits
) -> tuple[list[Timetable], StationList | None]:
    if not files:
        raise refusal("Give at least one timetable.", "/files")
    given = None
    if stations is not None:
        sheets = read_sheets(stations, options.encoding, None, journal, limits)
        given = read_station_list(next(filter(is_station_list, sheets), sheets[0]), journal)
    timetables = []
    for file in files:
        sheets = read_sheets(file, options.encoding, options.sheet, journal, limits)
        unread = []
        for sheet in sheets:
            if given is None and is_station_list(sheet):
                journal.add("guess", "stations_file", "This is taken for the list of stations.", sheet.name)
                given = read_station_list(sheet, journal)
            elif not is_station_list(sheet) and (
                timetable := read_by_call(sheet, journal) or read_printed(sheet, journal)
            ):
                timetables.append(timetable)
            else:
                unread.append(sheet)
        if len(unread) == len(sheets) and not is_station_list(sheets[0]):
            raise refusal(_why_unread(max(sheets, key=lambda sheet: len(sheet.rows))))
        for sheet in unread:
            journal.add("skipped", "sheet", "This holds no timetable, and is left out.", sheet.name)
    if not timetables:
        raise refusal("There is only a list of stations. Give a timetable too.", "/files")
    return timetables, given


def _with_ids(timetable: Timetable, ids: dict[str, str]) -> Timetable:
    return replace(timetable, entries=[e._replace(station=ids[e.station]) for e in timetable.entries])


def _why_unread(sheet: Sheet) -> str:
    if not sheet.rows:
        return f"{sheet.name} is empty."
    header = max(header_rows(sheet), key=lambda row: sum(meaning_of(cell) is not None for cell in row.cells))
    meanings = set(map(meaning_of, header.cells))
    needed = {
        "train (车次)": {"train"},
        "station (车站)": {"station", "station_name"},
        "arrival (到达) and departure (出发)": {"arrival", "departure", "time"},
    }
    missing = [name for name, fitting in needed.items() if not fitting & meanings]
    return (
        f"{sheet.place(header.number)}: the header has no column for {', '.join(missing)}. "
        f"It reads: {listed([repr(cell[:40]) for cell in header.cells])}. Name the columns train, station, "
        "arrival and departure, or put stations in the first column and a train above each further one."
    )
