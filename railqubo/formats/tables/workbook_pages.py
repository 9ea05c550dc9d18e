"""What the readers of XLSX, XLS and ODS workbooks share: a page of text, and its limits."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from typing import NamedTuple

from railqubo.formats.clock import full_time
from railqubo.formats.names import tidied
from railqubo.formats.report import too_large
from railqubo.limits import Limits

MOST_ROWS = 2**20

_BYTES_PER_CELL = 8
# A time past 24:00 in a cell formatted as a clock comes back as a date just after the workbook's epoch.
_FIRST_REAL_YEAR = 1905


class Page(NamedTuple):
    title: str
    is_visible: bool
    rows: Callable[[], Iterator[tuple[int, list[str]]]]
    """Each row's number and the text that its cells show."""


def most_cells(limits: Limits) -> int:
    return limits.body_bytes // _BYTES_PER_CELL


def refuse_large_workbook(name: str, rows: int, cells: int, limits: Limits, at_least: bool = False) -> None:
    for count, most, things in ((rows, MOST_ROWS, "rows"), (cells, most_cells(limits), "cells")):
        if count > most:
            figure = f"at least {count:,}" if at_least else f"{count:,}"
            raise too_large(f"{name} has {figure} {things}, and the limit is {most:,}. Split it up.")


def cell_text(value: object, number_format: str, epoch: datetime) -> str:
    if isinstance(value, datetime) and value.year < _FIRST_REAL_YEAR:
        # Excel counts 29 February 1900, a day that never was.
        value = value - epoch - timedelta(days=epoch.year < 1900)
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        return full_time(round(value.total_seconds()))
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        return str(int(value)).zfill(len(number_format) if re.fullmatch("0+", number_format) else 0)
    return "" if value is None else tidied(str(value))
