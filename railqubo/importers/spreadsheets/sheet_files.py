"""Opens a CSV file or a workbook, judging by its content and not its name."""

import csv
import io
from functools import lru_cache
from itertools import islice

from railqubo.importers.files import Source, file_content, refuse_other_kinds
from railqubo.importers.names import tidied
from railqubo.importers.report import Journal, refusal, too_large
from railqubo.importers.separators import separator_of, swallows_rows
from railqubo.importers.spreadsheets.sheets import Row, Sheet
from railqubo.importers.spreadsheets.workbook_pages import most_cells
from railqubo.importers.spreadsheets.workbooks import is_workbook, read_workbook
from railqubo.importers.text_encoding import decoded
from railqubo.limits import Limits


def read_sheets(
    source: Source, encoding: str | None, sheet: str | None, journal: Journal, limits: Limits
) -> list[Sheet]:
    name, data = file_content(source, limits)
    if is_workbook(data):
        return read_workbook(name, data, sheet, journal, limits)
    refuse_other_kinds(name, data, "csv")
    return [Sheet(name, _text_rows(decoded(data, name, encoding, journal), name, limits))]


def _text_rows(text: str, name: str, limits: Limits) -> list[Row]:
    lines = io.StringIO(text, newline=None)
    head = [line.lstrip('"') if line.startswith('"sep=') else line for line in islice(lines, 200)]
    declared = bool(head) and head[0].lower().startswith("sep=") and head[0][4:5] not in '\n"'
    separator = head[0][4] if declared else separator_of([line for line in head if line.strip()])
    cells_held = text.count(separator) + max(text.count("\n"), text.count("\r"))
    if cells_held > most_cells(limits):
        raise too_large(f"{name} has {cells_held:,} cells, and the limit is {most_cells(limits):,}.")
    lines.seek(0)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    rows, tidy = [], lru_cache(2**14)(tidied)
    number = 1
    try:
        for record in reader:
            if (reader.line_num > number or "\n" in "".join(record[-1:])) and swallows_rows(
                record, separator
            ):
                raise csv.Error
            cells = list(map(tidy, record))
            if any(cells) and not (declared and number == 1):
                rows.append(Row(number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise refusal(f"{name}, row {number}: a quotation mark opens a cell and is never closed.") from error
    return rows
