"""`railqubo check`: judges a timetable by the rules of its problem."""

import argparse
import sys
from typing import Any

from service.cli import DONE, NO_TIMETABLE
from service.cli.export import add_view_options


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "check",
        help="check a problem, or a solution to it",
        description="Lists the rules that a timetable breaks. Prints JSON unless on a terminal.",
    )
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file, or - for standard input")
    parser.add_argument(
        "solution",
        metavar="SOLUTION",
        nargs="?",
        help="a solution file, or a list of trains. Without it, model KP checks all candidates together, "
        "and model ST the input and the fixed trains",
    )
    parser.add_argument(
        "--diagram", metavar="FILE", help="also draw the trains as SVG, with the conflicts marked"
    )
    add_view_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from railqubo.errors import Fault, InputError
    from railqubo.exporters.diagram import View
    from railqubo.runtime.settings import read_settings
    from service.cli import files
    from service.cli.summaries import describe_report
    from service.cli.terminal import say
    from service.tasks.check import check_answer, conflict_diagram

    limits = read_settings().limits
    if arguments.diagram:
        files.require_writable(arguments.diagram, (arguments.problem, arguments.solution))
    elif arguments.route or arguments.station or arguments.track:
        raise InputError(
            [Fault("", "--route, --station and --track choose what is drawn. Add --diagram FILE.")]
        )
    problem = files.read_problem_file(arguments.problem, limits)
    answer = files.read_answer(arguments.solution, problem.model, limits) if arguments.solution else {}
    with files.faults_in(arguments.solution or arguments.problem):
        report = check_answer(problem, answer, limits)
    if arguments.diagram:
        with files.faults_in_options(View.model_fields):
            view = View(route=arguments.route, station=arguments.station, track=arguments.track)
            drawing = conflict_diagram(problem, answer.get("trains"), report, limits, view)
        files.write_output(arguments.diagram, drawing)
    if sys.stdout.isatty():
        say(describe_report(report))
        if problem.model == "st" and problem.warm_start and not arguments.solution:
            say(["", "Only the input and the fixed trains were checked, not the timetable in warm_start."])
    else:
        files.write_output("-", report.model_dump_json().encode() + b"\n")
    return DONE if report.valid else NO_TIMETABLE
