"""Follows an id from one table of a feed to another, also where a hand has spelt it otherwise."""

from collections.abc import Iterable

from railqubo.importers.names import folded, tidied
from railqubo.importers.report import Journal, quoted

_MOST_REMEMBERED = 1_000


class References:
    """The ids of one table. Another spelling counts if it fits just one of them, and is reported."""

    def __init__(self, ids: Iterable[str], column: str, feed: str, journal: Journal) -> None:
        self._found: dict[str, str | None] = {id_: id_ for id_ in ids}
        self._column, self._feed, self._journal = column, feed, journal
        self._by_key: dict[str, str | None] = {}
        self._missed = 0

    def __call__(self, reference: str) -> str | None:
        if reference in self._found:
            return self._found[reference]
        for id_ in () if self._by_key else self._found:
            self._by_key[_key(id_)] = None if _key(id_) in self._by_key else id_
        found = self._by_key.get(_key(reference)) if reference else None
        self._missed += 1
        if self._missed <= _MOST_REMEMBERED:
            self._found[reference] = found
            if found is not None:
                message = f"These values of {self._column} are taken for ids that the feed spells otherwise."
                self._journal.add(
                    "guess", "id_spelling", message, self._feed, [f"{quoted(reference)} = {found}"]
                )
        return found


def _key(id_: str) -> str:
    return folded(tidied(id_)).rstrip(".")
