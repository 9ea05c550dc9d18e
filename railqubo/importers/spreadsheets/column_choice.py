"""Settles what columns hold where their headings do not: by the user's word, or by what is in them."""

from collections.abc import Sequence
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
    read_times,
    stays_of,
)

_MAPPABLE = (
    *("train", "station", *TIMES, "time", "sequence", "day", "date", "stop", "pass", "grade"),
    *("km", "station_name", "lat", "lon", "tracks", "section_track"),
)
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
                f"--columns cannot hold {quoted(part)}. Write it like train=tid,station=2, with any of "
                f"{', '.join(_MAPPABLE)} before each = and a heading or a column's number after it.",
                "/columns",
            )
        mapping[meaning.casefold()] = column
    return mapping


def relabelled(sheet: Sheet, mapping: dict[str, str]) -> Sheet | None:
    """The sheet with these meanings as its headings. None if it lacks one of the columns."""
    headings = {folded(column) for column in mapping.values() if not column.isdecimal()}
    if headings:
        at = next(
            (i for i, row in enumerate(header_rows(sheet)) if headings <= set(map(folded, row.cells))), None
        )
    else:
        at = _row_above_times(sheet, mapping)
    if at is None:
        return None
    old = sheet.rows[at] if at >= 0 else Row(0, [])
    width = max(len(row.cells) for row in sheet.rows[max(at, 0) : at + _ROWS_SEARCHED])
    cells = [old.cell(column) for column in range(width)]
    names = [folded(cell) for cell in cells]
    # Headings that the user has overruled must not be recognised any more.
    cells = [f"{cell} unused" if meaning_of(cell) in mapping else cell for cell in cells]
    for meaning, column in mapping.items():
        index = int(column[:9]) - 1 if column.isdecimal() else names.index(folded(column))
        if not 0 <= index < width:
            return None
        cells[index] = old.cell(index) if meaning_of(old.cell(index)) == meaning else meaning
    return Sheet(sheet.name, [*sheet.rows[: max(at, 0)], Row(old.number, cells), *sheet.rows[at + 1 :]])


def without_header(sheet: Sheet, journal: Journal) -> Sheet | None:
    """A table of calls that begins at once, with headings for the columns that its content shows."""
    if not (sheet.rows and any(map(is_clock_time, sheet.rows[0].cells))):
        return None
    if not (mapping := likely_columns(sheet.rows)):
        return None
    message = f"There is no header, so it is read as with --columns {as_option(mapping)}."
    journal.add("guess", "header", message, sheet.name)
    return relabelled(sheet, mapping)


def likely_columns(rows: Sequence[Row]) -> dict[str, str]:
    """By number. A train's name stays from row to row, a station's changes, and arrivals come first."""
    rows = rows[:_ROWS_SEARCHED]
    columns = [[row.cell(column) for row in rows] for column in range(max(len(row.cells) for row in rows))]
    timed = [
        number for number, cells in enumerate(columns) if 3 * sum(map(is_clock_time, cells)) >= len(cells)
    ]
    if len(timed) not in (1, 2) or len(rows) < 2:
        return {}
    changes = {
        number: sum(a != b for a, b in pairwise(cells)) / (len(cells) - 1)
        for number, cells in enumerate(columns[: timed[0]])
        if all(cells)
    }
    trains = [number for number, share in changes.items() if share <= 0.5]
    stations = [number for number, share in changes.items() if share > 0.8]
    stations = [number for number in stations if not all(map(str.isdecimal, columns[number]))] or stations
    if len(trains) != 1 or len(stations) != 1:
        return {}
    if len(timed) == 2:
        times = read_times(columns[timed[0]] + columns[timed[1]], None, "", Journal())
        stays = stays_of(zip(*(columns[number] for number in timed), strict=True), times)
        timed = timed[::-1] if sum(stay < 0 for stay in stays) > sum(stay > 0 for stay in stays) else timed
    found = {"train": trains[0], "station": stations[0]}
    found |= dict(zip(TIMES if len(timed) == 2 else ["time"], timed, strict=True))
    return {meaning: str(number + 1) for meaning, number in found.items()}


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


def _row_above_times(sheet: Sheet, mapping: dict[str, str]) -> int | None:
    """The index of the header, or -1 if there is none."""
    for index, row in enumerate(header_rows(sheet)):
        if sum(meaning_of(cell) is not None for cell in row.cells) > 1:
            return index
    timed = [int(mapping[meaning][:9]) - 1 for meaning in (*TIMES, "time") if meaning in mapping]
    for index, row in enumerate(header_rows(sheet)):
        if any(looks_like_time(row.cell(column)) for column in timed):
            return index - 1
    return None
