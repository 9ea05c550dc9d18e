"""`railqubo solve`: its options."""

import argparse
from typing import Any

EXPORTS = ".csv, .xlsx, .html (to print), .svg (diagram), .zip (GTFS) or .pyetgr (qETRC)"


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
    add_export_options(parser)
    parser.set_defaults(run=run)


def add_export_options(parser: Any) -> None:
    exports = parser.add_argument_group("exports", "GTFS needs an agency, a time zone and a start date.")
    exports.add_argument(
        "--include-fixed", action="store_true", help="also write the fixed trains to an export"
    )
    exports.add_argument("--agency-name", metavar="NAME", help="who runs the trains")
    exports.add_argument("--agency-url", metavar="URL", help="the agency's web site")
    exports.add_argument("--timezone", metavar="ZONE", help="such as Asia/Shanghai")
    exports.add_argument("--start-date", metavar="YYYY-MM-DD", help="the first day of service")
    exports.add_argument("--end-date", metavar="YYYY-MM-DD", help="the last day; default: the first")
    exports.add_argument(
        "--hours", metavar="HH:MM-HH:MM", help="when a repeating timetable runs in GTFS; default: all day"
    )
    add_view_options(exports)
    exports.add_argument(
        "--page-hours", type=int, metavar="H", help="make .html the diagram, with H hours on a page"
    )


def add_view_options(parser: Any) -> None:
    parser.add_argument(
        "--route",
        nargs="+",
        action="extend",
        metavar="STATION",
        help="show the route through these stations; a drawing's default is the busiest",
    )
    parser.add_argument("--station", help="show this station instead: its platform chart, or its departures")


def refuse_unused_view(suffix: str, arguments: argparse.Namespace) -> None:
    from railqubo.errors import Fault, InputError

    if suffix not in (".svg", ".html", ".xlsx") and (arguments.route or arguments.station):
        message = "--route and --station choose what is drawn. Add --output FILE.svg, .html or .xlsx."
        raise InputError([Fault("", message)])
    if suffix != ".html" and arguments.page_hours:
        raise InputError([Fault("", "--page-hours prints the diagram. Add --output FILE.html.")])


def run(arguments: argparse.Namespace) -> int:
    from service.cli.solve_file import solve_file

    return solve_file(arguments)
