"""Plans conflict-free railway timetables. These names, and `railqubo.client`, are the public Python API.

>>> problem = railqubo.load("examples/kp-tiny.json")
>>> solution = railqubo.solve(problem, "sa", seed=1)
>>> railqubo.check(problem, solution.trains).valid
True
"""

from railqubo.analysis.functions import capacity, compare, fleet, simulate
from railqubo.analysis.reports import Capacity, Comparison, Simulation
from railqubo.analysis.train_sets.report import Fleet
from railqubo.checker.checker import check
from railqubo.edits.editor import edit
from railqubo.errors import Fault, InputError, LimitError, UnsafeSolutionError
from railqubo.limits import Limits
from railqubo.problem import KpProblem, Problem, QuboProblem, StProblem
from railqubo.problem.loader import load
from railqubo.problem.options import SolverOptions
from railqubo.report import CheckReport
from railqubo.solution import Progress, Solution
from railqubo.solve import solve

__all__ = [
    "Capacity",
    "CheckReport",
    "Comparison",
    "Fault",
    "Fleet",
    "InputError",
    "KpProblem",
    "LimitError",
    "Limits",
    "Problem",
    "Progress",
    "QuboProblem",
    "Simulation",
    "Solution",
    "SolverOptions",
    "StProblem",
    "UnsafeSolutionError",
    "capacity",
    "check",
    "compare",
    "edit",
    "fleet",
    "load",
    "simulate",
    "solve",
]
