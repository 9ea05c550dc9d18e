"""Reads single values of a feed, and follows an id to another table even where it is spelt otherwise."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from railqubo.importers.names import folded, tidied
from railqubo.importers.report import Journal, quoted

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?")
_DATE = re.compile(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:\.0)?")
_MOST_REMEMBERED = 1_000


class BadValueError(ValueError):
    """A value, its column and what was expected. The reader of the table adds the file and line."""

    def __init__(self, column: str, value: str, expected: str) -> None:
        self.column = column
        super().__init__(f"{quoted(value)} is not {expected}.")


def time_of(text: str, column: str) -> int:
    if not (match := _TIME.fullmatch(text)):
        raise BadValueError(column, text, "a time like 07:05:00")
    return int(match[1]) * 3_600 + int(match[2]) * 60 + int(match[3] or 0)


def day_of(text: str, column: str) -> int:
    """As an ordinal."""
    if match := _DATE.fullmatch(text):
        with suppress(ValueError):
            return date(int(match[1]), int(match[2]), int(match[3])).toordinal()
    raise BadValueError(column, text, "a date like 20260617")


def number_of(text: str, column: str, low: float = 0, high: float = 1e12) -> float:
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise BadValueError(column, text, f"a number from {low:,.0f} to {high:,.0f}")
    return value


class References:
    """The ids of one table. Another spelling counts if it fits just one of them, and is reported."""

    def __init__(self, ids: Iterable[str], column: str, feed: str, journal: Journal) -> None:
        self._found: dict[str, str | None] = {id_: id_ for id_ in ids}
        self._column, self._feed, self._journal = column, feed, journal
        self._by_key: dict[str, str | None] = {}
        self._missed = 0

    def __call__(self, reference: str) -> str | None:
        if reference in self._found:
            return self._found[reference]
        for id_ in () if self._by_key else self._found:
            self._by_key[_key(id_)] = None if _key(id_) in self._by_key else id_
        found = self._by_key.get(_key(reference)) if reference else None
        self._missed += 1
        if self._missed <= _MOST_REMEMBERED:
            self._found[reference] = found
            if found is not None:
                message = f"These values of {self._column} are taken for ids that the feed spells otherwise."
                self._journal.add(
                    "guess", "id_spelling", message, self._feed, [f"{quoted(reference)} = {found}"]
                )
        return found


def _key(id_: str) -> str:
    return folded(tidied(id_)).rstrip(".")
