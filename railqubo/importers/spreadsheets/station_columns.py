"""Reads the columns that describe stations, in a stations file or beside the times."""

from collections.abc import Sequence

from railqubo.file_conventions import unescaped
from railqubo.importers.report import Faults, Journal, quoted
from railqubo.importers.spreadsheets.entries import LONGEST_NAME, StationFacts, overlong
from railqubo.importers.spreadsheets.headers import Columns
from railqubo.importers.spreadsheets.numbers import km_per_unit, read_numbers
from railqubo.importers.spreadsheets.sheets import Row, Sheet
from railqubo.importers.spreadsheets.times import is_blank

_RANGES = {
    "position": (0, 1e6),
    "km": (-1e9, 1e9),
    "lat": (-90, 90),
    "lon": (-180, 180),
    "tracks": (0, 10_000),
}
STATION_MEANINGS = ("station", "station_name", *_RANGES)


def distances(
    sheet: Sheet, header: Row, rows: Sequence[Row], columns: Columns, journal: Journal
) -> dict[str, float]:
    """The km that each cell of the column of distances stands for."""
    if "km" not in columns:
        return {}
    cells = list(dict.fromkeys(row.cell(columns["km"]) for row in rows))
    scale = km_per_unit(header.cell(columns["km"]), sheet.name, journal)
    return {cell: value * scale for cell, value in read_numbers(cells, sheet.name, journal).items()}


def station_facts(
    sheet: Sheet, header: Row, rows: Sequence[Row], columns: Columns, journal: Journal
) -> list[StationFacts]:
    """What the rows say of their stations, each distinct statement once."""
    used = [columns[meaning] for meaning in STATION_MEANINGS if meaning in columns]
    distinct: dict[tuple[str, ...], Row] = {}
    for row in rows:
        distinct.setdefault(tuple(map(row.cell, used)), row)
    numbers = {
        meaning: read_numbers([row.cell(columns[meaning]) for row in distinct.values()], sheet.name, journal)
        for meaning in _RANGES
        if meaning in columns
    }
    scale = km_per_unit(header.cell(columns.get("km")), sheet.name, journal)
    faults = Faults()
    facts = []
    for row in distinct.values():
        values = {}
        for meaning, readable in numbers.items():
            cell, (low, high) = row.cell(columns[meaning]), _RANGES[meaning]
            place = sheet.place(row.number, header.cell(columns[meaning]))
            if cell not in readable:
                if not is_blank(cell):
                    faults.add(f"{place}: {quoted(cell)} is not a number. Correct it, or leave it empty.")
            elif not low <= readable[cell] <= high or (meaning == "tracks" and readable[cell] % 1):
                kind = "a whole number" if meaning == "tracks" else "a number"
                faults.add(f"{place}: {quoted(cell)} is not {kind} from {low:,.0f} to {high:,.0f}.")
            else:
                values[meaning] = readable[cell]
        id_, name = (unescaped(row.cell(columns.get(meaning))) for meaning in ("station", "station_name"))
        if max(len(id_), len(name)) > LONGEST_NAME:
            faults.add(overlong(sheet.place(row.number), max(id_, name, key=len)))
        km = round(values["km"] * scale, 9) if "km" in values else None
        tracks = int(values["tracks"]) if "tracks" in values else None
        facts.append(
            StationFacts(
                row.number,
                id_,
                name or None,
                values.get("position"),
                km,
                values.get("lat"),
                values.get("lon"),
                tracks,
            )
        )
    faults.raise_any()
    return facts
