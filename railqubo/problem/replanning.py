"""What a problem remembers through a chain of re-plans: the past, the edits in force, and the plan."""

from operator import not_
from typing import Annotated, Any

from pydantic import Field

from railqubo.problem.base import Duration, Identifier, Items, Model, is_none
from railqubo.problem.lines import Call
from railqubo.problem.times import Time

STAND_S = 7_200


class PastTrain(Model):
    """What a train has done so far."""

    id: Identifier
    """A train's id."""
    calls: Items[Call] = Field(min_length=1)
    """Every station that it has reached, from its origin on. The last has a `departure` if it has left."""


class Past(Model):
    """All that has happened. It is a fact: no rule judges it, and no solver changes it."""

    before: Time
    """The present. Whatever is not listed here happens at this time or later."""
    trains: Items[PastTrain] = Field(default=[], exclude_if=not_)
    """The trains that have left their origins."""
    stand_s: Duration = Field(default=STAND_S, exclude_if=lambda seconds: seconds == STAND_S)
    """How much longer than its limits allow a train may stand where it is now, also between stations.
    The solver uses this only if it sees no other way.
    """


class EditInForce(Model):
    """An edit that was made since the day was planned. It binds nothing: the problem holds its effect."""

    id: Annotated[int, Field(ge=1, le=10**9)]
    """By which the edits `withdraw` and `amend` name it. It is never given to another."""
    edit: dict[str, Any]
    """The edit, with the id of a train that it added and the station at which it holds one."""
    summary: Annotated[str, Field(max_length=5_000)]
    """The same in words."""
    time: Time | None = Field(default=None, exclude_if=is_none)
    """For a delay or a move: the departure that it set."""
    en_route: bool = Field(default=False, exclude_if=not_)
    """True for a delay that the train has on the line before its station. `time` is then the arrival."""
