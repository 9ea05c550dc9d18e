"""`railqubo record`: the sub-QUBOs of a solve, as a benchmark set for samplers."""

import argparse
import sys
from pathlib import Path
from typing import Any

from service.cli import DONE
from service.cli.solve import add_machine_limits

_MACHINE = {"spins": 100, "bits": 8, "calls": 100, "form": "qubo"}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "record",
        help="record the sub-QUBOs of a solve as a benchmark set",
        description="Solves a problem on the simulated CIM, and writes each sub-QUBO with the names of its "
        "variables and its best known sample. By default the machine has 100 spins, 8 bits and 100 calls.",
    )
    parser.add_argument("file", metavar="FILE", help="a problem file, or - for standard input")
    add_machine_limits(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument(
        "--time-limit", type=float, metavar="S", help="seconds for the solve; default: the most allowed"
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="write .json; - prints it")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from railqubo.bench.recorder import record
    from railqubo.checker.wording import counted
    from railqubo.errors import refusal
    from railqubo.problem.loader import load_solver_options, validate
    from railqubo.runtime.settings import read_settings
    from service.cli import files
    from service.cli.progress import counter
    from service.cli.terminal import say

    if Path(arguments.output).suffix.lower() not in ("", ".json"):
        raise refusal("--output: a benchmark set is written as .json.")
    files.require_writable(arguments.output, (arguments.file,))
    limits = read_settings().limits
    problem = files.read_problem_file(arguments.file, limits)
    own = problem.solver.model_dump(exclude_unset=True, exclude_none=True, exclude={"sampler", "target"})
    given = {field: value for field in _MACHINE if (value := getattr(arguments, field)) is not None}
    options = own | {
        "name": "cim",
        "machine": _MACHINE | own.get("machine", {}) | given,
        "seed": arguments.seed,
        "time_limit_s": limits.time_limit_s if arguments.time_limit is None else arguments.time_limit,
        # The number of threads changes which sub-QUBOs a seed gives.
        "threads": 1,
    }
    with files.faults_reworded(
        lambda fault: f"{files.flag(fault.pointer.split('/')[-1].removesuffix('_s'))}: {fault.message}"
    ):
        problem = problem.model_copy(update={"solver": load_solver_options(options, limits)})
    with files.faults_in(arguments.file), counter() as count:
        validate(problem, limits)
        recording = record(problem, limits, count)
    qubos = recording.benchmark.qubos
    files.write_output(arguments.output, recording.benchmark.model_dump_json().encode() + b"\n")
    largest = max(len(part.variables) for part in qubos)
    lines = [f"Recorded {counted(len(qubos), 'sub-QUBO')} of up to {counted(largest, 'variable')}."]
    if recording.is_cut:
        lines.append("The rest were left out, as a larger set could not be read back.")
    elif recording.solution.solver.stopped_by != "calls":
        is_late = recording.solution.solver.stopped_by == "time_limit"
        lines.append(f"The solve {'ran out of time' if is_late else 'was done'} before its last call.")
    say(lines, sys.stderr)
    return DONE
