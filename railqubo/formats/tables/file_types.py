"""Opens a CSV file or a workbook, judging by its content and not its name."""

import csv
import io
from itertools import islice

from railqubo.formats.files import Source, Upload, megabytes, opened
from railqubo.formats.names import tidied
from railqubo.formats.report import Journal, refusal, too_large
from railqubo.formats.separators import separator_of, swallows_rows
from railqubo.formats.tables.sheets import Row, Sheet
from railqubo.formats.tables.workbooks import most_cells, read_workbook
from railqubo.formats.text_encoding import decoded
from railqubo.limits import Limits

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_sheets(
    source: Source, encoding: str | None, sheet: str | None, journal: Journal, limits: Limits
) -> list[Sheet]:
    with opened(source) as file:
        data = file.stream.read(limits.body_bytes + 1)
    if len(data) > limits.body_bytes:
        raise too_large(f"{file.name} is larger than the limit of {megabytes(limits.body_bytes)}.")
    if data.startswith(_ZIP):
        return read_workbook(Upload(file.name, io.BytesIO(data)), sheet, journal, limits)
    if data.startswith(_OLD_EXCEL):
        raise refusal(f"{file.name} is an old or password-locked Excel file. Save it as XLSX or CSV.")
    return [Sheet(file.name, _text_rows(decoded(data, file.name, encoding, journal), file.name, limits))]


def _text_rows(text: str, name: str, limits: Limits) -> list[Row]:
    lines = io.StringIO(text, newline=None)
    head = [line.lstrip('"') if line.startswith('"sep=') else line for line in islice(lines, 200)]
    declared = bool(head) and head[0].lower().startswith("sep=") and head[0][4:5] not in '\n"'
    separator = head[0][4] if declared else separator_of([line for line in head if line.strip()])
    if text.count(separator) + text.count("\n") + text.count("\r") > most_cells(limits):
        raise too_large(f"{name} has more than {most_cells(limits):,} cells, which is the limit.")
    lines.seek(0)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    rows = []
    number = 1
    try:
        for record in reader:
            if swallows_rows(record, separator):
                raise csv.Error
            cells = [tidied(cell) for cell in record]
            if any(cells) and not (declared and number == 1):
                rows.append(Row(number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise refusal(f"{name}, row {number}: a quotation mark opens a cell and is never closed.") from error
    return rows
