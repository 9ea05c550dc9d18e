"""`railqubo export`: writes a saved solution in another form."""

import argparse
from pathlib import Path
from typing import Any

from service.cli import DONE
from service.cli.export_options import EXPORTS, add_export_options, refuse_unused_view


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "export",
        help="print or convert a saved solution",
        description="Writes a solution in another form, without solving again.",
    )
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file, or - for standard input")
    parser.add_argument("solution", metavar="SOLUTION", help="a solution file, or a list of trains")
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help=f"write {EXPORTS}")
    add_export_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from railqubo.problem.loader import load_trains
    from railqubo.runtime.request import problem_of
    from railqubo.runtime.settings import read_settings
    from service.cli.exporter import exporter
    from service.cli.files import faults_in, read_answer, read_document, require_writable, write_output

    limits = read_settings().limits
    require_writable(arguments.output, (arguments.problem, arguments.solution))
    request = read_document(arguments.problem, limits)
    with faults_in(arguments.problem):
        problem = problem_of(request, limits)
    suffix = Path(arguments.output).suffix.lower()
    refuse_unused_view(suffix, arguments)
    render = exporter(problem, suffix, arguments)
    given = read_answer(arguments.solution, problem.model, limits)["trains"]
    with faults_in(arguments.solution):
        trains = load_trains(given, problem, limits=limits)
    write_output(arguments.output, render(trains))
    return DONE
