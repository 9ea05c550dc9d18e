"""The files that say what no timetable shows: a list of stations and a list of sections."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pydantic import ValidationError

from railqubo.importers.files import Source
from railqubo.importers.inference.railway.selection import Findings
from railqubo.importers.names import folded, ids_by_spelling
from railqubo.importers.options import ImportOptions
from railqubo.importers.report import Faults, Journal, quoted
from railqubo.importers.spreadsheets import layout_cells
from railqubo.importers.spreadsheets.section_lists import is_section_list, read_sections
from railqubo.importers.spreadsheets.sheet_files import read_sheets
from railqubo.importers.spreadsheets.sheets import Sheet
from railqubo.importers.spreadsheets.station_lists import StationList, is_station_list, read_station_list
from railqubo.importers.spreadsheets.station_order import listed_line
from railqubo.importers.spreadsheets.stations import as_stations
from railqubo.limits import Limits
from railqubo.problem.network import Station


class RailwayFiles(NamedTuple):
    stations: StationList | None = None
    sections: Sheet | None = None


def read_railway_files(
    stations: Source | None, sections: Source | None, options: ImportOptions, journal: Journal, limits: Limits
) -> RailwayFiles:
    files = RailwayFiles()
    if stations is not None:
        sheets = read_sheets(stations, options.encoding, None, journal, limits)
        listing = read_station_list(next(filter(is_station_list, sheets), sheets[0]), journal)
        files = RailwayFiles(listing, next(filter(is_section_list, sheets), None))
    if sections is not None:
        sheets = read_sheets(sections, options.encoding, None, journal, limits)
        files = files._replace(sections=next(filter(is_section_list, sheets), sheets[0]))
    return files


def apply_railway_files(
    files: RailwayFiles, findings: Findings, options: ImportOptions, journal: Journal, with_order: bool = True
) -> None:
    """Adds what they say to `findings`, whose stations they name by id or by name."""
    given = files.stations and _with_known_ids(files.stations, findings)
    if given:
        for id_, station in as_stations(given.stations, findings.runs, journal).items():
            known = findings.stations.get(id_, station)
            findings.stations[id_] = known.model_copy(update=station.model_dump(exclude_unset=True))
    if files.sections:
        findings.sections += read_sections(files.sections, findings.stations, journal)
    if given:
        _add_layouts(given, findings)
    if given and with_order:
        may_branch = bool(files.sections) or (options.network and not (options.origin or options.destination))
        findings.line = listed_line(given, findings, may_branch, journal)


def _add_layouts(given: StationList, findings: Findings) -> None:
    ids, faults = ids_by_spelling(findings.stations.values()), Faults()

    def station_id(name: str) -> str | None:
        return name if name in findings.stations else ids.get(folded(name))

    readers: dict[str, Callable[[str], object]] = {
        "crossovers": layout_cells.answer,
        "stop_tracks": layout_cells.track_ids,
        "sides": lambda cell: layout_cells.sides(cell, station_id),
        "reverse_s": layout_cells.seconds,
        "conflicts": lambda cell: layout_cells.conflicts(cell, station_id),
    }
    for said in given.stations:
        for field, cell in given.layouts[said.row].items():
            findings.layout_rows[said.id], place = (
                given.sheet.place(said.row),
                given.sheet.place(said.row, field),
            )
            known = findings.stations[said.id].model_dump(exclude_unset=True)
            try:
                findings.stations[said.id] = Station.model_validate(known | {field: readers[field](cell)})
            except layout_cells.CellError as error:
                faults.add(f"{place}: {quoted(cell)} {error}")
            except ValidationError:
                faults.add(f"{place}: {quoted(cell)} is too long.")
    faults.raise_any()


def _with_known_ids(given: StationList, findings: Findings) -> StationList:
    ids, stations = ids_by_spelling(findings.stations.values()), {}
    for said in given.stations:
        if said.id not in findings.stations:
            said = said._replace(id=ids.get(folded(said.id), ids.get(folded(said.name or ""), said.id)))
        stations[said.id] = said
    return replace(given, stations=list(stations.values()))
