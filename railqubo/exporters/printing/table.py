"""A table as both the print layout and the workbook take it."""

from typing import Literal, NamedTuple

from railqubo.checker.wording import duration
from railqubo.problem.railway import Railway


class Clock(NamedTuple):
    seconds: int
    kind: Literal["departure", "arrival", "pass"] = "departure"


Cell = str | float | Clock | None


class Table(NamedTuple):
    title: str
    notes: list[str]
    head: list[list[Cell]]
    body: list[list[Cell]]
    labels: int = 0
    """How many columns at the left name the rows, and are repeated on each page. 0: the table is a list."""


def station_label(railway: Railway, position: int) -> str:
    station = railway.stations[position]
    return station.name or station.id


def period_notes(railway: Railway) -> list[str]:
    period = railway.period_s
    every = duration(period) if period % 3_600 else f"{period // 3_600} h"
    return [f"Repeats every {every}."] if period else []
