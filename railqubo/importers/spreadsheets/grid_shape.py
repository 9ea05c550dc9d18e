"""Finds the header of a grid of times, and which way round the grid is."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from railqubo.errors import refusal
from railqubo.importers.options import CsvOptions
from railqubo.importers.report import Choice, ChoiceError, Journal, listed
from railqubo.importers.spreadsheets.grid_remarks import REPEATS
from railqubo.importers.spreadsheets.headers import (
    STATION_HEADINGS,
    meaning_of,
)
from railqubo.importers.spreadsheets.sheets import LONGEST_NAME, UNSAVED, Row, Sheet
from railqubo.importers.spreadsheets.times import is_clock_time, is_word, looks_like_time
from railqubo.remedies import remedy

_SIDES = {"a": "arrival", "d": "departure", "arrival": "arrival", "departure": "departure"}
_SUFFIX = re.compile(r"(.+?)[\s_]*[\s_(（]([^\s_()（）]+)[)）]?")
_PREFIX = re.compile(r"(an|ab|arr|dep)\.? (.+)")
_TIME = r"\d{1,3}[:：.]\d\d(?:[:：]\d\d)?"
TWO_TIMES = re.compile(rf"({_TIME}|[-—….]+(?=[\s/]))\s*[-–—/~～\s]\s*({_TIME}|[-—]+)")
_ANNOTATED_TIME = re.compile(r"\d{1,2}:\d\d")
_DOTTED_TIME = re.compile(r"[0-2]?\d\.[0-5]\d")
_TRAIN_NUMBER = re.compile(r"[A-Z]{0,4} ?\d[\dA-Z]*")
_ROWS_SEARCHED = 200
# Train numbers have digits, and station names seldom do. The shares with digits must differ by this much.
_CLEARLY = 0.4


def is_header(row: Row, below: list[Row]) -> bool:
    """A corner, then names, and times underneath them."""
    meanings, below = [meaning_of(cell) for cell in row.cells], below[:_ROWS_SEARCHED]
    if {"arrival", "departure", "time"} & set(meanings) or any(
        ":" in cell for cell in row.cells[1:] if is_plain_time(cell)
    ):
        return False
    if begins_with_station(row, below):
        return True
    cornered = not row.cell(0) or _corner(row) <= {*STATION_HEADINGS, "train", "km"}
    is_known = cornered or bool(set(meanings) & STATION_HEADINGS)
    first = 1 if cornered or not is_known else 0
    names = [
        column for column, cell in enumerate(row.cells) if cell and column >= first and not meanings[column]
    ]
    timed = [column for column in names if any(holds_time(r.cell(column)) for r in below)]
    # A numbered train may have nothing but a word, such as Cancelled.
    numbered = [c for c in names if c not in timed and _TRAIN_NUMBER.fullmatch(row.cell(c))]
    names = [c for c in names if c not in numbered or not any(is_word(r.cell(c)) for r in below)]
    if len(timed) == 2 and _corner(row) == {"train"} and _are_calls(below, *timed):
        return False
    if not is_known:
        # Under any other corner the grid must be beyond doubt, or a table of calls could pass for one.
        labels = Counter(r.cell(0) for r in below if r.cell(0))
        is_grid = max(labels.values(), default=3) <= 2 and _by_digits(row, below) is not None
        is_one_route = len(names) > 2 and bool(_by_digits(row, below))
        has_clocks = all(any(is_clock_time(r.cell(column)) for r in below) for column in names)
        return bool(names) and has_clocks and ((len(labels) > 1 and is_grid) or is_one_route)
    return len(timed) * 2 > len(names) and (bool(row.cell(0)) or len(timed) > 1)


def nameless_start(rows: Sequence[Row]) -> int | None:
    """The first row of a grid that has stations down its side, and nothing above its times."""
    start = next((at for at, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), len(rows))
    timed = [row for row in rows[start:] if any(map(is_plain_time, row.cells[1:]))]
    columns = {column for row in timed for column, cell in enumerate(row.cells) if is_clock_time(cell)}
    labels = Counter(row.cell(0) for row in timed if row.cell(0))
    # Two columns could as well be the arrivals and departures of one train.
    if len(columns) < 3 or len(labels) < 2 or timed[0] is not rows[start] or meaning_of(timed[0].cell(0)):
        return None
    numbered = sum(any(map(str.isdigit, label)) for label in labels)
    return start if max(labels.values()) <= 2 and numbered < _CLEARLY * len(labels) else None


def begins_with_station(header: Row, below: Sequence[Row]) -> bool:
    """Whether even the first column holds times, so that each row is a train without a name."""
    below = below[:_ROWS_SEARCHED]
    named = [column for column, cell in enumerate(header.cells) if cell]
    if len(named) < 2 or meaning_of(header.cell(named[0])) not in (None, *STATION_HEADINGS):
        return False
    if _corner(header) & {"train", "km"} or any(map(is_plain_time, header.cells)):
        return False
    if any(any(row.cells[: named[0]]) for row in below):
        return False
    has_stations = any(meaning_of(header.cell(column)) in STATION_HEADINGS for column in named[1:])
    if has_stations or 2 * sum(bool(_TRAIN_NUMBER.fullmatch(cell)) for cell in header.cells) > len(named):
        return False
    # Only times that are written alike count, as 1H05 may be a train and 12.30 a distance.
    first, *others = (
        Counter(re.sub(r"[\w\s()]", "", cell) for row in below if is_plain_time(cell := row.cell(column)))
        for column in named
    )
    alike = sum(count for marks, count in first.items() if any(marks in other for other in others))
    numbered = sum(any(map(str.isdigit, row.cell(named[0]))) for row in below if any(row.cells[1:]))
    return 2 * alike > numbered and 2 * sum(map(bool, others)) >= len(others)


def has_row_per_train(rows: Sequence[Row], options: CsvOptions, sheet: Sheet, journal: Journal) -> bool:
    """Asks, where neither the corner nor the names tell."""
    header, *body = rows
    if begins_with_station(header, body):
        return True
    if options.layout:
        return options.layout == "train-rows"
    corner, by_digits = _corner(header), _by_digits(header, body)
    if corner == {"train"} and not any(row.cell(0) for row in body) and not meaning_of(header.cell(1)):
        return True
    has_sides = any(split_side(row.cell(0))[1] or side_of(row.cell(1)) for row in body[1:])
    names_stations = "train" not in corner and set(map(meaning_of, header.cells)) & STATION_HEADINGS
    if has_sides or "km" in corner or (names_stations and (not by_digits or _is_numbers(body))):
        return False
    across, down = (
        listed(list(filter(None, names)), 3) for names in (header.cells[1:], [r.cell(0) for r in body])
    )
    if by_digits is None or names_stations:
        choices = [
            Choice(label=f"the trains are {across}", options={"layout": "train-columns"}),
            Choice(label=f"the trains are {down}", options={"layout": "train-rows"}),
        ]
        question = (
            f"{sheet.place(header.number)}: it is unclear which names are trains and which are stations."
        )
        raise ChoiceError("/layout", question, choices)
    if by_digits:
        message = (
            f"Each row is taken for a train: {down}. If these are stations, give "
            f"{remedy('layout', 'train-columns')}."
        )
        journal.add("guess", "layout", message, sheet.name)
    return by_digits


def side_by_side(rows: list[Row], is_turned: bool, sheet: Sheet) -> dict[int, list[Row]]:
    """The tables of a page, by first column. Each has its own column of stations, or if turned of trains."""
    header, *body = rows
    columns = [[row.cell(column) for row in body] for column in range(max(len(row.cells) for row in rows))]
    timed = [at for at, cells in enumerate(columns) if any(map(is_plain_time, cells))]
    timed = timed or [at for at, cells in enumerate(columns) if any(map(looks_like_time, cells))]
    gaps = [at for at, cells in enumerate(columns) if not (any(cells) or header.cell(at))]
    headings = {"train"} if is_turned else STATION_HEADINGS
    texts = [at for at, cells in enumerate(columns) if any(cells) and (at not in timed or at == 0)]
    if not timed or not (texts or is_turned):
        return {0: rows}
    named = [at for at in range(len(columns)) if meaning_of(header.cell(at)) in headings]
    labels = (named or texts or [0])[:1]
    first, known = labels[0], set(filter(is_word, columns[labels[0]]))
    for at in sorted({*texts, *named}):
        if at in gaps or REPEATS.search(" ".join(columns[at])):
            continue
        if not any(labels[-1] < column < at for column in timed):
            continue
        is_headed = at in named or (header.cell(at) == header.cell(first) and at - 1 in gaps)
        has_stations = 2 * sum(cell in known for cell in columns[at]) > sum(map(bool, columns[at]))
        # Stations are often printed again at the far edge of a wide table.
        is_new = not is_turned and columns[at] != columns[labels[-1]]
        if (is_headed and at < timed[-1] and (is_turned or is_new)) or (is_new and has_stations):
            labels += [at] if len(set(columns[at]) - {""}) > 1 or is_turned else []
    cuts = [0]
    if is_turned and begins_with_station(header, body):
        # Without names for the trains, a gap parts the tables if the stations come again.
        again = [at for at in gaps if set(filter(None, header.cells[:at])) & set(header.cells[at:])]
        cuts, labels = [0, *(at + 1 for at in again if at + 1 in timed)], []
    for left, right in pairwise(labels):
        between = [column for column in timed if left < column < right]
        if first <= timed[0] and right < timed[-1]:
            cuts.append(max(between[-1] + 1, right - first))
        elif len(apart := [at for at in gaps if left < at < right and at - 1 not in gaps]) == 1:
            cuts.append(apart[0])
        else:
            raise refusal(
                f"{sheet.place(header.number)}: columns {left + 1} and {right + 1} both list stations, and "
                "it is unclear which the trains between them follow. Put one empty column between the tables."
            )
    tables = ([Row(r.number, r.cells[a:b]) for r in rows] for a, b in pairwise([*cuts, len(columns)]))
    return {
        at: [top, *(r for r in rest if any(r.cells))] for at, (top, *rest) in zip(cuts, tables, strict=True)
    }


def holds_time(cell: str) -> bool:
    """Also a time with something unreadable beside it, which is then named as a fault."""
    return looks_like_time(cell) or is_plain_time(cell) or cell == UNSAVED


def is_plain_time(cell: str) -> bool:
    """Not just a number."""
    return is_clock_time(cell) or bool(
        TWO_TIMES.fullmatch(cell) or _ANNOTATED_TIME.match(cell) or _DOTTED_TIME.fullmatch(cell)
    )


def side_of(cell: str) -> str | None:
    return _SIDES.get(meaning_of(cell) or cell.casefold().rstrip("."))


def split_side(label: str) -> tuple[str, str | None]:
    """`Taipei (arr)` and `Bern an` are arrivals. `Terminal A` and `Di An` are just names."""
    if match := _PREFIX.fullmatch(label):
        return match[2], side_of(match[1])
    match = _SUFFIX.fullmatch(label) if len(label) <= LONGEST_NAME else None
    side = _SIDES.get(meaning_of(match[2]) or "") if match and match[2] not in ("An", "Ab") else None
    return (match[1], side) if match and side else (label, None)


def _corner(header: Row) -> set[str | None]:
    cell = header.cell(0)
    return {meaning_of(cell)} if meaning_of(cell) else set(map(meaning_of, re.split(r"[/\\＼／\s]+", cell)))


def _by_digits(header: Row, body: Sequence[Row]) -> bool | None:
    """Whether the rows are named like trains, and the columns not. None if both or neither are."""

    def share(cells: Sequence[str]) -> float:
        return sum(any(map(str.isdigit, cell)) for cell in cells) / max(1, sum(map(bool, cells)))

    across = [cell for cell in header.cells[1:] if not meaning_of(cell)]
    lead = share([row.cell(0) for row in body]) - share(across)
    return None if abs(lead) < _CLEARLY else lead > 0


def _are_calls(body: Sequence[Row], one: int, other: int) -> bool:
    """A train that has several rows, and two equal times in one, is in a table that lacks its stations."""
    rows = Counter(row.cell(0) for row in body)
    return any(
        rows[r.cell(0)] > 1 and r.cell(one) == r.cell(other) and is_clock_time(r.cell(one)) for r in body
    )


def _is_numbers(body: Sequence[Row]) -> bool:
    return all(looks_like_time(row.cell(0)) for row in body if row.cell(0))
