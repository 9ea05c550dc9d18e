"""Reads an Excel workbook into the text that its cells show."""

import re
import warnings
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Any

from railqubo.errors import InputError
from railqubo.formats.clock import full_time
from railqubo.formats.files import Upload, opened_zip
from railqubo.formats.names import folded, tidied
from railqubo.formats.report import Choice, ChoiceError, Journal, quoted, refusal, too_large
from railqubo.formats.tables.sheets import Row, Sheet
from railqubo.limits import Limits

_EXPANSION = 4
_BYTES_PER_CELL = 8
_LAST_ROW = 2**20
# A time past 24:00 in a cell formatted as a clock comes back as a date just after the workbook's epoch.
_FIRST_REAL_YEAR = 1905


def most_cells(limits: Limits) -> int:
    return limits.body_bytes // _BYTES_PER_CELL


def read_workbook(file: Upload, wanted: str | None, journal: Journal, limits: Limits) -> list[Sheet]:
    with opened_zip(file, limits.body_bytes * _EXPANSION) as archive:
        members = archive.namelist()
    if any(member.endswith("stop_times.txt") for member in members):
        raise refusal(f"{file.name} is a GTFS feed. Import it as gtfs, not as csv.")
    if "xl/workbook.xml" not in members:
        raise refusal(f"{file.name} is a zip file but not an Excel workbook. Give an XLSX or CSV file.")
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read(file, wanted, journal, most_cells(limits))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets whatever its parsers raise through
        raise refusal(
            f"{file.name} is damaged ({type(error).__name__}). Open it and save it again."
        ) from error


def _read(file: Upload, wanted: str | None, journal: Journal, cells_left: int) -> list[Sheet]:
    from openpyxl import load_workbook  # takes a fifth of a second, which other commands should not pay

    book = load_workbook(file.stream, read_only=True, data_only=True, keep_links=False)
    pages: list[Any] = [page for page in book.worksheets if page.sheet_state == "visible"]
    if wanted is not None:
        pages = [page for page in book.worksheets if folded(page.title) == folded(wanted)]
        if not pages:
            choices = [Choice(label=file.name, options={"sheet": page.title}) for page in book.worksheets]
            raise ChoiceError("/sheet", f"{file.name} has no sheet {quoted(wanted)}.", choices)
    elif hidden := [page.title for page in book.worksheets if page not in pages]:
        journal.add("skipped", "sheet", "Hidden sheets are left out.", file.name, hidden)
    if not pages:
        raise refusal(f"{file.name} has no visible sheet. Name one with --sheet.", "/sheet")
    sheets = []
    for page in pages:
        page.reset_dimensions()  # some programs declare a size that cuts off the data
        rows = []
        for number, cells in enumerate(page.iter_rows(), 1):
            cells_left -= len(cells) + 1
            if cells_left < 0 or number > _LAST_ROW:
                raise too_large(f"{file.name} has more cells than the limit allows. Split it up.")
            if any(texts := _texts(cells, book.epoch)):
                rows.append(Row(number, texts))
        sheets.append(Sheet(file.name if len(pages) == 1 else f"{file.name}[{page.title}]", rows))
    return sheets


def _texts(cells: Iterable[Any], epoch: datetime) -> list[str]:
    return ["" if cell.value is None else _text(cell.value, cell.number_format, epoch) for cell in cells]


def _text(value: object, number_format: str, epoch: datetime) -> str:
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
    return tidied(str(value))
