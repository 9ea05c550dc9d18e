"""Model KP: choose the best conflict-free set of candidate lines."""

from typing import Annotated, Literal

from pydantic import Field

from railqubo.problem.base import Identifier, Items
from railqubo.problem.lines import TrainLine
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.times import LAST_SECOND

Shift = Annotated[int, Field(ge=-LAST_SECOND, le=LAST_SECOND)]


class Candidate(TrainLine):
    """A line that may be chosen."""

    weight: float = Field(default=1, ge=1e-12, le=1e12)
    """What running this line is worth."""
    # A plain default would be deep-copied for every candidate.
    shifts_s: Items[Shift] = Field(default_factory=[0].copy, min_length=1, json_schema_extra={"default": [0]})
    """Offsets by which the whole line may move. At most one is used."""
    group: Identifier | None = None
    """At most one candidate of a group runs."""


class KpProblem(TimetablingProblem):
    """Maximise the summed weight of the chosen candidates under the rules of the line."""

    model: Literal["kp"]
    """Names the model."""
    candidates: Items[Candidate]
    """The lines to choose from."""
    misplaced = {
        "robustness": "Only model ST plans for punctuality, since only it can change a train's times.",
        "services": "Only model ST has services. In model KP each line is a candidate of its own.",
        "fleets": "Only model ST plans train sets. `railqubo fleet` counts those of any timetable.",
    }
