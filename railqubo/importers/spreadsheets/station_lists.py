"""The stations of a line in order, from a stations file or from the columns beside a timetable's times."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from railqubo.errors import refusal
from railqubo.importers.inference.railway.layouts import LAYOUT_FIELDS
from railqubo.importers.names import folded
from railqubo.importers.report import Faults, Journal
from railqubo.importers.spreadsheets.headers import (
    TIMES,
    columns_of,
    find_header,
    header_and_body,
    header_rows,
    meaning_of,
    note_unused_columns,
)
from railqubo.importers.spreadsheets.sheets import Row, Sheet, StationFacts, skip_row
from railqubo.importers.spreadsheets.station_columns import STATION_MEANINGS, read_numbers, station_facts
from railqubo.importers.spreadsheets.times import is_blank, looks_like_time

_NAMING = ("station", "id", "station_name", "stop")


@dataclass(frozen=True)
class StationList:
    sheet: Sheet
    stations: list[StationFacts]
    layouts: dict[int, dict[str, str]]
    """By row, the cells that describe a station's layout. They name stations, so they are read later."""


def is_station_list(sheet: Sheet) -> bool:
    """Whether a sheet of a workbook is plainly a list of stations and not a timetable."""
    for row in header_rows(sheet):
        meanings = set(map(meaning_of, filter(None, row.cells)))
        if meanings & set(_NAMING) and meanings & {"km", "lat", "tracks", *LAYOUT_FIELDS}:
            timed = any(":" in cell and looks_like_time(cell) for r in sheet.rows[:200] for cell in r.cells)
            # Under an unknown heading, remarks do no harm, but numbers may be a train's times.
            unknown = [at for at, cell in enumerate(row.cells) if cell and not meaning_of(cell)]
            timed |= any(looks_like_time(r.cell(at)) for r in sheet.rows[:200] for at in unknown)
            return not timed and meanings <= {*STATION_MEANINGS, *_NAMING, *LAYOUT_FIELDS, "sequence", None}
    return False


def read_station_list(sheet: Sheet, journal: Journal) -> StationList:
    header, body = _header_and_body(sheet, journal)
    columns = columns_of(sheet, header)
    if "id" in columns and "station" not in columns and all(r.cell(columns["id"]).isdecimal() for r in body):
        # Beside a name, a plain count is no id that a timetable would use.
        columns.pop("id" if "station_name" in columns else "", None)
    columns["station"] = columns.pop(next(meaning for meaning in _NAMING if meaning in columns))
    used = {columns[meaning] for meaning in (*STATION_MEANINGS, *LAYOUT_FIELDS) if meaning in columns}
    note_unused_columns(sheet, header, used, journal)
    rows = []
    for row in body:
        name = row.cell(columns["station"])
        is_total = folded(name).rstrip(":") in ("total", "合计", "合計", "总计", "總計")
        if not name or is_total or name.startswith("#") or row.cells == header.cells:
            skip_row(sheet, row, "Rows that name no station are left out.", journal)
        else:
            rows.append(row)
    stations = station_facts(sheet, header, rows, columns, journal)
    faults = Faults()
    first_rows: dict[str, int] = {}
    for station in stations:
        if (first := first_rows.setdefault(folded(station.id), station.row)) != station.row:
            faults.add(f"{sheet.place(station.row)}: {station.id} is already in row {first}. List it once.")
    faults.raise_any()
    if len(stations) < 2:
        raise refusal(f"{sheet.name} lists fewer than two stations.", "/stations")
    layouts = {
        row.number: {
            field: cell for field in LAYOUT_FIELDS if not is_blank(cell := row.cell(columns.get(field)))
        }
        for row in rows
    }
    return StationList(sheet, stations, layouts)


def agreed_facts(statements: Sequence[StationFacts], journal: Journal) -> dict[str, StationFacts]:
    """Joins what many rows say of each station. A field on which any rows disagree is dropped for all."""
    by_id = defaultdict(list)
    for facts in statements:
        by_id[facts.id].append(facts)
    agreed = {id_: StationFacts(said[0].row, id_) for id_, said in by_id.items()}
    for field in StationFacts._fields[2:]:
        values: dict[str, set[Any]] = {
            id_: {getattr(facts, field) for facts in said} - {None} for id_, said in by_id.items()
        }
        if disputed := [id_ for id_, distinct in values.items() if len(distinct) > 1]:
            if field == "km":
                message = (
                    "The km differ between rows of one station, so they count along each train's own way."
                )
                journal.add("guess", "km", message)
            else:
                message = f"The column {field} differs between rows of one station, and is not used."
                journal.add("skipped", "column", message, items=disputed)
        else:
            for id_, distinct in values.items():
                for value in distinct:
                    agreed[id_] = agreed[id_]._replace(**{field: value})
    return agreed


def km_fault(stations: Sequence[StationFacts]) -> tuple[StationFacts, str] | None:
    """The first station whose km is out of order, and a sentence about it."""
    measured = [(station, station.km) for station in stations if station.km is not None]
    steps = [later - earlier for (_, earlier), (_, later) in pairwise(measured)]
    sign = 1 if sum(step > 0 for step in steps) >= sum(step < 0 for step in steps) else -1
    for index, step in enumerate(steps):
        if step * sign > 0:
            continue
        (before, before_km), (after, after_km) = measured[index : index + 2]
        # Blame the earlier of the two if even the station after next does not get beyond it.
        if index + 2 < len(measured) and (measured[index + 2][1] - before_km) * sign <= 0:
            culprit, wording = (before, before_km), f"before {after.id} at km {after_km:.10g}"
        else:
            culprit, wording = (after, after_km), f"after {before.id} at km {before_km:.10g}"
        return culprit[0], (
            f"{culprit[0].id}'s km, {culprit[1]:.10g}, is out of order: it comes {wording}, "
            f"and km must keep {'rising' if sign > 0 else 'falling'} along the line. Correct the km."
        )
    return None


def _header_and_body(sheet: Sheet, journal: Journal) -> tuple[Row, list[Row]]:
    if (at := find_header(sheet, {*TIMES, *_NAMING}.intersection)) is not None:
        if any(meaning_of(cell) in TIMES for cell in sheet.rows[at].cells):
            raise refusal(f"{sheet.name} is a timetable, not a list of stations.", "/stations")
        return header_and_body(sheet, at, journal)
    km = sheet.rows[0].cell(1) if sheet.rows else ""
    if km and not read_numbers([km], sheet.name, Journal()):
        raise refusal(f"{sheet.name} has no column named station or 车站. Give it a header.", "/stations")
    journal.add(
        "guess", "header", "There is no header, so the columns are taken as station and km.", sheet.name
    )
    return Row(0, ["station", "km"]), sheet.rows
