"""Other solvers by themselves: HiGHS, CP-SAT, and CHILS, a specialist for weighted independent sets.

HiGHS and CP-SAT get the formulations that railqubo's own `milp` uses, which are cliques for KP, and times,
stops and orders for ST, and begin from the greedy timetable. CHILS gets the conflict graph. A peer's clock
starts only once its model is built and loaded. Its answer passes the checker like any other.
"""

import math
import os
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from benchmarks.timetables.trial import Options, with_options
from railqubo import KpProblem, Limits, Problem, Solution, StProblem
from railqubo.jit.arrays import Ints
from railqubo.kp import milp as kp_exact
from railqubo.kp import strategy as kp
from railqubo.kp.choices import rank_of
from railqubo.kp.compiler import KpModel, compile_kp
from railqubo.packing.kernels.graph import neighbour_lists
from railqubo.search.budget import Budget
from railqubo.search.highs import Milp, Task
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.objective_step import objective_step_of
from railqubo.search.search import Observer, Search
from railqubo.st import strategy as st
from railqubo.st.methods.milp import solver as st_exact

Peer = Callable[[Search, Task], None]


def run_peer(peer: Peer, problem: Problem, options: list[Options]) -> list[Solution]:
    solutions, task = [], None
    for each in options:
        search = Search(with_options(problem, each | {"name": "milp"}), Limits(), Observer())
        if isinstance(problem, KpProblem):
            model = compile_kp(problem, search.limits, Budget())
            kp.prepare(search, model)
            kp.begin_greedily(search, model)
            task = task or kp_exact.task_for(search, model, Budget())
        elif isinstance(problem, StProblem):
            planning = st.prepare(search, problem)
            planning.begin(instance := planning.grid)
            task = task or st_exact.task_for(search, instance, st_exact.formulate(search, instance), Budget())
        assert task is not None
        # A peer's bound is its own.
        search.bound = -math.inf
        peer(search, task)
        solutions.append(search.finish("time_limit"))
    return solutions


def highs(search: Search, task: Task) -> None:
    Milp(search, task).run(Budget(search.options.time_limit_s))


def cp_sat(search: Search, task: Task) -> None:
    from ortools.sat.python import cp_model

    linear, model = task.model, cp_model.CpModel()
    proto, objective_step = model.proto, objective_step_of(linear.costs) or 1e-3
    for low, high in zip(linear.low.astype(int).tolist(), linear.high.astype(int).tolist(), strict=True):
        proto.variables.add().domain.extend([low, high])
    bounds = np.clip([linear.row_low, linear.row_high], -(2**40), 2**40).astype(int).T.tolist()
    columns, factors, starts = (
        linear.columns.tolist(),
        linear.factors.astype(int).tolist(),
        linear.row_starts.tolist(),
    )
    for first, end, domain in zip(starts, starts[1:], bounds, strict=False):
        if search.problem.model == "kp" and domain[1] == 1:
            proto.constraints.add().at_most_one.literals.extend(columns[first:end])
            continue
        row = proto.constraints.add().linear
        row.vars.extend(columns[first:end])
        row.coeffs.extend(factors[first:end])
        row.domain.extend(domain)
    priced = np.flatnonzero(linear.costs)
    proto.objective.vars.extend(priced.tolist())
    proto.objective.coeffs.extend((linear.costs[priced] / objective_step).round().astype(int).tolist())
    if task.start is not None:
        known = np.flatnonzero(~np.isnan(task.start))
        proto.solution_hint.vars.extend(known.tolist())
        proto.solution_hint.values.extend(task.start[known].astype(int).tolist())
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = search.options.time_limit_s
    solver.parameters.num_workers, solver.parameters.random_seed = search.threads, search.seed
    # With the default probing, presolve takes the whole time limit on the larger models.
    solver.parameters.cp_model_probing_level, solver.parameters.max_presolve_iterations = 0, 1
    solver.parameters.symmetry_level = 0
    # The best of four portfolios that were tried for each model. On two threads the default finds far less.
    if search.problem.model == "kp":
        solver.parameters.use_lns_only = True
    else:
        solver.parameters.subsolvers.append("quick_restart_no_lp")
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        search.update_incumbent(task.read(np.array(list(solver.response_proto.solution), np.float64)))
        search.prove(solver.best_objective_bound * objective_step + linear.offset, "CP-SAT")


def run_chils(problem: Problem, options: list[Options]) -> list[Solution]:
    """No solutions unless the problem is a plain graph: CHILS knows neither track limits nor turns."""
    if not isinstance(problem, KpProblem):
        return []
    model, solutions = compile_kp(problem, Limits(), Budget()), []
    if len(model.packing.capacities) or model.has_turns:
        return []
    for each in options:
        search = Search(with_options(problem, each), Limits(), Observer())
        kp.prepare(search, model)
        chosen = _chils(search, model)
        search.update_incumbent(Incumbent(chosen, rank_of(model, chosen), Origin("external", "CHILS")))
        solutions.append(search.finish("time_limit"))
    return solutions


def _chils(search: Search, model: KpModel) -> Ints:
    # OpenMP reads this when the library is loaded.
    os.environ["OMP_NUM_THREADS"] = str(search.threads)
    from chils import CHILS

    solver, weights, variables = CHILS(), model.packing.weights, np.arange(len(model.shifts))
    for weight in (weights / (objective_step_of(weights) or weights.max() / 2**30)).round().tolist():
        solver.add_vertex(max(1, int(weight)))
    starts, neighbours = neighbour_lists(model.packing.graph, variables, variables)
    for variable, (first, end) in enumerate(pairwise(starts)):
        own = neighbours[first:end]
        for other in own[own > variable].tolist():
            solver.add_edge(variable, other)
    # A thread gives each of its solutions ten seconds in turn, so in a short run more would go unsearched.
    solver.run_full(search.options.time_limit_s, search.threads, search.seed)
    return np.flatnonzero([solver.get_solution_vertex_configuration(at) for at in variables.tolist()])
