"""Prints results as Markdown, a row as soon as it is known."""

import statistics
from collections.abc import Iterable, Sequence


def print_table(title: str, columns: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def number(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def spread(values: Sequence[float | None]) -> str:
    """The median and the range. None stands for a run that found nothing valid."""
    found = sorted(value for value in values if value is not None)
    if not found:
        return "none"
    text = number(statistics.median_low(found))
    if found[0] != found[-1]:
        text += f" ({number(found[0])} to {number(found[-1])})"
    return text if len(found) == len(values) else f"{text}, in {len(found)} of {len(values)} runs"
