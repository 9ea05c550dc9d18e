"""The QUBO of a problem of any model, with a name for each variable."""

from dataclasses import dataclass

from railqubo.kp.choices import named_qubo
from railqubo.kp.compiler import compile_kp
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import Problem, QuboProblem, StProblem
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.strategy import given_qubo
from railqubo.search.budget import Budget
from railqubo.st.compiler import compile_st
from railqubo.st.grid.layout import Layout
from railqubo.st.methods.arc_qubo.encoding import ArcEncoding
from railqubo.st.planning import grid_instance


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
        arcs = ArcEncoding(grid_instance(Layout(compile_st(problem)), limits), penalty, limits, Budget())
        return CompiledQubo(arcs.encoding.qubo, arcs.arcs.names() + arcs.slack_names, arcs.encoding.penalties)
    model = compile_kp(problem, limits, Budget(), by_time=False)
    qubo, further_names, penalties = named_qubo(model, penalty, limits)
    return CompiledQubo(qubo, model.names() + further_names, penalties)
