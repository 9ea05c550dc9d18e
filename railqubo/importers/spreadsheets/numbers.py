"""Numbers and distances as spreadsheets write them."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from railqubo.importers.report import Journal

_CHAINAGE = re.compile(r"[a-z]{0,3}(\d+)\+(\d{3}(?:\.\d+)?)")
_DECIMAL = re.compile(r"[+-]?(\d{1,15}\.?\d*|\.\d+)(e[+-]?\d{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_DECORATION = re.compile(r"[\s'’°]|(km|公里|千米|mi|m)$")
_UNITS = (
    (re.compile(r"(?<![a-z])(m|metres|meters)(?![a-z])|(?<!千)米"), "metres", 0.001),
    (re.compile(r"(?<![a-z])(mi|miles?|milepost)(?![a-z])|英里"), "miles", 1.609344),
)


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
