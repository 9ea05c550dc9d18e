"""Pieces of the sentences that planners read."""

from collections.abc import Sequence

_NAMED = 5


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str]) -> str:
    """`A, B and C`, cut short if there are many."""
    if len(names) > _NAMED:
        names = [*names[: _NAMED - 1], f"{len(names) - _NAMED + 1:,} others"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def other_train(name: str, is_copy: bool) -> str:
    """With a period, a train may be in the way at another time than the one written."""
    return f"a repeat of {name}" if is_copy else name


def duration(seconds: int) -> str:
    """`45 s`, `12 min` or `12 min 30 s`."""
    if seconds < 0:
        return f"minus {duration(-seconds)}"
    minutes, rest = divmod(seconds, 60)
    return " ".join([f"{minutes:,} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes))
