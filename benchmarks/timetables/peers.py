"""HiGHS and CP-SAT by themselves, on the formulations that railqubo's own `milp` uses.

Those are cliques for KP, and times, stops and orders for ST. Each peer begins from the greedy timetable, and
its clock starts only once the model is built and loaded. Its answer passes the checker like any other.
"""

import math
from collections.abc import Callable

import numpy as np

from benchmarks.timetables.trial import Options, with_options
from railqubo import KpProblem, Limits, Problem, Solution, StProblem
from railqubo.kp import milp as kp_exact
from railqubo.kp import strategy as kp
from railqubo.kp.compiler import compile_kp
from railqubo.search.budget import Budget
from railqubo.search.highs import Milp, Task
from railqubo.search.objective_step import objective_step_of
from railqubo.search.search import Observer, Search
from railqubo.st.milp import solver as st_exact
from railqubo.st import strategy as st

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
            instance = st.prepare(search, problem)
            st.begin(search, instance)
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
