"""Which stations are known to come before which."""

from collections.abc import Iterator, Sequence
from itertools import pairwise


class Precedence:
    """A partial order, kept closed: each station has the set of all later ones, as the bits of an integer."""

    def __init__(self) -> None:
        self._bit: dict[str, int] = {}
        self._later: dict[str, int] = {}

    def __contains__(self, station: object) -> bool:
        return station in self._bit

    def __iter__(self) -> Iterator[str]:
        return iter(self._bit)

    def __len__(self) -> int:
        return len(self._bit)

    def before(self, earlier: str, later: str) -> bool:
        return bool(self._later.get(earlier, 0) & self._bit.get(later, 0))

    def between(self, first: str, last: str) -> list[str]:
        return [station for station in self if self.before(first, station) and self.before(station, last)]

    def allows(self, stations: Sequence[str]) -> bool:
        """Whether a train could visit them in this order."""
        visited = 0
        for station in stations:
            if self._later.get(station, 0) & visited:
                return False
            visited |= self._bit.get(station, 0)
        return True

    def is_first(self, station: str) -> bool:
        return not any(self.before(other, station) for other in self)

    def is_last(self, station: str) -> bool:
        return not self._later[station]

    def add(self, stations: Sequence[str]) -> None:
        """Record an order that `allows` has accepted."""
        for station in stations:
            self._bit.setdefault(station, 1 << len(self._bit))
            self._later.setdefault(station, 0)
        for here, there in pairwise(stations):
            if not self.before(here, there):
                gained = self._bit[there] | self._later[there]
                for station in [here, *(other for other in self if self.before(other, here))]:
                    self._later[station] |= gained
