"""Dates as spreadsheets write them. Only the days between them matter."""

import re
from collections.abc import Iterable
from datetime import date

from railqubo.importers.report import Journal

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*")
_PARTS = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/.,\s年]+(\d{1,2}|[a-z]{3,9})[-/.,\s月]+(\d{1,4})[.日]?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_YEARS = range(1800, 3000)
_ORDERS = {"day, month, year": "dmy", "month, day, year": "mdy", "year, month, day": "ymd"}


def day_numbers(texts: Iterable[str], file: str, journal: Journal) -> dict[str, int]:
    """The ordinal of each readable date. 01/02/2025 is read in the way that keeps the dates closest."""
    distinct = set(texts)
    readings = {
        name: {text: day for text in distinct if (day := _day(text, order)) is not None}
        for name, order in _ORDERS.items()
    }
    most = max(map(len, readings.values()))
    spans = {
        name: max(days.values(), default=0) - min(days.values(), default=0)
        for name, days in readings.items()
        if len(days) == most
    }
    best = min(spans, key=spans.__getitem__)
    if len(set(spans.values())) > 1:
        journal.add("guess", "date_order", f"Dates are read as {best}, which keeps them closest.", file)
    return readings[best]


def _day(text: str, order: str) -> int | None:
    text = _WEEKDAY.sub("", text)
    match = _COMPACT.fullmatch(text) or _PARTS.fullmatch(text)
    if match is None:
        return None
    first, second, _ = match.groups()
    if first.isalpha():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif second.isalpha():
        order = "dmy"
    parts = dict(zip(order, match.groups(), strict=True))
    try:
        month = _MONTHS.index(parts["m"][:3]) + 1 if parts["m"].isalpha() else int(parts["m"])
        year = int(parts["y"])
        day = date(year + 2000 * (year < 100), month, int(parts["d"]))
    except ValueError:
        return None
    return day.toordinal() if day.year in _YEARS else None
