"""Hands a valid problem to the solvers of its model."""

from railqubo.kp.strategy import solve_kp
from railqubo.limits import Limits
from railqubo.problem import KpProblem, Problem, StProblem
from railqubo.qubo.strategy import solve_qubo
from railqubo.search.budget import BudgetExhaustedError
from railqubo.search.foreign_sampler import ForeignSampler
from railqubo.search.search import Observer, Search
from railqubo.solution import Solution
from railqubo.st.strategy import solve_st


def run_search(
    problem: Problem, limits: Limits, observer: Observer, sampler: ForeignSampler | None = None
) -> Solution:
    search = Search(problem, limits, observer, sampler)
    try:
        if isinstance(problem, KpProblem):
            reason = solve_kp(search, problem)
        elif isinstance(problem, StProblem):
            reason = solve_st(search, problem)
        else:
            reason = solve_qubo(search, problem)
    except BudgetExhaustedError:
        reason = search.budget.reason()
    return search.finish(reason)
