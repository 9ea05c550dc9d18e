"""Finds the character that separates the columns of a text table."""

import csv
from collections import Counter
from collections.abc import Sequence

_SEPARATORS = "\t;,|，"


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
