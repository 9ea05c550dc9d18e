"""Checks that the solver's options suit each other, the machine and the problem."""

from railqubo.problem import Problem, QuboProblem
from railqubo.problem.options import SolverOptions
from railqubo.problem.validation.faults import Faults, Path


def check_options(options: SolverOptions | None, path: Path, faults: Faults) -> None:
    sa = options.sa if options else None
    if sa and sa.min_temperature and sa.initial_temperature and sa.min_temperature > sa.initial_temperature:
        message = (
            f"min_temperature is {sa.min_temperature:g}, which is above initial_temperature, "
            f"{sa.initial_temperature:g}. Annealing cools."
        )
        faults.add((*path, "sa", "min_temperature"), message)


def check_machine(problem: Problem, faults: Faults) -> None:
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


WITHOUT_FORMULATION = "Leave out `formulation`, and the machine is given one part of the problem at a time."
