"""The QUBO of a problem of any model, with a name for each variable."""

from dataclasses import dataclass

import numpy as np

from railqubo.budget import Budget
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import KpProblem, Problem, QuboProblem
from railqubo.qubo.kp import compile_kp
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.packing import packing_penalties, packing_qubo


@dataclass(frozen=True)
class CompiledQubo:
    qubo: Qubo
    names: list[str]
    penalties: dict[str, float]


def compile_qubo(problem: Problem, limits: Limits = DEFAULT_LIMITS) -> CompiledQubo:
    """The same problem always gives the same QUBO. Raises `LimitError` if it would be too large."""
    if isinstance(problem, QuboProblem):
        return CompiledQubo(given_qubo(problem), [f"x[{index}]" for index in range(problem.size)], {})
    penalty = problem.solver.penalty
    assert isinstance(problem, KpProblem)
    model = compile_kp(problem, limits, Budget(), by_time=False)
    qubo, slack_names = packing_qubo(model.packing, penalty, limits)
    return CompiledQubo(qubo, model.names() + slack_names, packing_penalties(model.packing, penalty))


def given_qubo(problem: QuboProblem) -> Qubo:
    first, second, values = np.array(problem.terms, np.float64).reshape(-1, 3).T
    return Qubo.from_terms(problem.size, first, second, values, problem.offset)
