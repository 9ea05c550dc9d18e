"""What `fleet` returns."""

from railqubo.report import Notice, Output


class Rotation(Output):
    """The trains that one train set works. With a period it is a cycle, which several sets may share."""

    fleet: str
    """Trains of one fleet can use each other's sets."""
    trains: list[str]
    """In order."""
    sets: int
    """1 without a period. With one, the length of the cycle divided by the period."""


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


class EmptyRun(Output):
    """Takes sets to where the next day needs them."""

    fleet: str
    """The fleet."""
    origin: str
    """A station that ends the day with more sets than it began with."""
    destination: str
    """One that ends it with fewer."""
    sets: int
    """How many are to go."""
    message: str
    """The same, as a sentence."""


class Fleet(Output):
    """The fewest train sets that can work a timetable as it stands, without empty runs during the day."""

    sets: int
    """In all."""
    fleets: dict[str, int]
    """By fleet."""
    turn_s: int
    """The least time from a set's arrival to its next departure, unless a turn link joins the two trains."""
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
    warnings: list[Notice] = []
    """What limits the meaning of the figures."""
