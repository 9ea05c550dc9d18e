"""Compares the samplers with their peers, and prints the results as Markdown."""

import argparse
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

from benchmarks.kernels import machine, peers, problems
from benchmarks.kernels.contest import hold
from benchmarks.kernels.entrants import Entrant, own_cim, own_sa
from benchmarks.kernels.tables import print_contest, print_table
from railqubo.qubo.samplers import warm_up_samplers

# Each entrant is named as its distribution is.
CONTESTS = {
    "sa": [
        Entrant("railqubo", own_sa),
        Entrant("dwave-samplers", peers.dwave_samplers),
        Entrant("openjij", peers.open_jij),
    ],
    "cim": [
        Entrant("railqubo", own_cim),
        Entrant("simulated-bifurcation", peers.bifurcation),
        Entrant("cim-optimizer", peers.cim_optimizer),
    ],
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.kernels", description=__doc__)
    parser.add_argument("--folder", type=Path, help="Gset, bqp and DIMACS files with a best-known.csv")
    parser.add_argument("--seeds", type=int, default=5, help="the fewest seeds behind any figure")
    parser.add_argument("--seconds", type=float, default=6, help="for each solver on each problem")
    parser.add_argument("--problems", nargs="+", metavar="NAME", help="only these problems")
    parts = [*CONTESTS, "machine"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts, help="only these tables")
    arguments = parser.parse_args()
    if arguments.seeds < 1 or arguments.seconds <= 0:
        parser.error("--seeds and --seconds must be above 0")
    try:
        offered = problems.from_folder(arguments.folder) if arguments.folder else problems.generated()
    except (OSError, ValueError, KeyError) as error:
        parser.error(f"the folder cannot be read: {error!r}")
    names = [instance.name for instance in offered]
    if unknown := set(arguments.problems or ()) - set(names):
        parser.error(f"there is no problem {min(unknown)}; choose from {', '.join(names)}")
    arguments.instances = [instance for instance in offered if instance.name in (arguments.problems or names)]
    return arguments


def installed(entrants: list[Entrant]) -> list[Entrant]:
    found = []
    for entrant in entrants:
        try:
            print(f"- {entrant.name} {version(entrant.name)}")
            found.append(entrant)
        except PackageNotFoundError:
            print(f"- {entrant.name} is not installed, and is left out")
    return found


def main() -> None:
    arguments = parse_arguments()
    warm_up_samplers()
    print(f"CPU {get_host_cpu_name()}, Python {platform.python_version()}, Numba {version('numba')}.")
    print(f"{arguments.seconds:g} s a solver and problem, one thread, at least {arguments.seeds} seeds.")
    for kernel in filter(CONTESTS.__contains__, arguments.parts):
        print()
        entrants = installed(CONTESTS[kernel])
        outcomes = (hold(each, entrants, arguments.seconds, arguments.seeds) for each in arguments.instances)
        print_contest(kernel.upper(), [entrant.name for entrant in entrants], outcomes)
    if "machine" in arguments.parts:
        print_table("Number types and threads", machine.SPEED_COLUMNS, machine.speed_rows(arguments.seeds))
        print_table("Vector instructions", machine.INSTRUCTION_COLUMNS, machine.instruction_rows())


if __name__ == "__main__":
    main()
