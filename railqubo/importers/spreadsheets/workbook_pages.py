"""What the readers of XLSX, XLS and ODS workbooks share: a page of text, and its limits."""

import re
import zipfile
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

from railqubo.errors import too_large
from railqubo.file_conventions import full_time
from railqubo.importers.names import tidied
from railqubo.limits import Limits

_MOST_ROWS = 2**20
_CHUNK_BYTES = 2**22
_BYTES_PER_CELL = 8
# A time past 24:00 in a cell formatted as a clock comes back as a date just after the workbook's epoch.
_FIRST_REAL_YEAR = 1905
_TWO_DECIMALS = re.compile(r"[#,0]*\.00(?![0#%E])")
_IN_BRACKETS = re.compile(r"""[\\"]?\(.*\)"?(;@)?""")


class Page(NamedTuple):
    title: str
    is_visible: bool
    rows: Iterable[tuple[int, list[str]]]
    """Each row's number and the text that its cells show. They may be read only once."""


def most_cells(limits: Limits) -> int:
    return limits.body_bytes // _BYTES_PER_CELL


def refuse_large_workbook(name: str, rows: int, cells: int, limits: Limits, share_read: float = 0) -> None:
    """`share_read`, if it is known, turns the counts so far into an estimate for the whole file."""
    for count, most, things in ((rows, _MOST_ROWS, "rows"), (cells, most_cells(limits), "cells")):
        if count > most:
            figure = f"at least {count:,}"
            if share_read:
                figure = f"{count:,}" if share_read == 1 else f"about {round(int(count / share_read), -4):,}"
            setting = limits.how_to_raise("body_bytes") if things == "cells" else ""
            raise too_large(f"{name} has {figure} {things}, and the limit is {most:,}. Split it up.{setting}")


def refuse_many_tags(
    name: str,
    archive: zipfile.ZipFile,
    members: Sequence[zipfile.ZipInfo],
    tags_for: Callable[[bytes], tuple[bytes, bytes]],
    limits: Limits,
) -> None:
    """Counting is a hundred times as quick as parsing. `tags_for` gives the tags of rows and cells."""
    rows = cells = read = 0
    size = sum(member.file_size for member in members)
    for member in members:
        with archive.open(member) as stream:
            row_tag, cell_tag = tags_for(chunk := stream.read(_CHUNK_BYTES))
            while chunk:
                rows += chunk.count(row_tag)
                cells += chunk.count(cell_tag)
                read += len(chunk)
                refuse_large_workbook(name, rows, cells, limits, read / size)
                chunk = stream.read(_CHUNK_BYTES)


def cell_text(value: object, number_format: str, epoch: datetime) -> str:
    """The format counts where it adds meaning: the zeros of 0101 and 7.10, and the brackets of a pass."""
    if isinstance(value, datetime) and value.year < _FIRST_REAL_YEAR:
        # Excel counts 29 February 1900, a day that never was.
        value = value - epoch - timedelta(days=epoch.year < 1900)
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        clock = full_time(round(value.total_seconds()))
        return f"({clock})" if _IN_BRACKETS.fullmatch(number_format) else clock
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if 0 <= value < 48 and _TWO_DECIMALS.match(number_format) and abs(value - round(value, 2)) < 1e-9:
            return f"{value:.2f}"
        if value == int(value):
            return str(int(value)).zfill(len(number_format) if re.fullmatch("0+", number_format) else 0)
    return "" if value is None else tidied(str(value))
