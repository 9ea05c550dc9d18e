"""What runs inside a solver process."""

import os
from collections.abc import Mapping

from railqubo.child_main import notify, settle, stop_requested
from railqubo.limits import Limits
from railqubo.problem import Problem, QuboProblem, StProblem
from railqubo.problem.options import WarmStart
from railqubo.problem.validation.meaning import validate
from railqubo.runtime.request import read_problem
from railqubo.runtime.samplers import Registration, sampler_named
from railqubo.runtime.store.payloads import Best, Packed, pack, unpack
from railqubo.search.standing import standing
from railqubo.solution import Solution
from railqubo.solve import solve_valid

# When the cores are all busy, requests and lease renewals go first.
_NICENESS = 10


def prepare(memory_mb: int) -> None:
    # Not at the top: the worker imports this module too, and has no use for Numba.
    from workers.kernels import load_kernels

    load_kernels()
    settle(memory_mb)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def solve_job(
    request: Packed,
    warm_start: Packed | None,
    kept: Packed | None,
    limits: Limits,
    samplers: Mapping[str, Registration] | None = None,
) -> Best | None:
    """Notes are `Progress` and `Best`. Nothing worse than `kept`, an earlier attempt's best, is sent."""
    earlier = None if kept is None else Solution.model_validate_json(unpack(kept))
    start = None if warm_start is None else Solution.model_validate_json(unpack(warm_start))
    problem = _starting_from(read_problem(unpack(request), limits), start)
    # A warm start is the day to keep and to report changes from, so an earlier attempt does not replace it.
    resumes = not isinstance(problem, QuboProblem) and problem.warm_start is None and earlier is not None
    if isinstance(problem, StProblem) and problem.robustness and problem.robustness.max_shift_s is not None:
        # The shift would be allowed a second time.
        resumes = False
    if resumes:
        problem = _starting_from(problem, earlier)
    machine, account = problem.solver.machine, earlier.solver.machine if earlier else None
    used = account.calls + account.earlier_calls if account else 0
    if earlier and machine and machine.calls and used:
        if used >= machine.calls:
            return _as_best(_reported(earlier, stopped_by="calls"))
        machine.calls -= used

    def completed(solution: Solution) -> Solution:
        if own := solution.solver.machine:
            solution = _reported(solution, machine=own.model_copy(update={"earlier_calls": used}))
        return _without_changes(solution) if resumes else solution

    def on_solution(solution: Solution) -> None:
        if earlier is None or standing(problem, solution) < standing(problem, earlier):
            notify(_as_best(completed(solution)))

    # The default time limit, too, must be within what the operator allows.
    problem.solver = problem.solver.model_copy(
        update={"time_limit_s": min(problem.solver.time_limit_s, limits.time_limit_s)}
    )
    if start or resumes:
        validate(problem, limits)
    sampler = sampler_named(problem.solver.sampler, samplers or {})
    solution = solve_valid(problem, limits, sampler, notify, on_solution, stop_requested)
    solution = completed(solution)
    if earlier is not None and standing(problem, earlier) < standing(problem, solution):
        solution = _reported(earlier, stopped_by=solution.solver.stopped_by, machine=solution.solver.machine)
    found_nothing = solution.status == "unknown" and not solution.trains
    return None if found_nothing and solution.solver.stopped_by == "cancel" else _as_best(solution)


def _reported(solution: Solution, **fields: object) -> Solution:
    return solution.model_copy(update={"solver": solution.solver.model_copy(update=fields)})


def _starting_from(problem: Problem, start: Solution | None) -> Problem:
    if start is None or isinstance(problem, QuboProblem):
        return problem
    return problem.model_copy(
        update={"warm_start": WarmStart(trains=start.trains or [], rotations=start.rotations)}
    )


def _without_changes(solution: Solution) -> Solution:
    totals = solution.totals and solution.totals.model_copy(update={"changed": None, "lost_s": None})
    return solution.model_copy(update={"changes": None, "totals": totals})


def _as_best(solution: Solution) -> Best:
    return Best(
        pack(solution.model_dump_json().encode()), solution.status, solution.objective, solution.bound
    )
