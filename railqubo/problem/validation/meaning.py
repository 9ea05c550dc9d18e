"""Checks what a problem says, once its form is known. Parts that could not be read are `None`."""

from collections.abc import Iterator

from railqubo.garbage import collector_paused
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import KpProblem, Problem, QuboProblem, RailProblem, StProblem
from railqubo.problem.options import SolverOptions
from railqubo.problem.services import Pattern
from railqubo.problem.validation.faults import Faults, Path, quoted
from railqubo.problem.validation.fleets import check_fleet_turns, check_fleets
from railqubo.problem.validation.lines import check_line
from railqubo.problem.validation.links import check_links
from railqubo.problem.validation.names import Names, check_unique
from railqubo.problem.validation.network import check_railway
from railqubo.problem.validation.past import check_past
from railqubo.problem.validation.platforms import check_platform_use
from railqubo.problem.validation.routes import Itinerary, Routes
from railqubo.problem.validation.services import checked_patterns
from railqubo.problem.validation.size import refuse_large_problem, refuse_many_calls
from railqubo.problem.validation.st import check_st, checked_requests

WITHOUT_FORMULATION = "Leave out `formulation`, and the machine is given one part of the problem at a time."


@collector_paused()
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
        _check_timetabling(problem, limits, faults)
    check_options(problem.solver, ("solver",), faults)
    _check_machine(problem, faults)
    faults.raise_any()


def _check_timetabling(problem: RailProblem, limits: Limits | None, faults: Faults) -> None:
    routes = check_railway(problem, faults)
    patterns = []
    if isinstance(problem, StProblem):
        check_st(problem, routes, faults)
        check_fleets(problem, routes.stations, faults)
        patterns = list(checked_patterns(problem, faults))
    trains = _train_names(problem, patterns, faults)
    itineraries, calls = dict[str, Itinerary](), 0
    for name, itinerary in _checked_trains(problem, patterns, routes, faults):
        itineraries.setdefault(name, itinerary)
        calls += len(itinerary.route)
        refuse_many_calls(calls, name, limits, f"/{itinerary.path[0]}")
    turns = check_links(problem, trains, itineraries, routes, faults)
    if isinstance(problem, StProblem) and problem.fleets:
        repeating = (train for pattern in patterns for train in pattern.trains)
        check_fleet_turns(turns, [*filter(None, problem.trains or []), *repeating], faults)
    has_platforms = any(station and station.platforms for station in routes.stations.given)
    if has_platforms and routes.railway and not routes.is_corridor and not faults.has(("network",)):
        check_platform_use(routes.railway, itineraries, turns, faults)
    if isinstance(problem, StProblem) and problem.past and routes.railway:
        check_past(problem, itineraries, routes.railway, faults)
    start = problem.warm_start
    if start and not faults.has(("warm_start",)) and (start.job_id is None) == (start.trains is None):
        faults.add(("warm_start",), 'A warm start needs exactly one of "job_id" and "trains".')


def _train_names(problem: RailProblem, patterns: list[Pattern], faults: Faults) -> Names:
    ids: list[tuple[Path, str | None]] = []
    for field in ("candidates" if isinstance(problem, KpProblem) else "trains", "fixed_trains"):
        trains = getattr(problem, field)
        # A list that could not be read may have held any id.
        ids += [
            ((field, at), train and train.id) for at, train in enumerate([None] if trains is None else trains)
        ]
    is_complete = all(name for _, name in ids) and not faults.has(("services",))
    ids += [(("services", pattern.service), train.id) for pattern in patterns for train in pattern.trains]
    check_unique(ids, "train", faults)
    names = Names([name for _, name in ids], "train", faults)
    names.is_complete = is_complete
    return names


def _checked_trains(
    problem: RailProblem, patterns: list[Pattern], routes: Routes, faults: Faults
) -> Iterator[tuple[str, Itinerary]]:
    """Checks the trains one by one, and yields the sound ones."""
    if isinstance(problem, StProblem):
        yield from checked_requests(problem, patterns, routes, faults)
    for field in ("candidates", "fixed_trains"):
        for index, line in enumerate(getattr(problem, field, None) or []):
            if line and (itinerary := check_line(line, (field, index), routes, faults)):
                yield line.id, itinerary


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


def check_options(options: SolverOptions | None, path: Path, faults: Faults) -> None:
    sa = options.sa if options else None
    if sa and sa.min_temperature and sa.initial_temperature and sa.min_temperature > sa.initial_temperature:
        message = (
            f"min_temperature is {sa.min_temperature:g}, which is above initial_temperature, "
            f"{sa.initial_temperature:g}. Annealing cools."
        )
        faults.add((*path, "sa", "min_temperature"), message)


def _check_machine(problem: Problem, faults: Faults) -> None:
    if not (options := problem.solver):
        return
    if options.sampler and options.name in ("sa", "milp"):
        message = (
            f'A sampler takes the place of cim, so the solver must be "cim" or "auto", not "{options.name}".'
        )
        faults.add(("solver", "sampler"), message)
    spins = options.machine.spins if options.has_machine and options.machine else None
    if spins and isinstance(problem, QuboProblem) and (problem.size or 0) > spins:
        faults.add(("solver", "machine", "spins"), too_few_spins(problem.size, spins, is_divisible=False))


def too_few_spins(variables: int, spins: int, *, is_divisible: bool) -> str:
    advice = WITHOUT_FORMULATION if is_divisible else "Model QUBO is only sampled whole."
    return f"The QUBO has {variables:,} variables, and the machine has {spins:,} spins. {advice}"
