"""Train lines as they are written in problems and solutions."""

from operator import not_

from pydantic import Field

from railqubo.problem.base import Identifier, Items, Model, is_absent
from railqubo.problem.times import Time


class Call(Model):
    """A train's stop at, or pass through, one station."""

    station: Identifier
    """A station's id."""
    arrival: Time | None = None
    """Not needed at the first call. Where one of the two times is left out, it equals the other."""
    departure: Time | None = None
    """Not needed at the last call."""
    stop: bool = True
    """False for a pass. At an end it means entering or leaving a network at speed; a corridor's ends stop."""
    # `is_absent` would be two calls into Python for every call written.
    estimated: bool = Field(default=False, exclude_if=not_)
    """True where railqubo estimated a pass time that the timetable left out."""
    operational: bool = Field(default=False, exclude_if=not_)
    """True for a stop at which nobody boards, such as one that the solver added to let another train by."""
    track: Identifier | None = Field(default=None, exclude_if=not_)
    """The track that it holds, at a station with `platforms`. In a problem it binds nothing."""
    section_track: Identifier | None = Field(default=None, exclude_if=not_)
    """The track of the section by which it leaves. Absent: the first that serves its direction."""


class TrainLine(Model):
    """A train with all its times. It may leave out stations it passes."""

    id: Identifier
    """Unique among all trains of the problem."""
    grade: Identifier | None = Field(default=None, exclude_if=is_absent)
    """The kind of train. On a given line it is only a label, which colours the diagram."""
    calls: Items[Call] = Field(min_length=2)
    """In running order."""


class TimetabledTrain(TrainLine):
    """A train of a timetable. Its figures describe the calls, and are ignored on input."""

    shift_s: int | None = Field(default=None, exclude_if=is_absent)
    """Model KP: how far the candidate line was moved."""
    delay_s: int | None = Field(default=None, exclude_if=is_absent)
    """Model ST: how much later than desired the train leaves."""
    travel_s: int | None = Field(default=None, exclude_if=is_absent)
    """From first departure to final arrival."""
    stops: int | None = Field(default=None, exclude_if=is_absent)
    """Number of intermediate stops."""
    late_s: int | None = Field(default=None, exclude_if=is_absent)
    """Model ST: the most by which it misses a due time. Absent if it has none."""
