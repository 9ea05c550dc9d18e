"""Model ST: build each train's path and stops in a space-time network."""

from typing import Annotated, Literal

from pydantic import Field

from railqubo.problem.base import Duration, Identifier, Items, Model
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.times import DAY_S, Time


class Grade(Model):
    """A kind of train, with its running times."""

    id: Identifier
    """Unique among the grades."""
    run_s: Items[Annotated[int, Field(gt=0, le=DAY_S)]] = Field(min_length=1)
    """Pure running time on each section of the corridor."""
    start_extra_s: Duration = 0
    """Added to a section that the train starts from a stop."""
    stop_extra_s: Duration = 0
    """Added to a section that ends in a stop."""
    min_stops: int = Field(default=0, ge=0, le=1_000_000)
    """Fewest intermediate stops."""
    max_stops: int | None = Field(default=None, ge=0, le=1_000_000)
    """Most intermediate stops. Absent: no limit."""


class TrainRequest(Model):
    """A train to be planned."""

    id: Identifier
    """Unique among all trains of the problem."""
    grade: Identifier
    """A grade's id."""
    departure: Time
    """Desired departure. The train may only leave later."""
    origin: Identifier | None = None
    """Default: the first station."""
    destination: Identifier | None = None
    """Default: the last station."""
    max_delay_s: Duration | None = None
    """Replaces the problem's `max_delay_s` for this train."""
    must_stop: Items[Identifier] = []
    """Stations at which the train has to stop."""
    may_stop: Items[Identifier] | None = None
    """Further stations at which it may stop. Absent: anywhere. Empty: only at `must_stop`."""
    drop_cost: float | None = Field(default=None, ge=0, le=1e12)
    """What leaving the train out costs. Absent: the train must run."""


class Weights(Model):
    """The shares of travel time and delay in the objective. They sum to 1."""

    travel: float = Field(default=0.5, ge=0, le=1)
    """Cost of a minute of travel, and of an intermediate stop."""
    delay: float = Field(default=0.5, ge=0, le=1)
    """Cost of a minute of departure delay."""


class StProblem(TimetablingProblem):
    """Minimise weighted travel time, stops and delay, plus the cost of the trains left out."""

    model: Literal["st"]
    """Names the model."""
    grades: Items[Grade] = Field(min_length=1)
    """The kinds of train."""
    trains: Items[TrainRequest]
    """The trains to plan."""
    weights: Weights = Weights()
    """The shares of travel time and delay in the objective."""
    max_delay_s: Duration = 1_800
    """How much later than desired a train may leave."""
    time_step_s: int = Field(default=60, gt=0, le=3_600)
    """Every planned time is a multiple of it."""
