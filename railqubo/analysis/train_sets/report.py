"""What `fleet` returns."""

from operator import not_

from pydantic import Field

from railqubo.problem.fleets import Rotation
from railqubo.report import EmptyRun, Notice, Output


class Stabled(Output):
    """The sets of one fleet that stand at one station overnight."""

    fleet: str
    """The fleet."""
    station: str
    """The station's id."""
    start: int
    """Before the first train of the day."""
    end: int
    """After the last."""


class Fleet(Output):
    """The fewest train sets that can work a timetable as it stands, without empty runs during the day."""

    sets: int
    """In all."""
    fleets: dict[str, int]
    """By fleet."""
    turn_s: int
    """The least time from a set's arrival to its next departure, where that is shortest."""
    balanced: bool
    """Whether each station ends the day with the sets that it began with."""
    message: str
    """The same, in sentences."""
    overnight: list[Stabled]
    """Empty for a timetable that repeats."""
    empty_runs: list[EmptyRun]
    """What would balance the day. The nearest stations are paired first."""
    rotations: list[Rotation]
    """By fleet, and then by their first departure."""
    shifts_s: dict[str, int] = Field(default={}, exclude_if=not_)
    """With a period: the trains of which a rotation works another repeat, and how much later that leaves."""
    warnings: list[Notice] = []
    """`broken_rules`, `no_trains`, or `sets_pile_up` if more sets stand at a station than it has room for."""
