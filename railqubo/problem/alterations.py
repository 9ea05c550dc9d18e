"""The record of the trains that edits have cut short, diverted or ended early."""

from operator import not_
from typing import Literal

from pydantic import Field

from railqubo.problem.base import Identifier, Items, Model
from railqubo.problem.lines import Call

AlterationKind = Literal["cut_short", "diverted", "ended_early"]


class Alteration(Model):
    """A stretch that a train no longer runs. It binds nothing: reports and exports read it."""

    train: Identifier
    """The number by which passengers know the whole train."""
    kind: AlterationKind
    """`cut_short`: its passengers need a bus. `diverted`: it takes another route. `ended_early`: the rest
    of its journey is cancelled.
    """
    parts: Items[Identifier] = Field(min_length=1, max_length=2)
    """The ids of the trains that now run in its place, in running order."""
    missed: Items[Call] = Field(min_length=2)
    """Its old calls, from the station at which it leaves its route to that at which it rejoins it."""
    is_new: bool = Field(default=False, exclude_if=not_)
    """True until a solution is kept. The solution's `changes` list only new alterations."""

    @property
    def is_works(self) -> bool:
        return self.kind != "ended_early"
