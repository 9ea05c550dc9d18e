"""Problems: their models, and how they are read and validated."""

from railqubo.problem.kp import KpProblem
from railqubo.problem.qubo import QuboProblem
from railqubo.problem.st import StProblem

RailProblem = KpProblem | StProblem
Problem = KpProblem | StProblem | QuboProblem

__all__ = ["KpProblem", "Problem", "QuboProblem", "RailProblem", "StProblem"]
