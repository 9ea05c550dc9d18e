"""Checks what a problem says, once its form is known. Parts that could not be read are `None`."""

from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import KpProblem, Problem, QuboProblem, RailProblem
from railqubo.problem.faults import Faults, Path, quoted, readable
from railqubo.problem.line_faults import check_line
from railqubo.problem.lines import TrainLine
from railqubo.problem.network_faults import check_corridor, check_unique
from railqubo.problem.options import SolverOptions
from railqubo.problem.size import refuse_large_problem, refuse_many_calls
from railqubo.problem.st_faults import check_st


def validate(problem: Problem, limits: Limits | None = DEFAULT_LIMITS) -> None:
    """For a problem built from the classes. Raises `InputError` with every fault, or `LimitError`."""
    if limits:
        refuse_large_problem(problem, limits)
    check_meaning(problem, limits, Faults())


def check_meaning(problem: Problem, limits: Limits | None, faults: Faults) -> None:
    """Raises `InputError` with the faults found here and those known before."""
    if isinstance(problem, QuboProblem):
        _check_terms(problem, faults)
    else:
        _check_timetabling(problem, faults)
    check_options(problem.solver, ("solver",), faults)
    faults.raise_any()
    if limits and not isinstance(problem, QuboProblem):
        offered = problem.candidates if isinstance(problem, KpProblem) else []
        pointer = "/candidates" if offered else "/fixed_trains"
        refuse_many_calls([*offered, *problem.fixed_trains], problem.corridor.positions(), limits, pointer)


def check_options(options: SolverOptions | None, path: Path, faults: Faults) -> None:
    sa = options.sa if options else None
    if sa and sa.min_temperature and sa.initial_temperature and sa.min_temperature > sa.initial_temperature:
        message = (
            f"min_temperature is {sa.min_temperature:g}, which is above initial_temperature, "
            f"{sa.initial_temperature:g}. Annealing cools."
        )
        faults.add((*path, "sa", "min_temperature"), message)


def _check_timetabling(problem: RailProblem, faults: Faults) -> None:
    stations = check_corridor(problem.corridor, faults)
    lines: list[tuple[Path, TrainLine]] = [
        (("fixed_trains", at), f) for at, f in readable(problem.fixed_trains)
    ]
    ids: list[tuple[Path, str]] = []
    if isinstance(problem, KpProblem):
        lines[:0] = [(("candidates", at), candidate) for at, candidate in readable(problem.candidates)]
    else:
        check_st(problem, stations, faults)
        ids = [(("trains", at), train.id) for at, train in readable(problem.trains)]
    check_unique(ids + [(path, line.id) for path, line in lines], "train", faults)
    for path, line in lines:
        check_line(line, path, stations, faults)
    start = problem.warm_start
    if start and not faults.has(("warm_start",)) and (start.job_id is None) == (start.trains is None):
        faults.add(("warm_start",), 'A warm start needs exactly one of "job_id" and "trains".')


def _check_terms(problem: QuboProblem, faults: Faults) -> None:
    if not (size := problem.size):
        return
    for index, term in enumerate(problem.terms or ()):
        if term and ((term[0] or 0) >= size or (term[1] or 0) >= size):
            for part in (0, 1):
                if (term[part] or 0) >= size:
                    message = (
                        f"With size {size}, indices run from 0 to {size - 1}. This is {quoted(term[part])}."
                    )
                    faults.add(("terms", index, part), message)
