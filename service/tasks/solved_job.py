"""A job as the tasks on its timetable get it."""

from dataclasses import dataclass

from railqubo.job import Job
from railqubo.limits import Limits
from railqubo.problem import Problem
from railqubo.runtime.request import read_problem
from railqubo.runtime.store.payloads import Packed, unpack
from railqubo.solution import Solution


@dataclass(frozen=True)
class SolvedJob:
    """A job with its documents still packed. Pass it to `Backend.offload`, and open them there."""

    job: Job
    packed_request: Packed
    packed_solution: Packed
    limits: Limits

    def problem(self) -> Problem:
        """Under the job's name, which may have changed since."""
        problem = read_problem(unpack(self.packed_request), self.limits)
        return problem.model_copy(update={"name": self.job.name})

    def solution(self) -> Solution:
        return Solution.model_validate_json(unpack(self.packed_solution))
