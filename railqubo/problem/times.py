"""Times of one service day, as text and as seconds from its midnight."""

from functools import lru_cache
from typing import Annotated

from pydantic import Field

DAY_S = 86_400
LAST_SECOND = 1_000 * 3_600 - 1

TIME_PATTERN = r"^[0-9]{1,3}:[0-5][0-9](:[0-5][0-9])?$"
Time = Annotated[str, Field(pattern=TIME_PATTERN, examples=["07:05"])]


@lru_cache(maxsize=1 << 17)
def to_seconds(text: str) -> int:
    """Seconds from midnight of a valid `HH:MM` or `HH:MM:SS`."""
    hours, minutes, *rest = map(int, text.split(":"))
    return hours * 3_600 + minutes * 60 + sum(rest)


@lru_cache(maxsize=1 << 17)
def to_text(seconds: int) -> str:
    """`HH:MM`, or `HH:MM:SS` where seconds matter. Hours do not wrap at 24."""
    text = f"{seconds // 3_600:02d}:{seconds // 60 % 60:02d}"
    return f"{text}:{seconds % 60:02d}" if seconds % 60 else text


def next_day_advice(seconds: int) -> str:
    """Ends a message about a time that was probably meant for the next day."""
    return f" After midnight the hours go on: write {to_text(seconds + DAY_S)}."
