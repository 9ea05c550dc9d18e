"""`railqubo export`: writes a saved solution in another form. `solve` and `check` share its options."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from service.cli import DONE
from service.cli.terminal import complain

EXPORTS = ".csv, .xlsx, .html (to print), .svg (diagram), .zip (GTFS) or .pyetgr (qETRC)"
# Scripts pass these for every form they write, and the other forms are right without them.
_HARMLESS_USES = (
    (("agency_name", "agency_url", "timezone", "start_date", "end_date"), "GTFS", (".zip",)),
    (("include_fixed",), "an export", (".csv", ".xlsx", ".html", ".svg", ".zip", ".pyetgr")),
)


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
    from railqubo.problem.loader import load_rotations, load_trains
    from railqubo.runtime.settings import read_settings
    from service.cli.exporter import exporter
    from service.cli.files import faults_in, read_answer, read_problem_file, require_writable, write_output

    limits = read_settings().limits
    require_writable(arguments.output, (arguments.problem, arguments.solution))
    problem = read_problem_file(arguments.problem, limits)
    suffix = Path(arguments.output).suffix.lower()
    refuse_unused_options(suffix, arguments)
    render = exporter(problem, suffix, arguments)
    given = read_answer(arguments.solution, problem.model, limits)
    with faults_in(arguments.solution):
        trains = load_trains(given["trains"], problem, limits=limits)
        rotations = load_rotations(given.get("rotations"), limits)
    write_output(arguments.output, render(trains, rotations))
    return DONE


def add_export_options(parser: Any) -> None:
    needs = "GTFS needs an agency, a time zone and a start date, unless the day was kept from a feed."
    exports = parser.add_argument_group("exports", needs)
    exports.add_argument(
        "--include-fixed", action="store_true", help="also write the fixed trains to an export"
    )
    exports.add_argument("--agency-name", metavar="NAME", help="who runs the trains")
    exports.add_argument("--agency-url", metavar="URL", help="the agency's web site")
    exports.add_argument("--timezone", metavar="ZONE", help="such as Asia/Shanghai")
    exports.add_argument("--start-date", metavar="YYYY-MM-DD", help="the first day of service")
    exports.add_argument(
        "--end-date", metavar="YYYY-MM-DD", help="the last day; default: one day or one period"
    )
    exports.add_argument(
        "--hours", metavar="HH:MM-HH:MM", help="when a repeating timetable runs in GTFS; default: all day"
    )
    add_view_options(exports)
    exports.add_argument(
        "--page-hours", type=int, metavar="H", help="make .html the diagram, with H hours on a page"
    )
    exports.add_argument(
        "--all-routes", action="store_true", help="with --page-hours: print every line of a network"
    )
    exports.add_argument("--notice", action="store_true", help="make .html or .xlsx the works notice")


def add_view_options(parser: Any) -> None:
    parser.add_argument(
        "--route",
        nargs="+",
        action="extend",
        metavar="STATION",
        help="show the route through these stations; a drawing's default is the busiest",
    )
    parser.add_argument("--station", help="show this station instead: its platform chart, or its departures")
    parser.add_argument("--track", metavar="ID", help="draw only what runs on the section tracks of this id")


def refuse_unused_options(suffix: str, arguments: argparse.Namespace) -> None:
    """An option that changes nothing in the output was meant for another."""
    from railqubo.errors import Fault, InputError
    from railqubo.exporters.formats import USES

    if unused := _unused_options(USES, suffix, arguments):
        raise InputError([Fault("", message) for message in unused])
    for message in _unused_options(_HARMLESS_USES, suffix, arguments):
        complain(f"Ignoring {message}")


def _unused_options(
    uses: Iterable[tuple[Sequence[str], str, Sequence[str]]], suffix: str, arguments: argparse.Namespace
) -> list[str]:
    messages = []
    for names, purpose, suffixes in uses:
        if suffix not in suffixes and (given := [name for name in names if getattr(arguments, name)]):
            flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
            files = " or ".join(filter(None, (", ".join(suffixes[:-1]), suffixes[-1])))
            messages.append(f"{flags}: only for {purpose}. Add --output FILE{files}.")
    return messages
