"""Finds the pages of a printed timetable: a column for each train, and a row or two for each station."""

from dataclasses import replace
from itertools import pairwise

from railqubo.importers.options import CsvOptions
from railqubo.importers.report import Journal, quoted
from railqubo.importers.spreadsheets.grid_remarks import REPEATS
from railqubo.importers.spreadsheets.grid_shape import (
    has_row_per_train,
    is_header,
    is_plain_time,
    nameless_start,
    side_by_side,
)
from railqubo.importers.spreadsheets.half_days import (
    names_halves,
)
from railqubo.importers.spreadsheets.headers import (
    header_and_body,
    header_rows,
)
from railqubo.importers.spreadsheets.printed_page import Page, turned_rows
from railqubo.importers.spreadsheets.sheet_days import warn_of_several_days
from railqubo.importers.spreadsheets.sheets import (
    Row,
    Sheet,
    Timetable,
)


def read_printed(sheet: Sheet, options: CsvOptions, journal: Journal) -> Timetable | None:
    """None if the sheet is not in this form. A header that comes again begins another page."""
    sheet = _with_halves_under_headers(sheet)
    start = next((i for i, row in enumerate(header_rows(sheet)) if is_header(row, sheet.rows[i + 1 :])), None)
    if start is not None:
        header, body = header_and_body(sheet, start, journal)
        is_turned = has_row_per_train([header, *body], options, sheet, journal)
    elif (start := nameless_start(header_rows(sheet))) is not None:
        first, rest = header_and_body(sheet, start, journal)
        header, body, is_turned = Row(first.number, ["station"]), [first, *rest], False
    else:
        return None
    pages, corner, names = [[header]], header.cell(0), set(filter(None, header.cells))
    for index, row in enumerate(body):
        # Under an empty corner, only a gap in the rows tells a new header from a station's second row.
        apart = corner or row.number > pages[-1][-1].number + 1
        is_alike = (apart and row.cell(0) == corner) or (is_turned and len(names.intersection(row.cells)) > 1)
        if is_alike and not names_halves(row.cells[1:]) and is_header(row, body[index + 1 : index + 200]):
            pages.append([])
        pages[-1].append(row)
    tables = [table for page in pages for table in side_by_side(page, is_turned, sheet).items()]
    turned = [row for _, rows in tables if is_turned for row in turned_rows(rows)]
    warn_of_several_days(sheet, turned, journal)
    timetables = [Page(sheet, rows, at, is_turned, journal).read(options.time_unit) for at, rows in tables]
    for row in sheet.rows:
        # A title or a footnote. Anywhere else, the page has dealt with it.
        if REPEATS.search(row.cell(0)) and not any(row.cells[1:]):
            fault = f"{sheet.place(row.number)}: {quoted(row.cell(0))} stands for trains that are not listed."
            journal.warn("repeats", f"{fault} They are not imported.")
    return Timetable(
        sheet,
        [entry for page in timetables for entry in page.entries],
        [facts for page in timetables for facts in page.stations],
        [train for page in timetables for train in page.trains],
        is_printed=True,
    )


def _with_halves_under_headers(sheet: Sheet) -> Sheet:
    """A row of AM and PM above the trains' numbers would pass for the header itself."""
    rows = list(sheet.rows)
    for at, (row, below) in enumerate(pairwise(sheet.rows)):
        if names_halves(row.cells[1:]) and is_header(below, sheet.rows[at + 2 : at + 200]):
            is_footer = at and any(map(is_plain_time, rows[at - 1].cells)) and row.number + 1 < below.number
            rows[at : at + 2] = (row, below) if is_footer else (below, row)
    return replace(sheet, rows=rows)
