"""Solves a problem in this process."""

from collections.abc import Callable, Mapping
from typing import Any

from railqubo.errors import refusal
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import KpProblem, Problem, StProblem
from railqubo.problem.loader import ProblemSource, as_problem, load_solver_options, with_robustness
from railqubo.problem.options import MachineOptions, SolverName, SolverOptions
from railqubo.problem.punctuality import Robustness
from railqubo.problem.validation.meaning import validate
from railqubo.search.budget import BudgetExhaustedError
from railqubo.search.foreign_sampler import ForeignSampler
from railqubo.solution import Progress, Solution


def solve(
    problem: ProblemSource,
    solver: SolverName | SolverOptions | None = None,
    *,
    time_limit_s: float | None = None,
    target: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    robustness: Robustness | Mapping[str, Any] | None = None,
    machine: MachineOptions | Mapping[str, Any] | None = None,
    sampler: Any = None,
    sampler_parameters: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_solution: Callable[[Solution], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Solution:
    """Return the best solution found, which has passed the checker.

    `problem` may also be the path of one, or whatever else `load` takes.

    Arguments that are given replace those in `problem.solver`. `on_progress` and `on_solution` (each better
    solution, as time allows) are called on this thread. `should_stop` is asked often, from several threads;
    once it says yes, the best solution so far is returned.

    `robustness` replaces that of a problem of model ST, as in `robustness={"late_cost": 2}`.

    `sampler` is any dimod sampler. It takes the simulated CIM's place, within the limits of `machine`, and
    each call passes it `sampler_parameters`.

    The first call for a model loads its kernels before the clock starts, and compiles them if they are not
    cached. Raises `InputError` for a problem that is faulty or too large.
    """
    problem = as_problem(problem, limits)
    base = solver if isinstance(solver, SolverOptions) else problem.solver
    foreign = _foreign(sampler, sampler_parameters, base.sampler)
    given: dict[str, object] = {
        "time_limit_s": time_limit_s,
        "target": target,
        "seed": seed,
        "threads": threads,
        "machine": machine.model_dump(exclude_unset=True) if isinstance(machine, MachineOptions) else machine,
        "sampler": foreign.name if foreign else None,
    }
    if isinstance(solver, str):
        given["name"] = solver
    elif solver is None and (foreign or machine is not None) and base.name != "auto":
        given["name"] = "cim"
    options = base.model_dump(exclude_unset=True) | {
        key: value for key, value in given.items() if value is not None
    }
    problem = problem.model_copy(update={"solver": load_solver_options(options, limits)})
    if robustness is not None:
        problem = with_robustness(problem, robustness)
    validate(problem, limits)
    return solve_valid(problem, limits, foreign, on_progress, on_solution, should_stop)


def solve_valid(
    problem: Problem,
    limits: Limits,
    sampler: ForeignSampler | None,
    on_progress: Callable[[Progress], None] | None,
    on_solution: Callable[[Solution], None] | None,
    should_stop: Callable[[], bool] | None,
    on_question: Callable[..., None] | None = None,
) -> Solution:
    """For a problem that has just been validated, with its options in it."""
    # Numba takes most of a second to import, which those who only load and check should not pay.
    from railqubo.kp.strategy import solve_kp
    from railqubo.qubo.strategy import solve_qubo
    from railqubo.search.search import Observer, Search
    from railqubo.st.strategy import solve_st
    from railqubo.warmup import load_kernels

    load_kernels(problem)
    search = Search(problem, limits, Observer(on_progress, on_solution, should_stop, on_question), sampler)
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


def _foreign(sampler: Any, parameters: Mapping[str, Any] | None, name: str | None) -> ForeignSampler | None:
    if isinstance(sampler, ForeignSampler):
        return sampler
    if sampler is not None:
        return ForeignSampler(sampler, type(sampler).__name__, {} if parameters is None else parameters)
    if name or parameters:
        what = (
            f'Only a service or the command can look up "{name}".' if name else "Parameters need a sampler."
        )
        raise refusal(f"{what} Pass the sampler itself: solve(problem, sampler=...).", "/solver/sampler")
    return None
