"""The QUBO of a problem of any model, with a name for each variable."""

from dataclasses import dataclass

from railqubo.budget import Budget
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import Problem, QuboProblem, StProblem
from railqubo.qubo.kp import compile_kp
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.packing import packing_penalties, packing_qubo
from railqubo.qubo.st import compile_st
from railqubo.solvers.plain_qubo import given_qubo
from railqubo.solvers.st.encoding import ArcEncoding
from railqubo.solvers.st.instance import Instance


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
    if isinstance(problem, StProblem):
        arcs = ArcEncoding(Instance(compile_st(problem, limits)), penalty, limits, Budget())
        return CompiledQubo(arcs.encoding.qubo, arcs.arcs.names() + arcs.slack_names, arcs.encoding.penalties)
    model = compile_kp(problem, limits, Budget(), by_time=False)
    qubo, slack_names = packing_qubo(model.packing, penalty, limits)
    return CompiledQubo(qubo, model.names() + slack_names, packing_penalties(model.packing, penalty))
