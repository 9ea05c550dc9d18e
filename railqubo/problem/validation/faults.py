"""Collects the faults of an input, and quotes what the user wrote safely."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel

from railqubo.errors import Fault, InputError

MOST_FAULTS = 200
_LONGEST_QUOTE = 60
_MOST_CHOICES = 8

Path = tuple[str | int, ...]
_Item = TypeVar("_Item")


class Faults:
    """Raises `InputError` by itself once it is full, so that a hopeless input is refused quickly."""

    def __init__(self, prefix: str = "") -> None:
        self._prefix, self._found = prefix, list[Fault]()
        self._touched: set[Path] = set()

    def add(self, path: Path, message: str) -> None:
        if len(self._found) == MOST_FAULTS:
            more = Fault(self._prefix, f"There are more faults. Only the first {MOST_FAULTS} are listed.")
            raise InputError([*self._found, more])
        self._found.append(Fault(self._prefix + pointer(path), message))
        self._touched.update(path[:length] for length in range(len(path) + 1))

    def has(self, path: Path) -> bool:
        """Whether a fault is known at or below this place."""
        return path in self._touched

    def raise_any(self) -> None:
        if self._found:
            raise InputError(self._found)


def pointer(path: Path) -> str:
    """RFC 6901."""
    return "".join("/" + _printable(str(step)[:200]).replace("~", "~0").replace("/", "~1") for step in path)


def quoted(value: Any) -> str:
    """A short form of any value, which can be printed, logged and stored."""
    if isinstance(value, str):
        return f'"{_printable(value[:_LONGEST_QUOTE])}{"…" if len(value) > _LONGEST_QUOTE else ""}"'
    if isinstance(value, int) and abs(value) >= 10**30:
        return "a number of more than 30 digits"
    if value is None or isinstance(value, int | float):
        return json.dumps(value)
    if isinstance(value, Mapping):
        return "an object"
    return "a list" if isinstance(value, list | tuple) else f"a {type(value).__name__}"


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known name that was most likely meant, ignoring case and surrounding spaces."""
    folded = {option.casefold(): option for option in known}
    matches = get_close_matches(name[:_LONGEST_QUOTE].strip().casefold(), folded, n=1, cutoff=likeness)
    return folded[matches[0]] if matches else None


def suggestion(name: str, known: Collection[str]) -> str:
    if meant := nearest(name, known):
        return f" Did you mean {quoted(meant)}?"
    return f" There are: {', '.join(map(quoted, known))}." if 0 < len(known) <= _MOST_CHOICES else ""


def readable(items: Iterable[_Item | None] | None) -> Iterator[tuple[int, _Item]]:
    """The items with their indices, skipping whatever could not be read."""
    return ((index, item) for index, item in enumerate(items or ()) if item is not None)


def is_missing(holder: BaseModel, field: str, path: Path, faults: Faults) -> bool:
    """Whether the object at `path` lacks a field, as against having one that is misspelt or unreadable."""
    return getattr(holder, field) is None and not (field in holder.model_fields_set and faults.has(path))


def _printable(text: str) -> str:
    return "".join(
        letter if letter.isprintable() else json.dumps(letter)[1:-1].replace("\x7f", r"\u007f")
        for letter in text
    )
