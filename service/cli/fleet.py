"""`railqubo fleet`: the train sets that a timetable needs."""

import argparse
from typing import Any

from service.cli import DONE
from service.cli.simulate import add_plan_arguments


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fleet",
        help="count the train sets that a timetable needs",
        description="Finds the fewest train sets that can work a timetable as it stands, the trains that "
        "each works, and where they stand overnight. Prints JSON unless on a terminal.",
    )
    add_plan_arguments(parser, "a chart of the rotations, or .xlsx for their table")
    parser.add_argument(
        "--turn",
        type=int,
        metavar="S",
        help="the least seconds from an arrival to the set's next departure; default: 600",
    )
    parser.add_argument("--by-grade", action="store_true", help="give each grade sets of its own")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from railqubo.analysis.options import FleetOptions, read_options
    from railqubo.analysis.train_sets.charts import draw_rotations, write_rotations
    from railqubo.analysis.train_sets.study import study_fleet
    from railqubo.runtime.settings import read_settings
    from service.cli import files, reports

    inputs = arguments.problem, arguments.solution
    output = reports.ReportOutput(arguments.output, inputs, (".svg", ".xlsx"))
    with files.faults_reworded(lambda fault: f"--turn: {fault.message}"):
        options = read_options(FleetOptions, {"turn_s": arguments.turn, "by_grade": arguments.by_grade})
    plan = files.read_plan_files(*inputs, read_settings().limits, "count sets for")
    with files.faults_in(arguments.problem):
        study = study_fleet(plan, options)
    forms = {".svg": lambda: draw_rotations(study).encode(), ".xlsx": lambda: write_rotations(study)}
    output.write(study.report, reports.describe_fleet(study.report, plan.railway), forms)
    return DONE
