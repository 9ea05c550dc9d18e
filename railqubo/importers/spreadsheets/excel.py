"""The pages of an Excel workbook, in the new form or the old.

python-calamine is far quicker than openpyxl and xlrd, but gives no number formats, so train 0101 would become
101. A small ODS file of repeated cells can also make it abort the process.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import IO, Any

from railqubo.errors import refusal
from railqubo.importers.spreadsheets.sheets import UNSAVED
from railqubo.importers.spreadsheets.workbook_pages import Page, cell_text, refuse_many_tags
from railqubo.limits import Limits

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_PREFIX = re.compile(rb"<(\w+:)?sheetData")
_STRICT = {
    b"http://purl.oclc.org/ooxml/%s/" % part: b"http://schemas.openxmlformats.org/%s/2006/" % part
    for part in (b"spreadsheetml", b"officeDocument")
}
_HAS_FORMULA = re.compile(rb"[<:]f[ >]")
_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>\s[^<>]*)?>\s*<(?P=prefix)f\b[^<>]*>(?:[^<]*</(?P=prefix)f>)?\s*"
    rb"(?:<(?P=prefix)v\s*/>\s*|<(?P=prefix)v>(?P<value>0?)</(?P=prefix)v>\s*)?</(?P=prefix)c>"
)
_CELL_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


class _MendedArchive(zipfile.ZipFile):
    """Hands openpyxl the parts of a workbook without what it would misread."""

    def __init__(self, data: bytes) -> None:
        super().__init__(io.BytesIO(data))
        with super().open("xl/workbook.xml") as stream:
            self._is_uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', stream.read()))

    def open(self, name: Any, *_: Any, **__: Any) -> IO[bytes]:
        with super().open(name) as stream:
            xml = stream.read()
        for strict, usual in _STRICT.items():
            xml = xml.replace(strict, usual)
        # openpyxl undoes this one escape in some cells and no other, after which none can be told from text.
        xml = xml.replace(b"x005F_", b"x005f_")
        return io.BytesIO(_FORMULA_CELL.sub(self._marked, xml) if _HAS_FORMULA.search(xml) else xml)

    def _marked(self, cell: re.Match[bytes]) -> bytes:
        """Programs that do not calculate save no result, or 0. An empty text is a result."""
        prefix, attributes = cell["prefix"], cell["attributes"] or b""
        if (cell["value"] and not self._is_uncalculated) or _CELL_TYPE.findall(attributes) == [b"str"]:
            return cell[0]
        value = b"<%sv>%s</%sv>" % (prefix, UNSAVED.encode(), prefix)
        return b'<%sc%s t="e">%s</%sc>' % (prefix, _CELL_TYPE.sub(b"", attributes), value, prefix)


def xlsx_pages(name: str, data: bytes, archive: zipfile.ZipFile, limits: Limits) -> list[Page]:
    sheets = [member for member in archive.infolist() if _SHEET.fullmatch(member.filename)]
    refuse_many_tags(name, archive, sheets, _tags, limits)
    # Takes a fifth of a second, which other commands should not pay.
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.archive = _MendedArchive(data)
    reader.read()
    book = reader.wb

    def text(cell: Any) -> str:
        value = _unescaped(cell.value) if isinstance(cell.value, str) else cell.value
        return "" if value is None else cell_text(value, cell.number_format, book.epoch)

    def rows(page: Any) -> Iterator[tuple[int, list[str]]]:
        page.reset_dimensions()  # some programs declare a size that cuts off the data
        for number, cells in enumerate(page.iter_rows(), 1):
            yield number, [text(cell) for cell in cells]

    return [
        Page(_unescaped(page.title), page.sheet_state == "visible", rows(page)) for page in book.worksheets
    ]


def xls_pages(name: str, data: bytes) -> list[Page]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise refusal(f"{name} is locked with a password. Save it without one.")
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    epoch = datetime(1904, 1, 1) if book.datemode else datetime(1899, 12, 30)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        value, style = cell.value, book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if cell.ctype == xlrd.XL_CELL_DATE:
            span = timedelta(days=value)
            value = span if span.days < 365 else epoch + span
        return cell_text(value, style.format_str if style else "", epoch)

    def rows(page: Any) -> Iterator[tuple[int, list[str]]]:
        for index in range(page.nrows):
            yield index + 1, [text(cell) for cell in page.row(index)]

    return [Page(page.name, not page.visibility, rows(page)) for page in book.sheets()]


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


def _tags(head: bytes) -> tuple[bytes, bytes]:
    prefix = (match[1] or b"") if (match := _PREFIX.search(head, 0, 2**16)) else b""
    return b"</%srow>" % prefix, b"</%sc>" % prefix
