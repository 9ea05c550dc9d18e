"""What every importer produces."""

from dataclasses import dataclass
from typing import NamedTuple

from railqubo.problem.network import Station


class Visit(NamedTuple):
    """A train at a station, in seconds from the midnight of its service day."""

    station: str
    arrival: int
    departure: int
    stop: bool = True
    estimated: bool = False

    def moved(self, seconds: int) -> "Visit":
        return self._replace(arrival=self.arrival + seconds, departure=self.departure + seconds)


class Run(NamedTuple):
    """One train on one day. Its id need not be unique yet."""

    id: str
    file: str
    visits: tuple[Visit, ...]
    grade: str | None = None
    fixed: bool = False

    def moved(self, seconds: int) -> "Run":
        return self._replace(visits=tuple(visit.moved(seconds) for visit in self.visits))


@dataclass(frozen=True)
class History:
    """One direction of one line. Each run has two visits or more, all on the line and in its order."""

    stations: list[Station]
    runs: list[Run]

    def positions(self) -> dict[str, int]:
        return {station.id: position for position, station in enumerate(self.stations)}
