"""Solves a problem in this process."""

from collections.abc import Callable

from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import Problem
from railqubo.problem.loader import load_solver_options
from railqubo.problem.options import SolverName, SolverOptions
from railqubo.problem.validation import validate
from railqubo.solution import Progress, Solution


def solve(
    problem: Problem,
    solver: SolverName | SolverOptions | None = None,
    *,
    time_limit_s: float | None = None,
    target: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_solution: Callable[[Solution], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Solution:
    """Return the best solution found, which has passed the checker.

    Arguments that are given replace those in `problem.solver`. `on_progress` and `on_solution` (each better
    solution, as time allows) are called on this thread. `should_stop` is asked often, from several threads;
    once it says yes, the best solution so far is returned.

    The first call for a model loads its kernels before the clock starts, and compiles them if they are not
    cached. Raises `InputError` for a problem that is faulty or too large.
    """
    # Numba takes most of a second to import, which those who only load and check should not pay.
    from railqubo.dispatch import run_search
    from railqubo.search.search import Observer
    from railqubo.warmup import load_kernels

    base = solver if isinstance(solver, SolverOptions) else problem.solver
    given: dict[str, object] = {
        "time_limit_s": time_limit_s,
        "target": target,
        "seed": seed,
        "threads": threads,
    }
    given["name"] = solver if isinstance(solver, str) else None
    options = base.model_dump(exclude_unset=True) | {
        key: value for key, value in given.items() if value is not None
    }
    problem = problem.model_copy(update={"solver": load_solver_options(options, limits)})
    validate(problem, limits)
    load_kernels(problem)
    return run_search(problem, limits, Observer(on_progress, on_solution, should_stop))
