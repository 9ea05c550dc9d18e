"""`railqubo solve`: its options."""

import argparse
from typing import Any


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
        help="write .json, .csv, .svg (diagram), .zip (GTFS) or .pyetgr (qETRC); - prints JSON",
    )
    parser.add_argument("--server", metavar="URL", help="solve on this service")
    parser.add_argument("--api-key", metavar="KEY", help="for --server; better given as RAILQUBO_API_KEY")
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
    parser.set_defaults(run=run)


def add_view_options(parser: Any) -> None:
    parser.add_argument(
        "--route",
        nargs="+",
        action="extend",
        metavar="STATION",
        help="draw the route through these stations; default: the busiest",
    )
    parser.add_argument("--station", help="draw this station's platform occupation chart instead")


def run(arguments: argparse.Namespace) -> int:
    from service.cli.solve_file import solve_file

    return solve_file(arguments)
