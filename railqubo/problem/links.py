"""Ties between two trains: turns, connections and regular intervals."""

from typing import Literal

from pydantic import Field

from railqubo.problem.base import Duration, Identifier, Model, is_none


class Link(Model):
    """Bounds the time from an event of one train to an event of another. It lapses if either does not run."""

    kind: Literal["turn", "connection", "spacing"]
    """`turn`: the train set of `from` arrives, holds a track, and leaves as `to`, which runs only if `from`
    does. `connection`: `from` arrives and `to` leaves. `spacing`: both leave.
    """
    from_: Identifier = Field(alias="from")
    """The train of the first event. One of the two trains may be fixed."""
    to: Identifier
    """The train of the second event."""
    station: Identifier | None = Field(default=None, exclude_if=is_none)
    """Where. Not for a turn, which is at the destination of `from` and the origin of `to`."""
    min_s: Duration
    """The least time between the events. With a period, it picks the copy of `to` that is meant."""
    max_s: Duration | None = Field(default=None, exclude_if=is_none)
    """The most. Absent: no limit. With a period, only a turn may leave it out."""
