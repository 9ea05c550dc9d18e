"""Prints for people. Names from a file stay text: they cannot move the cursor or retitle the window."""

import re
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LISTED_AT_MOST = 10


def say(lines: Iterable[str], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    for line in lines:
        text = _CONTROL.sub(lambda found: repr(found[0])[1:-1], line)
        encoding = stream.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def complain(message: str) -> None:
    say([f"railqubo: {message}"], sys.stderr)


def listing(
    title: str, items: Sequence[str], total: int | None = None, most: int = _LISTED_AT_MOST
) -> list[str]:
    if not items:
        return []
    more = (total or len(items)) - len(items[:most])
    return [
        "",
        f"{title}:",
        *(f"  {item}" for item in items[:most]),
        *([f"  ... and {more:,} more"] if more else []),
    ]


def number(value: float) -> str:
    return f"{round(value, 6) if abs(value) >= 1 else value:,.12g}"
