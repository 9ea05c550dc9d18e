"""The public functions. Those that need Numba load it only when called, as that takes most of a second."""

from os import PathLike

from railqubo.analysis.options import CapacityOptions, Compared, FleetOptions, SimulationOptions, read_options
from railqubo.analysis.reports import Capacity, Comparison, Simulation
from railqubo.analysis.train_sets.report import Fleet
from railqubo.analysis.train_sets.study import study_fleet
from railqubo.checker.plan import Timetable, read_plan
from railqubo.garbage import collector_paused
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem.loader import ProblemSource, valid_problem


def simulate(
    problem: ProblemSource,
    solution: Timetable = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    observed: str | PathLike[str] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Simulation:
    """How punctual the timetable is on `runs` simulated days (default 1,000). Trains keep their order.

    `solution` may be its trains, or None for those of the problem's warm start. `observed` names a table of
    planned and actual times, to which the disturbances are then fitted. Raises `InputError`.
    """
    from railqubo.analysis.simulation import simulate_plan

    options = read_options(SimulationOptions, {"runs": runs, "seed": seed})
    problem = valid_problem(problem, limits)
    return simulate_plan(read_plan(problem, solution, limits, "simulate"), options, observed, limits).report


def capacity(
    problem: ProblemSource,
    solution: Timetable = None,
    *,
    from_: str | None = None,
    to: str | None = None,
    start: str | None = None,
    end: str | None = None,
    like: str | None = None,
    allowance_s: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Capacity:
    """How full the stretch between two stations is from `start` to `end`: by default, in its busiest hour.

    With `like`, also the further copies of that train that fit, each at most `allowance_s` slower.
    Raises `InputError`.
    """
    from railqubo.analysis.capacity import study_capacity

    given = {"from": from_, "to": to, "start": start, "end": end, "like": like, "allowance_s": allowance_s}
    options = read_options(CapacityOptions, given)
    problem = valid_problem(problem, limits)
    return study_capacity(read_plan(problem, solution, limits, "measure"), options, limits).report


@collector_paused()
def fleet(
    problem: ProblemSource,
    solution: Timetable = None,
    *,
    turn_s: int | None = None,
    by_grade: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> Fleet:
    """The fewest train sets that can work the timetable as it stands, with `turn_s` to turn.

    The problem's fleets and their turns are used. Without any, a turn takes 600 s and any set can work any
    train. `by_grade` gives each grade sets of its own. Raises `InputError`.
    """
    options = read_options(FleetOptions, {"turn_s": turn_s, "by_grade": by_grade})
    problem = valid_problem(problem, limits)
    return study_fleet(read_plan(problem, solution, limits, "count sets for"), options).report


def compare(
    a: Compared,
    b: Compared,
    *,
    time_limit_s: float | None = None,
    seed: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Comparison:
    """Two plans side by side. Each is a pair of a problem and its solution, a solution, or a problem.

    A problem by itself is solved, beginning from the other plan, so that a variant never looks worse than its
    base only because the search was short. Raises `InputError`, with pointers that begin with `/a` or `/b`.
    """
    from railqubo.analysis.comparison import compare_sides
    from railqubo.analysis.variants import solved_sides

    return compare_sides(*solved_sides(a, b, time_limit_s, seed, limits), limits)
