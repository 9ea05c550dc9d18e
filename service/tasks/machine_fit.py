"""Refuses a request whose whole QUBO does not fit its machine, which only compiling that QUBO can tell."""

from railqubo.limits import Limits
from railqubo.problem import Problem, QuboProblem


def may_need_compiling(body: bytes) -> bool:
    return b'"formulation"' in body and b'"machine"' in body


def refuse_unfitting_qubo(problem: Problem, limits: Limits) -> None:
    options = problem.solver
    is_limited = options.has_machine and options.machine and (options.machine.spins or options.machine.bits)
    if is_limited and options.formulation == "qubo" and not isinstance(problem, QuboProblem):
        # Not at the top: few requests need the solvers, which would slow the start of every helper process.
        from railqubo.exchange.decoder import prepared_encoding
        from railqubo.qubo.encoding import fitted
        from railqubo.search.search import Observer, Search

        fitted(prepared_encoding(Search(problem, limits, Observer()), problem), options.machine)
