"""Reads the two sides of a comparison, and solves those that have no plan, each from the other's."""

from contextlib import suppress
from typing import NamedTuple

from railqubo.analysis.options import Compared
from railqubo.checker.plan import Plan, Timetable, opened, read_plan
from railqubo.errors import InputError, faults_under, refusal
from railqubo.limits import Limits
from railqubo.problem import Problem, QuboProblem, RailProblem
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.loader import valid_problem
from railqubo.problem.options import WarmStart
from railqubo.search.standing import standing
from railqubo.solution import Solution
from railqubo.solve import solve

# Of the time limit, for a search that only takes over what the other side found.
_CATCHING_UP_SHARE = 0.25


class Side(NamedTuple):
    plan: Plan | None
    """None if only a solution was given."""
    solution: Solution | None
    """None if only trains were."""
    is_solved_here: bool = False


def given_side(problem: Problem | None, timetable: Timetable, limits: Limits) -> Side:
    """For a valid problem."""
    solution = timetable if isinstance(timetable, Solution) else None
    if problem is None and solution and solution.model == "qubo":
        raise refusal("A solution of model QUBO has no timetable to compare.")
    return Side(None if problem is None else read_plan(problem, timetable, limits, "compare"), solution)


def _timetable(source: Timetable, limits: Limits) -> Timetable:
    """A file may hold a bare list of trains. A whole solution also has the bound, which the verdict uses."""
    with suppress(InputError):
        if isinstance(solution := opened(source, limits), Solution):
            return solution
    return source


def solved_sides(
    a: Compared,
    b: Compared,
    time_limit_s: float | None,
    seed: int | None,
    limits: Limits,
) -> tuple[Side, Side]:
    sides, unsolved = dict[str, Side](), dict[str, RailProblem]()
    for name, source in (("a", a), ("b", b)):
        with faults_under(f"/{name}"):
            if isinstance(given := opened(source, limits), Solution):
                sides[name] = given_side(None, given, limits)
                continue
            problem = valid_problem(given[0] if isinstance(given, tuple) else given, limits)
            if isinstance(given, tuple) or isinstance(problem, QuboProblem):
                timetable = _timetable(given[1], limits) if isinstance(given, tuple) else None
                sides[name] = given_side(problem, timetable, limits)
            else:
                unsolved[name] = problem

    def improve(name: str, share: float) -> bool:
        problem, own, other = unsolved[name], sides.get(name), sides.get("b" if name == "a" else "a")
        # A problem's own warm start is the day that it keeps.
        if other and (trains := trains_of(other)) and not problem.warm_start:
            problem = problem.model_copy(update={"warm_start": WarmStart(trains=trains)})
        elif own:
            return False
        seconds = share * (problem.solver.time_limit_s if time_limit_s is None else time_limit_s)
        with faults_under(f"/{name}"):
            found = solve(problem, time_limit_s=seconds, seed=seed, limits=limits)
        if own and own.solution and standing(problem, own.solution) <= standing(problem, found):
            return False
        sides[name] = given_side(unsolved[name], found, limits)._replace(is_solved_here=True)
        return True

    for name in unsolved:
        improve(name, 1)
    # B has now had the time of both, which must not pass for a merit of the variant.
    if len(unsolved) == 2 and improve("a", _CATCHING_UP_SHARE):
        improve("b", _CATCHING_UP_SHARE)
    return sides["a"], sides["b"]


def trains_of(side: Side) -> list[TimetabledTrain]:
    return list(side.plan.trains if side.plan else (side.solution and side.solution.trains) or [])
