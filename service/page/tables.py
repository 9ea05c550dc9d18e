"""The first rows of each sheet of a file, so that the page can ask what they hold."""

import io
import json
from typing import Any

from railqubo.importers.files import Upload
from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.column_choice import likeliest_header
from railqubo.importers.spreadsheets.headers import meaning_of
from railqubo.importers.spreadsheets.section_lists import is_section_list
from railqubo.importers.spreadsheets.sheet_files import read_sheets
from railqubo.importers.spreadsheets.sheets import Sheet
from railqubo.importers.spreadsheets.station_lists import is_station_list
from railqubo.importers.text_encoding import require_known_encoding
from railqubo.limits import Limits

_ROWS, _COLUMNS, _LETTERS = 6, 60, 40


def first_rows(name: str, body: bytes, encoding: str | None, limits: Limits) -> bytes:
    """Raises `InputError`."""
    require_known_encoding(encoding)
    journal = Journal()
    sheets = read_sheets(Upload(name, io.BytesIO(body)), encoding, None, journal, limits)
    hidden = [title for note in journal.notes() if note.code == "sheet" for title in note.items]
    return json.dumps({"sheets": [_described(s) for s in sheets if s.rows], "hidden": hidden}).encode()


def _described(sheet: Sheet) -> dict[str, Any]:
    header = likeliest_header(sheet)
    # Where no heading is known, the table begins with its first row that is more than a title.
    if not any(map(meaning_of, header.cells)):
        header = next((row for row in sheet.rows if sum(map(bool, row.cells)) > 2), sheet.rows[0])
    rows = sheet.rows[sheet.rows.index(header) :][:_ROWS]
    columns = range(min(max(len(row.cells) for row in rows), _COLUMNS))
    return {
        "name": sheet.name,
        "title": sheet.title,
        "role": "stations" if is_station_list(sheet) else "sections" if is_section_list(sheet) else "files",
        "meanings": [meaning_of(header.cell(column)) for column in columns],
        "rows": [[row.cell(column)[:_LETTERS] for column in columns] for row in rows],
    }
