"""`railqubo capacity`: how full a line is, and how many more trains fit."""

import argparse
from typing import Any

from service.cli import DONE
from service.cli.simulate import add_plan_arguments

_OPTIONS = ("from", "to", "start", "end", "like", "allowance_s")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "capacity",
        help="see how full a line is",
        description="Pushes the trains of a time window as close together as the rules allow, and gives the "
        "share of the window that they then need, as UIC leaflet 406 does. Prints JSON unless on a terminal.",
    )
    add_plan_arguments(parser, "a chart by section and hour")
    parser.add_argument(
        "--from", metavar="STATION", help="one end of the stretch; default: the busiest route"
    )
    parser.add_argument("--to", metavar="STATION", help="its other end")
    parser.add_argument("--start", metavar="HH:MM", help="when the window begins; default: the busiest hour")
    parser.add_argument("--end", metavar="HH:MM", help="when it ends; default: an hour later")
    parser.add_argument("--like", metavar="TRAIN", help="find how many more trains like this one fit")
    parser.add_argument(
        "--allowance-s",
        type=int,
        metavar="S",
        help="how many seconds longer each of them may take; default: 0",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from railqubo.analysis.capacity import study_capacity
    from railqubo.analysis.drawings import draw_capacity
    from railqubo.analysis.options import CapacityOptions, read_options
    from railqubo.runtime.settings import read_settings
    from service.cli import files, reports

    limits, inputs = read_settings().limits, (arguments.problem, arguments.solution)
    output = reports.ReportOutput(arguments.output, inputs, [".svg"])
    with files.faults_in_options(_OPTIONS):
        options = read_options(CapacityOptions, {name: getattr(arguments, name) for name in _OPTIONS})
        plan = files.read_plan_files(*inputs, limits, "measure")
        study = study_capacity(plan, options, limits)
    forms = {".svg": lambda: draw_capacity(study).encode()}
    output.write(study.report, reports.describe_capacity(study.report, plan), forms)
    return DONE
