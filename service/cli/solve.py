"""`railqubo solve`: its options."""

import argparse
import json
from typing import Any

from service.cli.export import EXPORTS, add_export_options


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "solve",
        help="solve a problem file",
        description="Solves a problem, here or on a service. Ctrl-C stops early and keeps the best so far. "
        "Without --output, prints JSON unless standard output is a terminal.",
    )
    parser.add_argument("file", metavar="FILE", help="a problem file, or - for standard input")
    parser.add_argument(
        "--solver", choices=["auto", "sa", "cim", "milp"], help="default: the file's, or auto"
    )
    parser.add_argument("--time-limit", type=float, metavar="S", help="seconds; default: the file's, or 10")
    parser.add_argument("--target", type=float, metavar="X", help="stop on reaching this objective")
    parser.add_argument(
        "--seed", type=int, metavar="N", help="default: a random one, which the solution reports"
    )
    parser.add_argument("--threads", type=int, metavar="N", help="default: every core")
    parser.add_argument("--warm-start", metavar="FILE", help="begin from the trains of this solution file")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=f"write .json, {EXPORTS}; - prints JSON",
    )
    parser.add_argument("--server", metavar="URL", help="solve on this service")
    parser.add_argument("--api-key", metavar="KEY", help="for --server; better given as RAILQUBO_API_KEY")
    _add_robustness_flags(parser)
    _add_machine_flags(parser)
    add_export_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from service.cli.solve_file import solve_file

    return solve_file(arguments)


def _add_robustness_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("punctuality", "For model ST. These replace the file's robustness.")
    goals = group.add_mutually_exclusive_group()
    goals.add_argument(
        "--late-cost",
        type=float,
        metavar="X",
        help="the cost of an expected minute of delay at a stop, such as 2",
    )
    goals.add_argument(
        "--punctuality",
        type=float,
        metavar="SHARE",
        help="the share of arrivals to be under 3 minutes late, such as 0.95",
    )
    group.add_argument(
        "--max-shift",
        type=int,
        metavar="S",
        help="keep the order of the warm start, and move no time by more seconds than this; "
        "default on a kept day: 300",
    )


def add_machine_limits(group: Any) -> None:
    group.add_argument("--spins", type=int, metavar="N", help="the most variables in one QUBO")
    group.add_argument("--bits", type=int, metavar="N", help="coefficients are signed integers of N bits")
    group.add_argument("--calls", type=int, metavar="N", help="the most QUBOs that are sampled")
    group.add_argument("--form", choices=["qubo", "ising"], help="what the machine takes; default: qubo")


def _add_machine_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("Ising machine", "Any of these selects the solver cim.")
    add_machine_limits(group)
    group.add_argument(
        "--sampler",
        metavar="NAME",
        help="a registered dimod sampler or, without --server, MODULE:CLASS; default: the simulated CIM",
    )
    group.add_argument(
        "--sampler-parameter",
        type=parameter,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="for each call of the sampler, such as num_reads=10; may be given several times",
    )


def parameter(text: str) -> tuple[str, Any]:
    """The value is JSON, or else text."""
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError("write NAME=VALUE, such as num_reads=10")
    try:
        return name, json.loads(value)
    except json.JSONDecodeError:
        return name, value
