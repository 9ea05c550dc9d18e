"""`railqubo solve`: its options."""

import argparse
from typing import Any

from service.cli.export_options import EXPORTS, add_export_options
from service.cli.machine_flags import add_machine_flags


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
    add_machine_flags(parser)
    add_export_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from service.cli.solve_file import solve_file

    return solve_file(arguments)
