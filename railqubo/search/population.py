"""Joins the best stretches of many runs, by a model's own crossover."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

from railqubo.search.incumbent import Rank

# A new run is crossed with this many of the best before it.
_MATES = 10


class Member(NamedTuple):
    answer: Any
    rank: Rank


class Population:
    """The best runs as they ended. Their children are not kept, or all would soon be alike."""

    def __init__(self, crossover: Callable[[Any, Any], Member]) -> None:
        self._crossover, self._members, self.runs = crossover, list[Member](), 0

    def admit(self, run: Member, champion: Member) -> Member:
        """Returns the champion, with whatever the new run and its children do better."""
        child = run
        for mate in self._members:
            child = self._cross(child, mate)
        self._members = sorted([*self._members, run], key=attrgetter("rank"))[:_MATES]
        self.runs += 1
        return self._cross(self._cross(champion, child), run)

    def _cross(self, one: Member, other: Member) -> Member:
        """A crossover sees only conflicts, so tracks and turns may leave the child worse than a parent."""
        return min(one, other, self._crossover(one.answer, other.answer), key=attrgetter("rank"))
