"""Reads a table with a row for each call, which has actual times beside the planned ones."""

import re
import unicodedata
from io import BytesIO
from typing import NamedTuple

from railqubo.errors import InputError, refusal
from railqubo.file_conventions import unescaped
from railqubo.importers.files import Source, Upload, file_content
from railqubo.importers.report import Faults, Journal, listed, quoted
from railqubo.importers.spreadsheets.headers import (
    TIMES,
    columns_of,
    header_and_body,
    header_rows,
    meaning_of,
)
from railqubo.importers.spreadsheets.sheet_files import read_sheets
from railqubo.importers.spreadsheets.sheets import Row, Sheet, skip_row
from railqubo.importers.spreadsheets.times import Reading, looks_like_time, read_times
from railqubo.limits import Limits

_ACTUAL = re.compile(
    r"actual|observed|recorded|measured|实际|實際|实绩|実績|実際|실제|tats[aä]chliche?|r[eé]el(le)?|effettiv[ao]"
    r"|(?<![a-z])(act|real|reale|ist)(?![a-z])"
)
_PLANNED = re.compile(
    r"planned|scheduled|timetabled|booked|expected|计划|計劃|图定|圖定|計画|予定|계획|geplante?|pr[eé]vue?|previst[ao]"
    r"|th[eé]orique|(?<![a-z])(plan|sched|soll)(?![a-z])"
)
_CANCELLED = re.compile(
    r"cancell?ed|canc\.?|ausfall|ausgefallen|supprim[eé]e?|suprimido|soppresso|停运|停運|取消|運休",
    re.IGNORECASE,
)
_ACTUAL_TIMES = tuple(f"actual_{meaning}" for meaning in TIMES)
_STAND_INS = {"id": "train", "station_name": "station", "stop": "station"}


class ActualCall(NamedTuple):
    train: str
    station: str
    date: str
    times_s: list[tuple[int | None, int | None]]
    """The planned and the actual time, of the arrival and then of the departure."""


def read_actual_times(source: Source, journal: Journal, limits: Limits) -> tuple[str, list[ActualCall]]:
    """The name of the file or its first useful sheet, and the rows that have an actual time."""
    name, data = file_content(source, limits)
    if re.match(rb'[\s\0\xef\xbb\xbf\xfe\xff]*(\[[\s\0]*)?\{[\s\0]*"', data):
        raise refusal(f"{name} is JSON. The observed times are a table: CSV or a workbook.")
    sheets = read_sheets(Upload(name, BytesIO(data)), None, None, journal, limits)
    headed = [(sheet, at) for sheet in sheets if (at := _header_of(sheet)) is not None]
    if not headed:
        raise _why_unread(max(sheets, key=lambda sheet: len(sheet.rows)))
    calls = [call for sheet, at in headed for call in _read(sheet, at, journal)]
    if not calls:
        raise refusal(f"{headed[0][0].name} has no row with an actual time.")
    return headed[0][0].name, calls


def _meaning(heading: str) -> str | None:
    # "ActualArrival" has two words too.
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading[:100])).casefold()
    meaning = meaning_of(re.sub(r"[()\[\]]", " ", _PLANNED.sub(" ", _ACTUAL.sub(" ", text))))
    if meaning in TIMES:
        return f"actual_{meaning}" if _ACTUAL.search(text) else meaning
    return meaning_of(heading)


def _lacking(header: Row) -> list[str]:
    meanings = {_STAND_INS.get(meaning, meaning) for cell in header.cells if (meaning := _meaning(cell))}
    needed = {"train": {"train"}, "station": {"station"}, " or ".join(_ACTUAL_TIMES): set(_ACTUAL_TIMES)}
    return [name for name, fitting in needed.items() if not fitting & meanings]


def _header_of(sheet: Sheet) -> int | None:
    return next((at for at, row in enumerate(header_rows(sheet)) if not _lacking(row)), None)


def _why_unread(sheet: Sheet) -> InputError:
    if not sheet.rows:
        return refusal(f"{sheet.name} is empty.")
    header = min(header_rows(sheet), key=lambda row: len(_lacking(row)))
    return refusal(
        f"{sheet.place(header.number)}: the header has no column for {', '.join(_lacking(header))}. "
        f"It reads: {listed([repr(cell[:40]) for cell in header.cells], 20)}. Name the columns train, "
        "station, arrival, departure, actual_arrival and actual_departure."
    )


def _columns(sheet: Sheet, header: Row) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, meaning in enumerate(map(_meaning, header.cells)):
        if meaning in (*TIMES, *_ACTUAL_TIMES) and columns.setdefault(meaning, column) != column:
            names = " and ".join(quoted(header.cell(at)) for at in (columns[meaning], column))
            raise refusal(f"{sheet.place(header.number)}: {names} both name the {meaning}. Keep one.")
    rest = Row(
        header.number, ["" if at in columns.values() else cell for at, cell in enumerate(header.cells)]
    )
    columns = {
        meaning: at for meaning, at in columns_of(sheet, rest).items() if meaning not in TIMES
    } | columns
    for stand_in, meaning in _STAND_INS.items():
        if stand_in in columns:
            columns.setdefault(meaning, columns[stand_in])
    return columns


def _read(sheet: Sheet, at: int, journal: Journal) -> list[ActualCall]:
    header, rows = header_and_body(sheet, at, journal)
    columns, faults, calls, train = _columns(sheet, header), Faults(), [], ""
    timed = [columns.get(meaning) for pair in zip(TIMES, _ACTUAL_TIMES, strict=True) for meaning in pair]
    times = read_times((row.cell(column) for row in rows for column in timed), None, sheet.name, journal)
    for row in rows:
        cells, station = [row.cell(column) for column in timed], unescaped(row.cell(columns["station"]))
        has_time = any(":" in cell and looks_like_time(cell) for cell in cells)
        if row.cells == header.cells or not (station or has_time):
            skip_row(sheet, row, "Rows that name no call are left out.", journal)
            continue
        train = unescaped(row.cell(columns["train"])) or train
        if any(map(_CANCELLED.fullmatch, cells)):
            skip_row(sheet, row, "Calls that were cancelled are left out.", journal)
            continue
        for meaning, name in (("train", train), ("station", station)):
            if not name:
                faults.add(f"{sheet.place(row.number, header.cell(columns[meaning]))}: the cell is empty.")
        for column, cell in zip(timed, cells, strict=True):
            if cell not in times:
                place = sheet.place(row.number, header.cell(column))
                faults.add(f"{place}: {quoted(cell)} is not a time. Write it like 07:05 or 07:05:30.")
        due, arrived, due_out, left = (times.get(cell, Reading()).seconds for cell in cells)
        if arrived is not None or left is not None:
            date = row.cell(columns.get("date"))
            calls.append(ActualCall(train, station, date, [(due, arrived), (due_out, left)]))
    faults.raise_any()
    return calls
