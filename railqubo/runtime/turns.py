"""Shares a few places, such as slots or processes, fairly among the owners who wait for one."""

import itertools


class Turns:
    """The owner who holds the fewest places is next, and of those the one who was served longest ago."""

    def __init__(self) -> None:
        self._last_served: dict[str, int] = {}
        self._count = itertools.count(1)

    def rank(self, owner: str, held: int) -> tuple[int, int]:
        """The lowest is next."""
        return held, self._last_served.get(owner, 0)

    def note_served(self, owner: str) -> None:
        self._last_served[owner] = next(self._count)
