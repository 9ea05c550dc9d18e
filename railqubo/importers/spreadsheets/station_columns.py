"""Reads the columns that describe stations, in a stations file or beside the times."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from railqubo.file_conventions import unescaped
from railqubo.importers.report import Faults, Journal, quoted
from railqubo.importers.spreadsheets.headers import Columns
from railqubo.importers.spreadsheets.sheets import NO_RESULT, UNSAVED, Row, Sheet, StationFacts, name_fault
from railqubo.importers.spreadsheets.times import is_blank

_RANGES = {
    "position": (0, 1e6),
    "km": (-1e9, 1e9),
    "lat": (-90, 90),
    "lon": (-180, 180),
    "tracks": (0, 10_000),
}
STATION_MEANINGS = ("station", "station_name", *_RANGES)
_CHAINAGE = re.compile(r"[a-z]{0,3}(\d+)\+(\d{3}(?:\.\d+)?)")
_DECIMAL = re.compile(r"[+-]?(\d{1,15}\.?\d*|\.\d+)(e[+-]?\d{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_DECORATION = re.compile(r"[\s'’°]|(km|公里|千米|mi|m)$")
_UNITS = (
    (re.compile(r"(?<![a-z])(m|metres|meters)(?![a-z])|(?<!千)米"), "metres", 0.001),
    (re.compile(r"(?<![a-z])(mi|miles?|milepost)(?![a-z])|英里"), "miles", 1.609344),
)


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
        values: dict[str, Any] = {}
        for meaning, readable in numbers.items():
            cell, (low, high) = row.cell(columns[meaning]), _RANGES[meaning]
            place = sheet.place(row.number, header.cell(columns[meaning]))
            if cell == UNSAVED:
                faults.add(f"{place}: {NO_RESULT}")
            elif cell not in readable:
                if not is_blank(cell):
                    faults.add(f"{place}: {quoted(cell)} is not a number. Correct it, or leave it empty.")
            elif not low <= readable[cell] <= high or (meaning == "tracks" and readable[cell] % 1):
                kind = "a whole number" if meaning == "tracks" else "a number"
                faults.add(f"{place}: {quoted(cell)} is not {kind} from {low:,.0f} to {high:,.0f}.")
            else:
                values[meaning] = int(readable[cell]) if meaning == "tracks" else readable[cell]
        id_, name = (unescaped(row.cell(columns.get(meaning))) for meaning in ("station", "station_name"))
        if fault := name_fault(id_) or name_fault(name):
            faults.add(f"{sheet.place(row.number)}: {fault}")
        if "km" in values:
            values["km"] = round(values["km"] * scale, 9)
        facts.append(StationFacts(row.number, id_, name or None, **values))
    faults.raise_any()
    return facts


def read_numbers(cells: Sequence[str], file: str, journal: Journal) -> dict[str, float]:
    """The value of each readable cell of one column. The whole column decides what `1,318` means."""
    texts = {cell: _plain(cell) for cell in cells if cell}
    readings = {
        mark: {cell: value for cell, text in texts.items() if (value := _value(text, mark)) is not None}
        for mark in ".,"
    }

    def merit(mark: str) -> tuple[int, int]:
        values = list(readings[mark].values())
        rises = sum(later > earlier for earlier, later in pairwise(values))
        return len(values), max(rises, len(values) - 1 - rises)

    best = max(readings, key=merit)
    if readings["."] != readings[","] and len(readings["."]) == len(readings[","]):
        cell = next(cell for cell in readings[best] if readings["."].get(cell) != readings[","].get(cell))
        if best == "," or "," in cell:
            journal.add("guess", "decimal_mark", f"{cell} is read as {readings[best][cell]:g}.", file)
    return readings[best]


def km_per_unit(heading: str, file: str, journal: Journal) -> float:
    for pattern, unit, factor in _UNITS:
        if pattern.search(heading.casefold()):
            journal.add("changed", "distance_unit", f"Distances in {unit} are converted to km.", file)
            return factor
    return 1.0


def _plain(cell: str) -> str:
    return _DECORATION.sub("", unicodedata.normalize("NFKC", cell[:60]).casefold().replace("−", "-"))


def _value(text: str, decimal_mark: str) -> float | None:
    if chainage := _CHAINAGE.fullmatch(text):
        return int(chainage[1]) + float(chainage[2]) / 1_000
    whole, _, fraction = text.partition(decimal_mark)
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[.,]", "", whole)
    if "." in whole:
        return None
    text = f"{whole}.{fraction}" if fraction else whole
    return float(text) if _DECIMAL.fullmatch(text) else None
