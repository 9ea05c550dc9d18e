"""Finds where the cells of a text table end."""

import csv
from collections import Counter
from collections.abc import Sequence

_SEPARATORS = "\t;,|，"


def swallows_rows(record: Sequence[str], separator: str) -> bool:
    """Whether a cell has run on over later rows, because its opening quotation mark is never closed."""
    return any(cell.count("\n") > 20 or (cell.endswith("\n") and separator in cell) for cell in record)


def separator_of(lines: Sequence[str]) -> str:
    """The separator that gives most of these lines one width. Title rows and decimal commas lose to it."""

    def evenness(separator: str) -> tuple[int, int]:
        try:
            rows = list(csv.reader(lines, delimiter=separator))
        except csv.Error:
            return 0, 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max(_SEPARATORS, key=evenness)
