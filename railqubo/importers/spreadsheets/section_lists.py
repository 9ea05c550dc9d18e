"""A file of sections: which stations are neighbours, how far apart, and with how many tracks."""

from difflib import get_close_matches

from railqubo.errors import InputError, refusal
from railqubo.file_conventions import unescaped
from railqubo.importers.inference.problem.runs import Pair, unordered
from railqubo.importers.names import folded, ids_by_spelling
from railqubo.importers.report import Faults, Journal, listed, quoted
from railqubo.importers.spreadsheets.headers import (
    columns_of,
    find_header,
    header_and_body,
    header_rows,
    meaning_of,
    note_unused_columns,
)
from railqubo.importers.spreadsheets.layout_cells import CellError, answer, section_tracks
from railqubo.importers.spreadsheets.sheets import Row, Sheet, name_fault, skip_row
from railqubo.importers.spreadsheets.station_columns import distances
from railqubo.importers.spreadsheets.times import is_blank
from railqubo.problem.network import Section, Station
from railqubo.problem.validation.faults import Faults as FieldFaults
from railqubo.problem.validation.layouts import check_section_tracks

_MEANINGS = ("from", "to", "km", "tracks", "one_at_a_time")
_MOST_SUGGESTIONS = 50


def is_section_list(sheet: Sheet) -> bool:
    meanings = (set(map(meaning_of, filter(None, row.cells))) for row in header_rows(sheet))
    return any({"from", "to"} <= found <= set(_MEANINGS) for found in meanings)


def read_sections(sheet: Sheet, stations: dict[str, Station], journal: Journal) -> list[Section]:
    """Stations at which no train calls, such as junctions, are added to `stations`."""
    at = find_header(sheet, {"from", "to"}.issubset)
    if at is None:
        first = listed([quoted(cell) for cell in sheet.rows[0].cells]) if sheet.rows else "nothing"
        message = f"{sheet.name} needs the columns from and to, and may have km, tracks and one_at_a_time."
        raise refusal(f"{message} It begins with {first}.", "/sections")
    return _Reader(sheet, at, stations, journal).read()


class _Reader:
    def __init__(self, sheet: Sheet, at: int, stations: dict[str, Station], journal: Journal) -> None:
        self._sheet, self._journal = sheet, journal
        self._columns = {
            m: column for m, column in columns_of(sheet, sheet.rows[at]).items() if m in _MEANINGS
        }
        self._kms = distances(sheet, sheet.rows[at], sheet.rows[at + 1 :], self._columns, journal)
        self._header, self._rows = header_and_body(sheet, at, journal)
        self._stations, self._faults, self._new = stations, Faults(), 0
        self._ids = ids_by_spelling(stations.values())

    def read(self) -> list[Section]:
        note_unused_columns(self._sheet, self._header, self._columns.values(), self._journal)
        sections: dict[Pair, tuple[int, Section]] = {}
        for row in self._rows:
            place = self._sheet.place(row.number)
            names = [unescaped(row.cell(self._columns[end])) for end in ("from", "to")]
            if not all(names) or row.cells == self._header.cells:
                skip_row(self._sheet, row, "Rows that name no section are left out.", self._journal)
            elif fault := next(filter(None, map(name_fault, names)), None):
                self._faults.add(f"{place}: {fault}")
            else:
                start, end = map(self._station, names)
                section = Section.model_validate({"from": start, "to": end} | self._fields(row))
                first_row, first = sections.setdefault(unordered(start, end), (row.number, section))
                self._check_tracks(section, place)
                if start == end:
                    self._faults.add(f"{place}: the section joins {names[0]} to itself.")
                elif any(getattr(first, field) != getattr(section, field) for field in _MEANINGS[2:]):
                    self._faults.add(
                        f"{place}: row {first_row} says otherwise of this section. List it once."
                    )
        self._faults.raise_any()
        if not sections:
            raise refusal(f"{self._sheet.name} lists no section.", "/sections")
        return [section for _, section in sections.values()]

    def _station(self, name: str) -> str:
        if name not in self._stations and folded(name) not in self._ids:
            self._new += 1
            near = get_close_matches(name, self._stations, 1, 0.66) if self._new <= _MOST_SUGGESTIONS else []
            message = "No train calls at these stations, so they are taken for junctions or timing points."
            item = f"{name} ({near[0]}?)" if near else name
            self._journal.add("guess", "unknown_station", message, self._sheet.name, [item])
            self._stations[name], self._ids[folded(name)] = Station(id=name), name
        return name if name in self._stations else self._ids[folded(name)]

    def _fields(self, row: Row) -> dict[str, object]:
        fields: dict[str, object] = {}
        for meaning, read in (("km", self._km), ("tracks", section_tracks), ("one_at_a_time", answer)):
            cell = row.cell(self._columns.get(meaning))
            try:
                fields[meaning] = read(cell)
            except CellError as error:
                if not is_blank(cell):
                    place = self._sheet.place(row.number, self._header.cell(self._columns[meaning]))
                    self._faults.add(f"{place}: {quoted(cell)} {error}")
        return fields

    def _km(self, cell: str) -> float:
        if not 0 < self._kms.get(cell, 0) <= 1e6:
            raise CellError("is not a length.")
        return self._kms[cell]

    def _check_tracks(self, section: Section, place: str) -> None:
        try:
            check_section_tracks(section, (), (section.from_, section.to), faults := FieldFaults())
            faults.raise_any()
        except InputError as error:
            self._faults.add(f"{place}: {error.faults[0].message}")
