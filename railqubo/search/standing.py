"""Which of two finished solutions to one problem is the better."""

from railqubo.problem import Problem, StProblem
from railqubo.solution import Solution


def standing(problem: Problem, solution: Solution) -> tuple[int, float, float]:
    """Lower is better: a proof, then a complete timetable, then the partial one with the most trains."""
    if solution.status in ("optimal", "infeasible"):
        return 0, 0, 0
    if solution.objective is None:
        return 2, 0, -len(solution.trains or [])
    asked = problem.robustness.punctuality if isinstance(problem, StProblem) and problem.robustness else None
    shortfall = max(asked - solution.punctuality.within_180, 0) if asked and solution.punctuality else 0
    cost = -solution.objective if solution.model == "kp" else solution.objective + (solution.delay_cost or 0)
    return 1, shortfall, cost
