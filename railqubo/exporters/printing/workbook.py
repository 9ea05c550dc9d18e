"""Writes tables as an XLSX workbook, with a sheet for each."""

import re
from collections.abc import Sequence
from io import BytesIO

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from railqubo.exporters.diagram.markup import text_width
from railqubo.exporters.printing.tables import Cell, Clock, Table
from railqubo.problem.times import DAY_S

_BOLD, _PLAIN = Font(name="Calibri", size=11, bold=True), Font(name="Calibri", size=11)
_FONTS = {
    "departure": _BOLD,
    "arrival": _PLAIN,
    "pass": Font(name="Calibri", size=11, italic=True, color="555555"),
}
_CENTRED, _WRAPPED = Alignment(horizontal="center"), Alignment("left", "top", wrap_text=True)
_RULE = Border(bottom=Side("thin"))
_NOT_IN_A_TAB = re.compile(r"[\[\]:*?/\\'\U00010000-\U0010ffff]")
# A spreadsheet reads _x0041_ as the letter A.
_BEGINS_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
# Of 31 characters, which leaves room for the number that tells equal names apart.
_LONGEST_TAB = 27
_TITLE_ROWS, _NARROWEST, _WIDEST = 2, 11, 70


def write_workbook(name: str | None, tables: Sequence[Table]) -> bytes:
    workbook, file = Workbook(), BytesIO()
    workbook.remove(workbook.worksheets[0])
    for table in tables:
        tab = _BEGINS_AN_ESCAPE.sub("-", _NOT_IN_A_TAB.sub("_", table.title))
        sheet = workbook.create_sheet(tab[:_LONGEST_TAB])
        _fill(sheet, name, table)
        _lay_out(sheet, table)
    workbook.save(file)
    return file.getvalue()


def _fill(sheet: Worksheet, name: str | None, table: Table) -> None:
    _put(sheet, 1, 1, table.title)
    sheet.cell(1, 1).font = Font(name="Calibri", size=14, bold=True)
    _put(sheet, 2, 1, " · ".join(filter(None, [name, " ".join(table.notes)])))
    has_seconds = any(isinstance(cell, Clock) and cell.seconds % 60 for row in table.body for cell in row)
    for row, cells in enumerate([*table.head, *table.body], _TITLE_ROWS + 1):
        for column, cell in enumerate(cells, 1):
            if cell is None:
                continue
            _put(sheet, row, column, cell, "[hh]:mm:ss" if has_seconds else "[hh]:mm")
            if column > table.labels:
                sheet.cell(row, column).alignment = _CENTRED if table.labels else _WRAPPED
    for column in range(1, len(table.head[0]) + 1):
        sheet.cell(_TITLE_ROWS + 1, column).font = _BOLD
        sheet.cell(_TITLE_ROWS + len(table.head), column).border = _RULE


def _put(sheet: Worksheet, row: int, column: int, value: Cell, time_format: str = "") -> None:
    value = _BEGINS_AN_ESCAPE.sub("_x005F_", value) if isinstance(value, str) else value
    cell = sheet.cell(row, column, value.seconds / DAY_S if isinstance(value, Clock) else value)
    if isinstance(value, Clock):
        # Unlike italics, brackets last when the sheet is saved as text, and an import knows them.
        cell.number_format = rf"\({time_format}\)" if value.kind == "pass" else time_format
        cell.number_format = "\\≈" * value.is_estimated + cell.number_format
        cell.font = _FONTS[value.kind]
    elif isinstance(value, str):
        # Else `=1+1` is stored as a formula, or becomes one when the cell is edited.
        cell.data_type, cell.quotePrefix = "s", True


def _lay_out(sheet: Worksheet, table: Table) -> None:
    for column, cells in enumerate(zip(*table.head, *table.body, strict=True), 1):
        width = max((text_width(cell, 2) for cell in cells if isinstance(cell, str)), default=0)
        sheet.column_dimensions[get_column_letter(column)].width = min(max(width + 1, _NARROWEST), _WIDEST)
    head_ends = _TITLE_ROWS + len(table.head)
    sheet.freeze_panes = f"{get_column_letter(table.labels + 1)}{head_ends + 1}"
    sheet.print_title_rows = f"{_TITLE_ROWS + 1}:{head_ends}"
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    if table.labels:
        sheet.print_title_cols = f"A:{get_column_letter(table.labels)}"
    else:
        sheet.page_setup.fitToPage, sheet.page_setup.fitToHeight = True, 0
