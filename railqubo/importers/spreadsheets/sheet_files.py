"""Opens a CSV file or a workbook, judging by its content and not its name."""

import csv
import io
import re
import warnings
from functools import lru_cache
from itertools import islice

from railqubo.errors import InputError, refusal, too_large
from railqubo.importers.files import Source, Upload, file_content, opened_zip, refuse_other_kinds
from railqubo.importers.names import folded, tidied
from railqubo.importers.report import Choice, ChoiceError, Journal, quoted
from railqubo.importers.separators import separator_of, swallows_rows
from railqubo.importers.spreadsheets.excel import xls_pages, xlsx_pages
from railqubo.importers.spreadsheets.open_document import ods_pages
from railqubo.importers.spreadsheets.sheets import UNSAVED, Row, Sheet
from railqubo.importers.spreadsheets.workbook_pages import Page, most_cells, refuse_large_workbook
from railqubo.importers.text_encoding import decoded
from railqubo.limits import Limits
from railqubo.remedies import remedy

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EXPANSION = 4


def read_sheets(
    source: Source,
    encoding: str | None,
    sheet: str | None,
    journal: Journal,
    limits: Limits,
    is_one_of_several: bool = False,
) -> list[Sheet]:
    """Of several workbooks, each need have only some of the sheets that are named."""
    name, data = file_content(source, limits)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        return _read_workbook(name, data, sheet, is_one_of_several, journal, limits)
    refuse_other_kinds(name, data, "csv")
    return [Sheet(name, _text_rows(decoded(data, name, encoding, journal), name, limits))]


def _text_rows(text: str, name: str, limits: Limits) -> list[Row]:
    lines = io.StringIO(text, newline=None)
    head = [line.lstrip('"') if line.startswith('"sep=') else line for line in islice(lines, 200)]
    declared = bool(head) and head[0].lower().startswith("sep=") and head[0][4:5] not in '\n"'
    separator = head[0][4] if declared else separator_of([line for line in head if line.strip()])
    cells_held = text.count(separator) + max(text.count("\n"), text.count("\r"))
    if cells_held > most_cells(limits):
        raise too_large(
            f"{name} has {cells_held:,} cells, and the limit is {most_cells(limits):,}."
            + limits.how_to_raise("body_bytes")
        )
    lines.seek(0)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    rows, tidy = [], lru_cache(2**14)(tidied)
    number = 1
    try:
        for record in reader:
            spans_lines = reader.line_num > number or "\n" in "".join(record[-1:])
            if spans_lines and swallows_rows(record, separator):
                raise csv.Error
            cells = list(map(tidy, record))
            if any(cells) and not (declared and number == 1):
                rows.append(Row(number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise refusal(f"{name}, row {number}: a quotation mark opens a cell and is never closed.") from error
    return rows


def _read_workbook(
    name: str, data: bytes, wanted: str | None, may_lack: bool, journal: Journal, limits: Limits
) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            pages = _chosen(name, _pages(name, data, limits), wanted, may_lack, journal)
            return _sheets(name, pages, journal, limits)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries let whatever their parsers raise through
        message = f"{name} is damaged or locked with a password ({type(error).__name__})."
        raise refusal(f"{message} Save it as XLSX or CSV, without a password.") from error


def _pages(name: str, data: bytes, limits: Limits) -> list[Page]:
    if data.startswith(_OLD_EXCEL):
        return xls_pages(name, data)
    with opened_zip(Upload(name, io.BytesIO(data)), limits, _EXPANSION) as archive:
        members = archive.namelist()
        if any(member.endswith("stop_times.txt") for member in members):
            raise refusal(f"{name} is a GTFS feed. Import it as gtfs, not as csv.")
        if "xl/workbook.xml" in members:
            return xlsx_pages(name, data, archive, limits)
        if "content.xml" in members:
            return ods_pages(name, archive, limits)
    raise refusal(f"{name} is a zip file but not a workbook. Give an XLSX, XLS, ODS or CSV file.")


def _chosen(name: str, pages: list[Page], wanted: str | None, may_lack: bool, journal: Journal) -> list[Page]:
    if wanted is not None:
        # A title may hold a comma itself, so the longest are looked for first.
        rest, named = f",{folded(wanted)},", set()
        for title in sorted((folded(page.title) for page in pages), key=len, reverse=True):
            while found := re.search(f",{re.escape(title)}站?(?=,)", rest):
                rest = rest[: found.start()] + rest[found.end() :]
                named.add(title)
        missing = [part.strip() for part in wanted.split(",") if f",{folded(part)}," in rest] or [wanted]
        lacks_some = bool(rest.strip(","))
        if named and lacks_some and may_lack:
            journal.add(
                "info", "absent_sheet", "This workbook lacks some of the sheets named.", name, missing
            )
        if named and (may_lack or not lacks_some):
            return [page for page in pages if folded(page.title) in named]
        choices = [Choice(label=name, options={"sheet": page.title}) for page in pages]
        raise ChoiceError("/sheet", f"{name} has no sheet {quoted(missing[0])}.", choices)
    if hidden := [page.title for page in pages if not page.is_visible]:
        journal.add("skipped", "sheet", "Hidden sheets are left out.", name, hidden)
    if len(hidden) == len(pages):
        raise refusal(f"{name} has no visible sheet. Name one with {remedy('sheet')}.", "/sheet")
    return [page for page in pages if page.is_visible]


def _sheets(name: str, pages: list[Page], journal: Journal, limits: Limits) -> list[Sheet]:
    sheets, cells_held = [], 0
    for page in pages:
        rows = []
        for number, texts in page.rows:
            # Gaps between cells take no room in a file, so they only show now.
            cells_held += len(texts) + 1
            refuse_large_workbook(name, number, cells_held, limits)
            if any(texts):
                rows.append(Row(number, texts))
        title = tidied(page.title)
        sheets.append(Sheet(name if len(pages) == 1 else f"{name}[{title}]", rows, title))
        if unsaved := [f"row {row.number}" for row in rows if UNSAVED in row.cells]:
            message = "Formulas without a saved value are not read."
            journal.add("skipped", "formula", message, sheets[-1].name, unsaved)
    return sheets
