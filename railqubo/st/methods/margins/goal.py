"""What `robustness` asks for, as a price of delay and a ranking of timetables."""

import math
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Singles
from railqubo.problem.punctuality import Robustness

ON_TIME_S = 180
# A share of arrivals has no slope, so the delays this close to its limit are priced, and others a little.
_NEAR_S, _FAR_WEIGHT = 60, 0.02
# A timetable that misses the target is worse than any that costs less than this and misses it by less.
_SHORTFALL_COST = 1e18
# The share is to hold on the days of the report too, which stray by their standard error.
_STANDARD_ERRORS = 2.5


class Outcome(NamedTuple):
    """A timetable on the days of the search."""

    objective: float
    late_minutes: float
    """Expected at all stops of one period together, each times its train's priority."""
    within: float
    """The share of arrivals that are on time."""
    within_error: float
    """The standard error that a report would have for it."""


class Goal:
    def __init__(self, robustness: Robustness) -> None:
        self.late_cost, self.punctuality = robustness.late_cost, robustness.punctuality

    def aim(self, outcome: Outcome) -> float:
        """The share of arrivals that the days of the search must show."""
        return min((self.punctuality or 0) + _STANDARD_ERRORS * outcome.within_error, 1)

    def cost(self, outcome: Outcome) -> float:
        if self.late_cost is not None:
            return outcome.objective + self.late_cost * outcome.late_minutes
        # Differences below a tenth of a per cent are not worth paying for.
        shortfall = math.ceil(1_000 * (self.aim(outcome) - outcome.within))
        return outcome.objective if shortfall <= 0 else _SHORTFALL_COST * shortfall + 1e3 * outcome.objective

    def stakes(self, delays: Singles, priorities: Singles) -> Singles:
        """What a further minute would weigh at each arrival, on each day."""
        if self.late_cost is not None:
            return priorities
        stakes: Singles = (abs(delays - ON_TIME_S) < _NEAR_S) + np.float32(_FAR_WEIGHT)
        return stakes
