"""`railqubo import`: from a planner's own files to a problem."""

import argparse
import io
import json
import sys
from typing import TYPE_CHECKING, Any

from service.cli import DONE

if TYPE_CHECKING:
    from railqubo.importers.inference.problem.problem_builder import Imported
    from railqubo.importers.report import ImportNote, ImportReport

_OUTPUT = (
    "Without --output, prints JSON unless standard output is a terminal. "
    "Every guess, default and skipped row is reported on standard error."
)
_FORMATS = {
    "csv": ("CSV files and XLSX, XLS or ODS workbooks", "FILE", "a timetable"),
    "gtfs": ("one day of GTFS feeds", "FEED", "a zip or a folder"),
    "qetrc": ("diagrams of qETRC and pyETRC", "FILE", "a .pyetgr or .json file"),
    "netzgrafik": ("a clock-face network of Netzgrafik-Editor", "FILE", "its JSON export"),
}
_MOST_ITEMS, _SHORT_LIST = 8, 100
_HEADINGS = {
    "guess": "Guessed",
    "default": "Defaults",
    "changed": "Changed",
    "skipped": "Left out",
    "info": "Worth knowing",
}


class _Joined(argparse.Action):
    """An option that holds a list may also be repeated."""

    def __call__(self, _: Any, namespace: argparse.Namespace, value: Any, __: str | None = None) -> None:
        setattr(namespace, self.dest, ",".join(filter(None, (getattr(namespace, self.dest), value))))


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "import", help="make a problem from spreadsheets, GTFS feeds or diagrams", description=_OUTPUT
    )
    formats = parser.add_subparsers(title="formats", metavar="FORMAT", required=True)
    commands = {}
    for name, (holds, metavar, one) in _FORMATS.items():
        command = commands[name] = formats.add_parser(
            name, help=holds, description=f"Imports {holds}. {_OUTPUT}"
        )
        command.add_argument("files", metavar=metavar, nargs="+", help=f"{one}, or - for standard input")
        command.set_defaults(run=run, format=name)
    _add_table_options(commands["csv"].add_argument_group("reading tables"))
    _add_feed_options(commands["gtfs"].add_argument_group("reading feeds"))
    for command in commands.values():
        _add_file_options(command)
        _add_railway_options(command.add_argument_group("the railway"))
        _add_problem_options(command.add_argument_group("the problem"))


def _add_table_options(group: Any) -> None:
    group.add_argument(
        "--sheet", action=_Joined, metavar="LIST", help="of a workbook; default: all timetables"
    )
    group.add_argument(
        "--columns", action=_Joined, metavar="MAP", help="by heading or number, such as train=tid,station=2"
    )
    group.add_argument(
        "--time-unit",
        metavar="UNIT",
        help="seconds, minutes, hours, days, hhmm, 12h or 24h; default: guessed",
    )
    group.add_argument("--layout", choices=["train-columns", "train-rows"], help="of a grid of times")
    group.add_argument(
        "--equal-times", choices=["stop", "pass"], help="what arrival = departure means; default: by file"
    )


def _add_feed_options(group: Any) -> None:
    group.add_argument("--date", metavar="YYYY-MM-DD", help="default: a typical weekday of each feed")
    group.add_argument(
        "--modes", action=_Joined, metavar="LIST", help="any of rail,metro,tram,bus; default: rail if it runs"
    )
    group.add_argument(
        "--routes", action=_Joined, metavar="LIST", help="by id or name, such as S1,S2; default: all"
    )


def _add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--encoding", metavar="NAME", help="of text that is not Unicode; default: guessed")
    parser.add_argument("--skip-faulty", action="store_true", help="leave out trains whose times are wrong")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the problem here; - prints it")
    parser.add_argument("--report", metavar="FILE", help="write the whole report here, as JSON")


def _add_railway_options(group: Any) -> None:
    group.add_argument("--network", action="store_true", help="every direction and branch")
    group.add_argument("--from", metavar="STATION", help="the first station of one line, by id or name")
    group.add_argument("--to", metavar="STATION", help="its last station")
    group.add_argument("--via", metavar="STATION", help="a station on the way, to choose among routes")
    group.add_argument("--stations", metavar="FILE", help="stations in order, with km, tracks and layout")
    group.add_argument("--sections", metavar="FILE", help="sections: from, to, km, tracks, one_at_a_time")
    group.add_argument("--single-track", action="store_true", help="network: both directions share a track")
    group.add_argument("--headway", metavar="S", help="least seconds between trains; default: 180")
    group.add_argument("--maintenance", metavar="HH:MM-HH:MM", help="a daily closure; default: none")


def _add_problem_options(group: Any) -> None:
    group.add_argument("--model", choices=["kp", "st"], help="kp chooses among the lines; st plans them anew")
    group.add_argument("--keep", action="store_true", help="the day as published, ready for re-planning")
    group.add_argument("--name", help="default: the line's two ends")
    group.add_argument("--shift", metavar="S", help="kp: seconds by which a line may move either way")
    group.add_argument("--weight", choices=["train", "km"], help="kp: what a line is worth; default: train")
    group.add_argument("--step", metavar="S", help="seconds between shifts, or st's time step; default: 60")
    group.add_argument("--max-delay", metavar="S", help="st: seconds a train may leave late; default: 1800")
    group.add_argument("--require-all", action="store_true", help="st: no train may be left out")


def run(arguments: argparse.Namespace) -> int:
    from railqubo.errors import Fault, InputError
    from service.cli.files import faults_reworded, require_writable, write_output
    from service.cli.terminal import say

    output = arguments.output or (None if sys.stdout.isatty() else "-")
    if arguments.report is not None and arguments.report == output:
        raise InputError([Fault("", "The report and the problem need a place each. Change --report.")])
    for target in filter(None, (output, arguments.report)):
        require_writable(target, (*arguments.files, arguments.stations, arguments.sections))
    # The messages name the file or the option, and a JSON pointer means nothing here.
    with faults_reworded(lambda fault: fault.message):
        imported = _import(arguments)
    if output:
        write_output(output, json.dumps(imported.problem, ensure_ascii=False).encode() + b"\n")
    if arguments.report:
        write_output(arguments.report, imported.report.model_dump_json(indent=1).encode() + b"\n")
    hint = f"Written to {output}." if output else "Add --output FILE to keep the problem."
    say([*_describe(imported.report), *(["", hint] if output != "-" else [])], sys.stderr)
    return DONE


def _import(arguments: argparse.Namespace) -> "Imported":
    from railqubo.importers.files import Source, Upload
    from railqubo.importers.formats import Sources, import_files
    from railqubo.importers.options import CsvOptions, GtfsOptions
    from railqubo.runtime.settings import read_settings

    limits = read_settings().limits

    def source(name: str) -> Source:
        if name != "-":
            return name
        return Upload("standard input", io.BytesIO(sys.stdin.buffer.read(limits.body_bytes + 1)))

    given = {name: value for name, value in vars(arguments).items() if value is not False}
    options = {name: given.get(name) for kind in (CsvOptions, GtfsOptions) for name in kind.names()}
    stations, sections = (name and source(name) for name in (arguments.stations, arguments.sections))
    sources = Sources([source(name) for name in arguments.files], stations or None, sections or None)
    return import_files(arguments.format, sources, options, limits)


def _describe(report: "ImportReport") -> list[str]:
    from service.cli.terminal import listing

    lines = [
        f"Imported {report.trains:,} train{'s' * (report.trains != 1)} over {report.stations:,} stations."
    ]
    if report.trains_left_out:
        lines[0] += (
            f" Of {report.trains_read:,} in the files, {report.trains_left_out:,} are not in the problem."
        )
    lines += [line for note in report.notes if note.urgent for line in _lines(note)]
    for kind, heading in _HEADINGS.items():
        notes = [
            line for note in report.notes if note.kind == kind and not note.urgent for line in _lines(note)
        ]
        lines += listing(heading, notes, most=len(notes))
    return lines


def _lines(note: "ImportNote") -> list[str]:
    """Items that are too long for a sentence get a line each."""
    from service.cli.terminal import listing

    if len(note.items) < 2 or sum(map(len, note.items[:_MOST_ITEMS])) <= _SHORT_LIST:
        return [str(note)]
    _, _, *items = listing(
        "", [item[:200] for item in note.items[:_MOST_ITEMS]], len(note.items), _MOST_ITEMS
    )
    return [str(note.model_copy(update={"items": []})), *items]
