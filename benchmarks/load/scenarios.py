"""What each scenario asks of the service."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scenario:
    summary: str
    submissions: int = 0
    """A second, that nobody waits for."""
    reads: int = 0
    """Of a job's status, a second."""
    planners: int = 0
    """Callers that submit, wait and fetch the solution."""
    paced: bool = True
    """Whether a planner starts one job a second, or the next at once."""
    seconds: int = 60


SCENARIOS = {
    "submit": Scenario("100 submissions a second", submissions=100),
    "read": Scenario("500 status reads a second", reads=500),
    "finish": Scenario("as many jobs as the workers can finish", planners=8, paced=False),
    "half": Scenario("50 submissions and 250 reads a second, together", submissions=50, reads=250),
    "idle": Scenario("one job a second: the time from submit to result", planners=1),
    "soak": Scenario("10 jobs and 250 reads a second for ten minutes", planners=10, reads=250, seconds=600),
}
