"""Reads single values of a feed."""

import math
import re
from contextlib import suppress
from datetime import date

from railqubo.importers.report import quoted

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?")
_DATE = re.compile(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:\.0)?")


class BadValueError(ValueError):
    """A value, its column and what was expected. The reader of the table adds the file and line."""

    def __init__(self, column: str, value: str, expected: str) -> None:
        self.column = column
        super().__init__(f"{quoted(value)} is not {expected}.")


def time_of(text: str, column: str) -> int:
    if not (match := _TIME.fullmatch(text)):
        raise BadValueError(column, text, "a time like 07:05:00")
    return int(match[1]) * 3_600 + int(match[2]) * 60 + int(match[3] or 0)


def date_of(text: str, column: str) -> date:
    if match := _DATE.fullmatch(text):
        with suppress(ValueError):
            return date(int(match[1]), int(match[2]), int(match[3]))
    raise BadValueError(column, text, "a date like 20260617")


def number_of(text: str, column: str, low: float = 0, high: float = 1e12) -> float:
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise BadValueError(column, text, f"a number from {low:,.0f} to {high:,.0f}")
    return value
