"""`railqubo import csv` and `railqubo import gtfs`: from a planner's own files to a problem."""

import argparse
import json
import sys
from typing import TYPE_CHECKING, Any

from service.cli import DONE

if TYPE_CHECKING:
    from railqubo.formats.history.problem_builder import Imported
    from railqubo.formats.report import ImportReport

_OUTPUT = (
    "Without --output, prints JSON unless standard output is a terminal. "
    "Every guess, default and skipped row is reported on standard error."
)
_HEADINGS = {
    "guess": "Guessed",
    "default": "Defaults",
    "changed": "Changed",
    "skipped": "Left out",
    "info": "Worth knowing",
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "import", help="make a problem from spreadsheets or GTFS feeds", description=_OUTPUT
    )
    formats = parser.add_subparsers(title="formats", metavar="FORMAT", required=True)

    csv = formats.add_parser(
        "csv", help="CSV files and XLSX workbooks", description=f"Imports one or more timetables. {_OUTPUT}"
    )
    csv.add_argument("files", metavar="FILE", nargs="+", help="a timetable, or - for standard input")
    csv.add_argument("--stations", metavar="FILE", help="stations in order; default: worked out from trains")
    csv.add_argument("--from", metavar="STATION", help="the first station; needed if trains run both ways")
    csv.add_argument("--to", metavar="STATION", help="the last station")
    csv.add_argument("--sheet", metavar="NAME", help="of a workbook; default: all that hold a timetable")
    csv.add_argument(
        "--equal-times", choices=["stop", "pass"], help="what arrival = departure means; default: by file"
    )
    csv.set_defaults(run=run, format="csv")

    gtfs = formats.add_parser(
        "gtfs", help="GTFS feeds", description=f"Imports the trains between two stops on one day. {_OUTPUT}"
    )
    gtfs.add_argument("files", metavar="FEED", nargs="+", help="a zip or a folder, or - for standard input")
    gtfs.add_argument("--from", metavar="STOP", required=True, help="the first stop, by id, code or name")
    gtfs.add_argument("--to", metavar="STOP", required=True, help="the last stop")
    gtfs.add_argument("--date", metavar="YYYY-MM-DD", help="default: a typical weekday of each feed")
    gtfs.set_defaults(run=run, format="gtfs", stations=None)

    for command in (csv, gtfs):
        _add_shared_options(command)


def _add_shared_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--encoding", metavar="NAME", help="of text that is not Unicode; default: guessed")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the problem here; - prints it")
    parser.add_argument("--report", metavar="FILE", help="write the whole report here, as JSON")
    problem = parser.add_argument_group("the problem")
    problem.add_argument(
        "--model", choices=["kp", "st"], help="kp (default) chooses among the lines; st plans them anew"
    )
    problem.add_argument("--name", help="default: the corridor's two ends")
    problem.add_argument("--headway", metavar="S", help="least seconds between trains; default: 180")
    problem.add_argument("--maintenance", metavar="HH:MM-HH:MM", help="a daily closure; default: none")
    problem.add_argument("--shift", metavar="S", help="kp: seconds by which a line may move either way")
    problem.add_argument("--weight", choices=["train", "km"], help="kp: what a line is worth; default: train")
    problem.add_argument("--step", metavar="S", help="seconds between shifts, or st's time step; default: 60")
    problem.add_argument("--max-delay", metavar="S", help="st: seconds a train may leave late; default: 1800")
    problem.add_argument("--require-all", action="store_true", help="st: no train may be left out")


def run(arguments: argparse.Namespace) -> int:
    from railqubo.errors import Fault, InputError
    from service.cli.files import require_writable, write_output
    from service.cli.terminal import say

    output = arguments.output or (None if sys.stdout.isatty() else "-")
    if arguments.report is not None and arguments.report == output:
        raise InputError([Fault("", "The report and the problem need a place each. Change --report.")])
    for target in filter(None, (output, arguments.report)):
        require_writable(target, (*arguments.files, arguments.stations))
    try:
        imported = _import(arguments)
    except InputError as error:
        # The messages name the file or the option, and a JSON pointer means nothing here.
        raise InputError(Fault("", fault.message) for fault in error.faults) from None
    if output:
        write_output(output, json.dumps(imported.problem, ensure_ascii=False).encode() + b"\n")
    if arguments.report:
        write_output(arguments.report, imported.report.model_dump_json(indent=1).encode() + b"\n")
    hint = f"Written to {output}." if output else "Add --output FILE to keep the problem."
    say([*_describe(imported.report), *(["", hint] if output != "-" else [])], sys.stderr)
    return DONE


def _import(arguments: argparse.Namespace) -> "Imported":
    import io

    from railqubo.formats.files import Source, Upload
    from railqubo.formats.gtfs.importer import import_gtfs
    from railqubo.formats.options import CsvOptions, GtfsOptions
    from railqubo.formats.tables.importer import import_csv
    from railqubo.runtime.settings import read_settings

    limits = read_settings().limits

    def source(name: str) -> Source:
        if name != "-":
            return name
        return Upload("standard input", io.BytesIO(sys.stdin.buffer.read(limits.body_bytes + 1)))

    files, given = [source(name) for name in arguments.files], vars(arguments)
    if arguments.format == "gtfs":
        return import_gtfs(
            files, GtfsOptions.read({name: given[name] for name in GtfsOptions.names()}), limits
        )
    options = CsvOptions.read({name: given[name] for name in CsvOptions.names()})
    return import_csv(files, source(arguments.stations) if arguments.stations else None, options, limits)


def _describe(report: "ImportReport") -> list[str]:
    from service.cli.terminal import listing

    lines = [f"Imported {report.trains:,} train{'s' * (report.trains != 1)} over {report.stations} stations."]
    for kind, heading in _HEADINGS.items():
        notes = [str(note) for note in report.notes if note.kind == kind]
        lines += listing(heading, notes, most=len(notes))
    return lines
