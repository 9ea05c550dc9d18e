"""`railqubo simulate`: how a timetable runs when trains are late."""

import argparse
from typing import Any

from service.cli import DONE


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "simulate",
        help="see how punctual a timetable is",
        description="Runs a timetable on many days with small random delays. Trains keep their planned "
        "order, so large delays come out worse than a dispatcher would make them. Prints JSON unless on a "
        "terminal.",
    )
    add_plan_arguments(parser, "the diagram, coloured by delay")
    parser.add_argument("--runs", type=int, metavar="N", help="the days to simulate; default: 1000")
    parser.add_argument("--seed", type=int, metavar="N", help="chooses the days; default: 0")
    parser.add_argument(
        "--observed", metavar="FILE", help="fit the disturbances to this table of planned and actual times"
    )
    parser.add_argument(
        "--route",
        nargs="+",
        action="extend",
        metavar="STATION",
        help="draw the route through these stations; default: the busiest",
    )
    parser.set_defaults(run=run)


def add_plan_arguments(parser: Any, drawing: str) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file, or - for standard input")
    parser.add_argument(
        "solution",
        metavar="SOLUTION",
        nargs="?",
        help="a solution file, or a list of trains; default: the problem's warm start",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=f"write .json, or .svg for {drawing}; - prints JSON"
    )


def run(arguments: argparse.Namespace) -> int:
    from railqubo.analysis.drawings import draw_simulation
    from railqubo.analysis.options import SimulationOptions, read_options
    from railqubo.analysis.simulation import simulate_plan
    from railqubo.errors import refusal
    from railqubo.runtime.settings import read_settings
    from service.cli import files, reports

    limits, inputs = read_settings().limits, (arguments.problem, arguments.solution)
    output = reports.ReportOutput(arguments.output, (*inputs, arguments.observed), [".svg"])
    if arguments.route and output.suffix != ".svg":
        raise refusal("--route chooses what is drawn. Add --output FILE.svg.")
    with files.faults_in_options([*SimulationOptions.model_fields, "observed", "route"]):
        options = read_options(SimulationOptions, {"runs": arguments.runs, "seed": arguments.seed})
        plan = files.read_plan_files(*inputs, limits, "simulate")
        simulated = simulate_plan(plan, options, arguments.observed, limits)
        forms = {".svg": lambda: draw_simulation(simulated, arguments.route).encode()}
        output.write(simulated.report, reports.describe_simulation(simulated.report, plan.railway), forms)
    return DONE
