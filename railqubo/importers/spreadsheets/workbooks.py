"""Reads a workbook into the text that its cells show."""

import io
import warnings

from railqubo.errors import InputError
from railqubo.importers.files import Upload, opened_zip
from railqubo.importers.names import folded, tidied
from railqubo.importers.report import Choice, ChoiceError, Journal, quoted, refusal
from railqubo.importers.spreadsheets.excel import xls_pages, xlsx_pages
from railqubo.importers.spreadsheets.open_document import ods_pages
from railqubo.importers.spreadsheets.sheets import Row, Sheet
from railqubo.importers.spreadsheets.workbook_pages import Page, refuse_large_workbook
from railqubo.limits import Limits

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EXPANSION = 4


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(
    name: str, data: bytes, wanted: str | None, journal: Journal, limits: Limits
) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _sheets(name, _chosen(name, _pages(name, data, limits), wanted, journal), limits)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries let whatever their parsers raise through
        message = f"{name} is damaged or locked with a password ({type(error).__name__})."
        raise refusal(f"{message} Save it as XLSX or CSV, without a password.") from error


def _pages(name: str, data: bytes, limits: Limits) -> list[Page]:
    if data.startswith(_OLD_EXCEL):
        return xls_pages(name, data)
    with opened_zip(Upload(name, io.BytesIO(data)), limits.body_bytes * _EXPANSION) as archive:
        members = archive.namelist()
        if any(member.endswith("stop_times.txt") for member in members):
            raise refusal(f"{name} is a GTFS feed. Import it as gtfs, not as csv.")
        if "xl/workbook.xml" in members:
            return xlsx_pages(name, data, archive, limits)
        if "content.xml" in members:
            return ods_pages(name, archive, limits)
    raise refusal(f"{name} is a zip file but not a workbook. Give an XLSX, XLS, ODS or CSV file.")


def _chosen(name: str, pages: list[Page], wanted: str | None, journal: Journal) -> list[Page]:
    if wanted is not None:
        if named := [page for page in pages if folded(page.title) == folded(wanted)]:
            return named
        choices = [Choice(label=name, options={"sheet": page.title}) for page in pages]
        raise ChoiceError("/sheet", f"{name} has no sheet {quoted(wanted)}.", choices)
    if hidden := [page.title for page in pages if not page.is_visible]:
        journal.add("skipped", "sheet", "Hidden sheets are left out.", name, hidden)
    if len(hidden) == len(pages):
        raise refusal(f"{name} has no visible sheet. Name one with --sheet.", "/sheet")
    return [page for page in pages if page.is_visible]


def _sheets(name: str, pages: list[Page], limits: Limits) -> list[Sheet]:
    sheets, cells_held = [], 0
    for page in pages:
        rows = []
        for number, texts in page.rows():
            # Gaps between cells take no room in a file, so they only show now.
            cells_held += len(texts) + 1
            refuse_large_workbook(name, number, cells_held, limits)
            if any(texts):
                rows.append(Row(number, texts))
        sheets.append(Sheet(name if len(pages) == 1 else f"{name}[{tidied(page.title)}]", rows))
    return sheets
