"""A table as rows of text, whichever file it came from."""

from dataclasses import dataclass
from typing import NamedTuple

from railqubo.importers.report import Journal


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """Trimmed cells, without the empty rows."""

    name: str
    rows: list[Row]

    def place(self, row: int, column: str | None = None) -> str:
        return f"{self.name}, row {row}" + (f", column {column[:60]}" if column else "")


def skip_row(sheet: Sheet, row: Row, why: str, journal: Journal) -> None:
    start = next(filter(None, row.cells))[:30]
    journal.add("skipped", "row", why, sheet.name, [f"row {row.number} {start!r}"])
