"""Train sets: the fleets that a problem has, and the rotations in which they work its trains."""

from operator import not_
from typing import Annotated

from pydantic import Field

from railqubo.problem.base import Duration, Identifier, Items, Model, is_none
from railqubo.problem.network import Station

ONE_FLEET = "all"
"""The id of a fleet that works every train."""
Sets = Annotated[int, Field(ge=0, le=1_000_000)]


class TrainFleet(Model):
    """Train sets that can take each other's place."""

    id: Identifier
    """Unique among the fleets."""
    turn_s: Duration
    """The least time from a set's arrival to its next departure, unless the station has its own."""
    cost: float = Field(default=1_000, ge=0, le=1e9)
    """Added to the objective for each set that is used."""
    sets: Sets | None = Field(default=None, exclude_if=is_none)
    """The most that may be used. Absent: no limit."""
    start: dict[str, Sets] | None = Field(default=None, exclude_if=is_none)
    """By station id, the sets that stand there when the day begins. Absent: wherever they are needed."""
    balanced: bool = Field(default=False, exclude_if=not_)
    """True: each station ends the day with as many sets as it began with."""
    end: dict[str, Sets] | None = Field(default=None, exclude_if=is_none)
    """With `start`, and in place of `balanced`: by station id, the sets that end the day there."""

    @property
    def has_fixed_end(self) -> bool:
        return self.balanced or self.end is not None

    def due_gain(self, station: str) -> int:
        """How many more sets the station is to end the day with than it began."""
        return 0 if self.end is None else self.end.get(station, 0) - (self.start or {}).get(station, 0)

    def turn_at(self, station: Station) -> int:
        return self.turn_s if station.turn_s is None else station.turn_s


class Rotation(Model):
    """The trains that one train set works. With a period it is a cycle, which several sets may share."""

    fleet: str
    """Trains of one fleet can use each other's sets."""
    trains: Items[Identifier] = Field(min_length=1)
    """In order."""
    sets: Sets = 1
    """1 without a period. With one, the length of the cycle divided by the period."""
