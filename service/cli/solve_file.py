"""`railqubo solve`: from the file to the output. All that can be refused is refused before the solve."""

import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from railqubo.errors import Fault, InputError, UnsafeSolutionError
from railqubo.limits import Limits
from railqubo.problem import Problem, QuboProblem
from railqubo.runtime.request import problem_of
from railqubo.runtime.samplers import FACTORY, Registration, sampler_named
from railqubo.runtime.settings import read_settings
from railqubo.search.foreign_sampler import ForeignSampler
from railqubo.solution import Progress, Solution
from railqubo.solve import solve
from service.cli import DONE, NO_TIMETABLE
from service.cli.export import refuse_unused_options
from service.cli.files import (
    faults_reworded,
    flag,
    in_file,
    read_answer,
    read_document,
    require_writable,
    write_output,
)
from service.cli.progress import ProgressBar
from service.cli.summaries import describe_solution
from service.cli.terminal import complain, say

_MACHINE_FIELDS = ("spins", "bits", "calls", "form")
_SOLVER_FIELDS = {
    "name": "solver",
    "time_limit_s": "time_limit",
    "target": "target",
    "seed": "seed",
    "threads": "threads",
    "sampler": "sampler",
}
_ROBUSTNESS_FIELDS = {"late_cost": "late_cost", "punctuality": "punctuality", "max_shift_s": "max_shift"}


def solve_file(arguments: Namespace) -> int:
    settings = read_settings()
    limits = settings.limits
    request = _request(arguments, limits)
    problem = _problem(request, arguments, limits)
    if arguments.sampler_parameter and (arguments.server or not problem.solver.sampler):
        reason = "A service's operator sets the parameters." if arguments.server else "It needs --sampler."
        raise InputError([Fault("--sampler-parameter", reason)])
    output = arguments.output or (None if sys.stdout.isatty() else "-")
    render = _renderer(problem, output or "-", arguments)
    require_writable(output or "-", (arguments.file,))
    if arguments.server:
        from service.cli.remote import solve_remotely

        solution = solve_remotely(request, arguments.server, arguments.api_key)
    else:
        with faults_reworded(partial(_blame, arguments)):
            solution = _solve_locally(problem, limits, _sampler(problem, arguments, settings.samplers))
    if solution is None:
        return NO_TIMETABLE
    if output:
        _save(solution, render, output)
    if output != "-":
        hint = (
            f"Written to {output}." if output else "Add --output FILE to keep it: .json, .csv, .svg or .zip."
        )
        say([*describe_solution(solution), "", hint], sys.stdout if sys.stdout.isatty() else sys.stderr)
    return NO_TIMETABLE if solution.objective is None else DONE


def _solve_locally(problem: Problem, limits: Limits, sampler: ForeignSampler | None) -> Solution | None:
    """The first Ctrl-C ends the search and keeps its best. A second one interrupts as usual."""
    has_begun, interrupted = threading.Event(), threading.Event()
    bar = ProgressBar("loading kernels (the first run compiles them)")

    def show(progress: Progress) -> None:
        has_begun.set()
        bar.show(progress)

    def interrupt(*_: object) -> None:
        # Before the search there is nothing to keep, and compiling does not look at the flag.
        if interrupted.is_set() or not has_begun.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        with closing(bar):
            return solve(
                problem, sampler=sampler, on_progress=show, should_stop=interrupted.is_set, limits=limits
            )
    except UnsafeSolutionError as error:
        complain(str(error))
    except MemoryError:
        complain("The solve ran out of memory.")
    finally:
        signal.signal(signal.SIGINT, previous)
    return None


def _request(arguments: Namespace, limits: Limits) -> Any:
    """The file's JSON with the options written into it, so that both pass the same validation."""
    request = read_document(arguments.file, limits)
    if not isinstance(request, dict):
        return request
    given = {field: getattr(arguments, option) for field, option in _SOLVER_FIELDS.items()}
    given = {field: value for field, value in given.items() if value is not None}
    machine = {field: value for field in _MACHINE_FIELDS if (value := getattr(arguments, field)) is not None}
    if (given or machine) and isinstance(solver := request.get("solver", {}), dict):
        if (machine or arguments.sampler) and solver.get("name") in ("sa", "milp"):
            given.setdefault("name", "cim")
        if machine and isinstance(own := solver.get("machine") or {}, dict):
            given["machine"] = own | machine
        request["solver"] = solver | given
    asked = {field: getattr(arguments, option) for field, option in _ROBUSTNESS_FIELDS.items()}
    if asked := {field: value for field, value in asked.items() if value is not None}:
        own = request["robustness"] if isinstance(request.get("robustness"), dict) else {}
        kept = {"max_shift_s"} if asked.keys() - {"max_shift_s"} else own.keys()
        request["robustness"] = {field: own[field] for field in own.keys() & kept} | asked
        if not request["robustness"].keys() & {"late_cost", "punctuality"}:
            raise InputError(
                [Fault("--max-shift", "Add --late-cost or --punctuality, to say what to move trains for.")]
            )
    if arguments.warm_start:
        if request.get("model") == "qubo":
            raise InputError([Fault("", "--warm-start takes trains, and model QUBO has none.")])
        request["warm_start"] = read_answer(arguments.warm_start, "kp", limits)
    return request


def _sampler(
    problem: Problem, arguments: Namespace, registered: dict[str, Registration]
) -> ForeignSampler | None:
    """Only the command line may say what to import. A file can only name what is registered."""
    if arguments.sampler and FACTORY.fullmatch(arguments.sampler):
        registered = {arguments.sampler: Registration(factory=arguments.sampler)}
    sampler = sampler_named(problem.solver.sampler, registered)
    return sampler and replace(
        sampler, parameters={**sampler.parameters, **dict(arguments.sampler_parameter)}
    )


def _problem(request: Any, arguments: Namespace, limits: Limits) -> Problem:
    with faults_reworded(partial(_blame, arguments)):
        problem = problem_of(request, limits)
    warm_start = None if isinstance(problem, QuboProblem) else problem.warm_start
    if warm_start and warm_start.job_id and not arguments.server:
        message = "Only a service can look up a job. Use --server, or --warm-start with a solution file."
        raise InputError([Fault("", in_file(arguments.file, Fault("/warm_start/job_id", message)))])
    return problem


def _blame(arguments: Namespace, fault: Fault) -> str:
    """Name the option or the file that the fault came from."""
    options = _SOLVER_FIELDS | {f"machine/{field}": field for field in _MACHINE_FIELDS}
    option = options.get(fault.pointer.removeprefix("/solver/"))
    if fault.pointer.startswith("/robustness"):
        given = (option for option in _ROBUSTNESS_FIELDS.values() if getattr(arguments, option) is not None)
        option = _ROBUSTNESS_FIELDS.get(fault.pointer.removeprefix("/robustness/")) or next(given, None)
    if option and getattr(arguments, option) is not None:
        return f"{flag(option)}: {fault.message}"
    if arguments.warm_start and fault.pointer.startswith("/warm_start"):
        return f"{arguments.warm_start}: {Fault(fault.pointer.removeprefix('/warm_start'), fault.message)}"
    return in_file(arguments.file, fault)


def _renderer(problem: Problem, output: str, arguments: Namespace) -> Callable[[Solution], bytes]:
    suffix = Path(output).suffix.lower()
    refuse_unused_options(suffix, arguments)
    if suffix in (".json", ""):
        return _as_json
    from service.cli.exporter import exporter

    render = exporter(problem, suffix, arguments)
    return lambda solution: render(solution.trains or [], solution.rotations)


def _save(solution: Solution, render: Callable[[Solution], bytes], output: str) -> None:
    try:
        write_output(output, render(solution))
    except InputError:
        complain("The output could not be written, so the solution goes to standard output as JSON.")
        write_output("-", _as_json(solution))
        raise


def _as_json(solution: Solution) -> bytes:
    return solution.model_dump_json().encode() + b"\n"
