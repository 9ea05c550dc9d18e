"""The pages of an Excel workbook, in the new form or the old."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from railqubo.errors import refusal
from railqubo.importers.spreadsheets.workbook_pages import Page, cell_text, refuse_many_tags
from railqubo.limits import Limits

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_PREFIX = re.compile(rb"<(\w+:)?sheetData")


def xlsx_pages(name: str, data: bytes, archive: zipfile.ZipFile, limits: Limits) -> list[Page]:
    sheets = [member for member in archive.infolist() if _SHEET.fullmatch(member.filename)]
    refuse_many_tags(name, archive, sheets, _tags, limits)
    from openpyxl import load_workbook  # takes a fifth of a second, which other commands should not pay

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)

    def text(cell: Any) -> str:
        return "" if cell.value is None else cell_text(cell.value, cell.number_format, book.epoch)

    def rows(page: Any) -> Iterator[tuple[int, list[str]]]:
        page.reset_dimensions()  # some programs declare a size that cuts off the data
        for number, cells in enumerate(page.iter_rows(), 1):
            yield number, [text(cell) for cell in cells]

    return [Page(page.title, page.sheet_state == "visible", rows(page)) for page in book.worksheets]


def xls_pages(name: str, data: bytes) -> list[Page]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise refusal(f"{name} is locked with a password. Save it without one.")
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    epoch = datetime(1904, 1, 1) if book.datemode else datetime(1899, 12, 30)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            span = timedelta(days=cell.value)
            return cell_text(span if span.days < 365 else epoch + span, "", epoch)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell_text(cell.value, style.format_str if style else "", epoch)

    def rows(page: Any) -> Iterator[tuple[int, list[str]]]:
        for index in range(page.nrows):
            yield index + 1, [text(cell) for cell in page.row(index)]

    return [Page(page.name, not page.visibility, rows(page)) for page in book.sheets()]


def _tags(head: bytes) -> tuple[bytes, bytes]:
    prefix = (match[1] or b"") if (match := _PREFIX.search(head, 0, 2**16)) else b""
    return b"</%srow>" % prefix, b"</%sc>" % prefix
