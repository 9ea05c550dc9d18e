"""What a problem assumes about delays, and how much it asks the plan to withstand them."""

from typing import NamedTuple

from pydantic import Field

from railqubo.problem.base import Duration, Model, is_none
from railqubo.problem.times import DAY_S

DEFAULT_RUNS, DEFAULT_SEED = 1_000, 0
"""The simulated days of a solution's `punctuality`, which `simulate` takes too unless told otherwise."""


class Disturbance(Model):
    """Delays of one kind that come from outside the timetable."""

    share: float | None = Field(default=None, ge=0, le=1, exclude_if=is_none)
    """The share of cases in which there is such a delay, from 0 to 1. Default: 0.2."""
    mean_s: float | None = Field(default=None, ge=0, le=DAY_S, exclude_if=is_none)
    """The mean of those delays, which are exponential. Default: 180 at the origin, and 60 at a stop."""


class Disturbances(Model):
    """How trains are delayed by outside causes. What a grade leaves out is taken from the problem."""

    origin: Disturbance | None = Field(default=None, exclude_if=is_none)
    """Trains that are ready only after their planned departure."""
    stop: Disturbance | None = Field(default=None, exclude_if=is_none)
    """Intermediate stops that take longer than their shortest dwell."""
    recovery: float | None = Field(default=None, ge=0, lt=1, exclude_if=is_none)
    """The share of each running time that a late train can make up. Default: 0."""


class Robustness(Model):
    """Asks for a timetable that runs on time. Give either `late_cost` or `punctuality`."""

    late_cost: float | None = Field(default=None, ge=0, le=1e6, exclude_if=is_none)
    """The cost of each expected minute of delay at a stop, times the train's priority."""
    punctuality: float | None = Field(default=None, gt=0, le=1, exclude_if=is_none)
    """The share of arrivals that are to be under 3 minutes late, such as 0.95."""
    max_shift_s: Duration | None = Field(default=None, exclude_if=is_none)
    """Keep the order and stops of the warm start, and move no time by more. Default on a kept day: 300."""


class Assumptions(NamedTuple):
    """`Disturbances` with nothing left out."""

    origin_share: float = 0.2
    origin_mean_s: float = 180
    stop_share: float = 0.2
    stop_mean_s: float = 60
    recovery: float = 0

    def overridden(self, given: Disturbances | None) -> "Assumptions":
        if given is None:
            return self
        origin, stop = given.origin or Disturbance(), given.stop or Disturbance()
        values = origin.share, origin.mean_s, stop.share, stop.mean_s, given.recovery
        return Assumptions(*(old if new is None else new for old, new in zip(self, values, strict=True)))

    def written(self) -> Disturbances:
        return Disturbances(
            origin=Disturbance(share=self.origin_share, mean_s=self.origin_mean_s),
            stop=Disturbance(share=self.stop_share, mean_s=self.stop_mean_s),
            recovery=self.recovery,
        )
