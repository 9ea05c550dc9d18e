"""What models KP and ST share: the railway, its fixed trains, and the links between trains."""

from operator import not_
from typing import Literal

from pydantic import Field

from railqubo.problem.base import Duration, Identifier, Items, Model, is_none
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.network import Corridor, Network
from railqubo.problem.options import SolverOptions, WarmStart
from railqubo.problem.punctuality import Disturbances


class Link(Model):
    """Bounds the time from an event of one train to an event of another. It lapses if either does not run."""

    kind: Literal["turn", "connection", "spacing", "coupled"]
    """`turn`: the train set of `from` arrives, holds a track, and leaves as `to`, which runs only if `from`
    does. `connection`: `from` arrives and `to` leaves. `spacing`: both leave. `coupled`: the two run as one
    train from `station` to `until`.
    """
    from_: Identifier = Field(alias="from")
    """The train of the first event. One of the two trains may be fixed."""
    to: Identifier
    """The train of the second event."""
    station: Identifier | None = Field(default=None, exclude_if=is_none)
    """Where. Not for a turn, which is at the destination of `from` and the origin of `to`."""
    until: Identifier | None = Field(default=None, exclude_if=is_none)
    """Only for `coupled`: the station at which the two trains part."""
    min_s: Duration = 0
    """The least time between the events. Required, except for `coupled`, which has none. With a period, it
    picks the copy of `to` that is meant.
    """
    max_s: Duration | None = Field(default=None, exclude_if=is_none)
    """The most. Absent: no limit. With a period, only a turn may leave it out."""
    miss_cost: float | None = Field(default=None, ge=0, le=1e9, exclude_if=is_none)
    """Model ST, and not for a turn: the link may be broken at this cost. Absent: it must hold."""


class SetTurn(Link):
    """A step of a rotation, as a turn during which the set holds no platform. No input has one."""


class TimetablingProblem(Model):
    """A railway on which trains are to be planned."""

    name: Identifier | None = None
    """A label, repeated in the job and the solution."""
    network: Network | None = Field(default=None, exclude_if=is_none)
    """The railway and its rules. Give either this or `corridor`."""
    corridor: Corridor | None = Field(default=None, exclude_if=is_none)
    """The short form for one direction of one line."""
    period_s: int | None = Field(default=None, gt=0, le=7 * 86_400, exclude_if=is_none)
    """The whole timetable repeats for ever at this interval: 3600 is a clock-face hour."""
    links: Items[Link] = Field(default=[], exclude_if=not_)
    """Turns, connections, regular intervals and couplings."""
    disturbances: Disturbances | None = Field(default=None, exclude_if=is_none)
    """The delays from outside causes under which the timetable is simulated."""
    fixed_trains: Items[TimetabledTrain] = []
    """Lines that already run. They are obstacles: never moved, and not repeated in the solution."""
    solver: SolverOptions = SolverOptions()
    """Which solver runs, and for how long."""
    warm_start: WarmStart | None = None
    """A timetable to begin from."""
