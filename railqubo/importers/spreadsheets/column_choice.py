"""Settles what columns hold by the user's word, and chooses among columns that are named alike."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from railqubo.errors import refusal
from railqubo.importers.names import folded
from railqubo.importers.report import Choice, ChoiceError, Journal, listed, quoted
from railqubo.importers.spreadsheets.headers import (
    TIMES,
    Columns,
    columns_by_meaning,
    header_rows,
    meaning_of,
)
from railqubo.importers.spreadsheets.sheets import Row, Sheet
from railqubo.importers.spreadsheets.times import (
    is_blank,
    is_clock_time,
    looks_like_time,
)
from railqubo.remedies import remedy

_MAPPABLE = (
    *("train", "station", *TIMES, "time", "sequence", "day", "date", "stop", "pass", "grade"),
    *("km", "station_name", "lat", "lon", "tracks", "section_track"),
)
OVERRULED = " unused"
_ROWS_SEARCHED = 500
# A column of times that is this many times as full as another of its name is the one for calls.
_FULLER = 1.5


def column_map(text: str) -> dict[str, str]:
    """From `train=tid,station=2`."""
    mapping = {}
    for part in filter(str.strip, text.split(",")):
        meaning, _, column = (side.strip() for side in part.partition("="))
        if meaning.casefold() not in _MAPPABLE or not column:
            raise refusal(
                f"{remedy('columns')} cannot hold {quoted(part)}. Write it like train=tid,station=2, "
                f"with any of "
                f"{', '.join(_MAPPABLE)} before each = and a heading or a column's number after it.",
                "/columns",
            )
        mapping[meaning.casefold()] = column
    return mapping


def relabelled(sheet: Sheet, mapping: dict[str, str], at: int | None = None) -> Sheet | None:
    """The sheet with these meanings as the headings in row `at`. None if it lacks one of the columns."""
    if at is None and (at := _header_for(sheet, mapping)) is None:
        return None
    old = sheet.rows[at] if at >= 0 else Row(0, [])
    width = max(len(row.cells) for row in sheet.rows[max(at, 0) : at + _ROWS_SEARCHED])
    cells = [old.cell(column) for column in range(width)]
    names = [folded(cell) for cell in cells]
    # Headings that the user has overruled must not be recognised any more.
    cells = [cell + OVERRULED if meaning_of(cell) in mapping else cell for cell in cells]
    for meaning, column in mapping.items():
        index = int(column[:9]) - 1 if column.isdecimal() else names.index(folded(column))
        if not 0 <= index < width:
            return None
        cells[index] = old.cell(index) if meaning_of(old.cell(index)) == meaning else meaning
    return replace(sheet, rows=[*sheet.rows[: max(at, 0)], Row(old.number, cells), *sheet.rows[at + 1 :]])


def likeliest_header(sheet: Sheet) -> Row:
    return max(header_rows(sheet), key=_likeness_to_a_header)


def _likeness_to_a_header(row: Row) -> tuple[int, int]:
    words = sum(bool(cell) and not any(map(str.isdigit, cell)) for cell in row.cells)
    return sum(meaning_of(cell) is not None for cell in row.cells), words


def as_option(mapping: dict[str, str]) -> str:
    return ",".join(f"{meaning}={column}" for meaning, column in mapping.items())


def time_columns(sheet: Sheet, header: Row, rows: Sequence[Row], journal: Journal) -> Columns:
    """Where several columns are named as arrival or departure, the one that has each call's own time."""
    chosen = {}
    for meaning, columns in columns_by_meaning(header).items():
        if meaning not in TIMES or len(columns) < 2:
            continue
        cells = {column: [row.cell(column) for row in rows] for column in columns}
        variety = {column: _changes(cells[column]) for column in columns}
        best, second, *_ = sorted(columns, key=lambda column: -variety[column])
        if variety[best] >= _FULLER * variety[second]:
            message = f"Of the columns for {meaning}, the one with a time for each call is used."
            journal.add("guess", "column", message, sheet.name, [f"column {best + 1} {header.cell(best)!r}"])
        elif cells[best] != cells[second]:
            raise _question(sheet, header, meaning, columns)
        chosen[meaning] = best
    return chosen


def _changes(cells: Sequence[str]) -> int:
    times = [cell for cell in cells if not is_blank(cell)]
    return sum(a != b for a, b in pairwise(["", *times]))


def _question(sheet: Sheet, header: Row, meaning: str, columns: Sequence[int]) -> ChoiceError:
    headings = list(dict.fromkeys(quoted(header.cell(column)) for column in columns))
    fault = (
        f"two columns are named {headings[0]}"
        if len(headings) == 1
        else f"{listed(headings)} all name the {meaning}"
    )
    # The other time is settled in the same answer, since the option is given only once.
    other = next(side for side in TIMES if side != meaning)
    partners = columns_by_meaning(header).get(other, [])
    choices = []
    for column in sorted(columns):
        mapping = {meaning: str(column + 1)}
        if len(partners) > 1:
            mapping[other] = str(min(partners, key=lambda partner: (abs(partner - column), -partner)) + 1)
        label = " and ".join(f"column {n} {quoted(header.cell(int(n) - 1))}" for n in mapping.values())
        choices.append(Choice(label=label, options={"columns": as_option(mapping)}))
    return ChoiceError("/columns", f"{sheet.place(header.number)}: {fault}.", choices)


def _header_for(sheet: Sheet, mapping: dict[str, str]) -> int | None:
    """The index of the header, or -1 if the table has none."""
    if headings := {folded(column) for column in mapping.values() if not column.isdecimal()}:
        rows = enumerate(header_rows(sheet))
        return next((index for index, row in rows if headings <= set(map(folded, row.cells))), None)
    for index, row in enumerate(header_rows(sheet)):
        if sum(meaning_of(cell) is not None for cell in row.cells) > 1:
            return index
    timed = [int(mapping[meaning][:9]) - 1 for meaning in (*TIMES, "time") if meaning in mapping]
    for index, row in enumerate(header_rows(sheet)):
        if any(map(looks_like_time, map(row.cell, timed)) if timed else map(is_clock_time, row.cells[1:])):
            return index - 1
    return None
