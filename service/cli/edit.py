"""`railqubo edit`: from a problem and its solution to the next problem."""

import argparse
import sys
from functools import partial
from typing import Any

from service.cli import DONE

_FLAGS = {
    "add": "departure=TIME, and like=TRAIN or grade= origin= destination=; id= stops=A,B priority= fleet=",
    "remove": "train=",
    "cancel": "train= station=; it ends there, by default at its next stop",
    "pin": "train=",
    "unpin": "train=",
    "delay": "train= by_s= station=",
    "move": "train=, and departure=TIME or by_s=",
    "stops": "train= add=A,B remove=C dwell_s=",
    "priority": "train= priority=",
    "close": "from= to= start=TIME end=TIME; tracks=1 wrong_way_s= keeps one open; short_turn=true "
    "or turn_at=A,B; via=C; turn_s=; one_way=true closes a direction; whole_day=true",
    "headway": "departure_s= arrival_s= or any other headway; station= reset=true",
    "tracks": "station= tracks=",
    "freeze": "before=TIME",
    "thaw": "before=TIME moves the freeze back; alone, it lifts it",
    "report": "train= station= arrival=TIME departure=TIME still_there=true; where a train really was",
    "withdraw": "change=ID; takes back an edit in force",
    "amend": "change=ID, and start= end= from= to= of a closure, by_s= of a delay, or departure=",
    "link": "from=TRAIN to=TRAIN min_s= max_s=; a turn, or with station= and perhaps miss_cost= a connection",
    "unlink": "from=TRAIN to=TRAIN station=",
    "fleet": "turn_s= grade= id=; the trains get the sets that they need, where they stand",
    "roll_out": "start=TIME end=TIME; a timetable that repeats becomes a day",
}


class _Collect(argparse.Action):
    """Keeps edits of all kinds in the order in which they were given."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        namespace.edits = [*namespace.edits, (self.const, values)]


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "edit",
        help="keep a timetable and change one thing",
        description="Writes the problem that keeps a timetable but for the edits, ready to solve, "
        "and lists the conflicts that they make.",
        epilog="Example: railqubo edit day.json plan.json --delay train=G1 by_s=600 | railqubo solve -",
    )
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file, or - for standard input")
    parser.add_argument(
        "solution", metavar="SOLUTION", nargs="?", help="its solution; default: the problem's warm start"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output, unless a terminal")
    parser.add_argument("--list", action="store_true", help="print the freeze and the edits in force")
    edits = parser.add_argument_group("edits", "Each may be given several times. They apply in order.")
    edits.add_argument("--edits", action=_Collect, metavar="FILE", help="a JSON list of edits")
    for kind, fields in _FLAGS.items():
        edits.add_argument(
            f"--{kind.replace('_', '-')}",
            action=_Collect,
            const=kind,
            dest="edits",
            nargs="*" if kind == "thaw" else "+",
            metavar="FIELD=VALUE",
            help=fields,
        )
    parser.set_defaults(run=run, edits=[])


def run(arguments: argparse.Namespace) -> int:
    from railqubo.edits.editor import Editor
    from railqubo.runtime.settings import read_settings
    from service.cli.edit_flags import blame, given_edits
    from service.cli.files import (
        faults_reworded,
        read_answer,
        read_problem_file,
        require_writable,
        write_output,
    )
    from service.cli.summaries import describe_in_force, describe_preview
    from service.cli.terminal import complain, say

    limits = read_settings().limits
    output = arguments.output or (None if sys.stdout.isatty() or arguments.list else "-")
    require_writable(output or "-", (arguments.problem, arguments.solution))
    edits, sources = given_edits(arguments.edits, limits)
    problem = read_problem_file(arguments.problem, limits)
    answer = read_answer(arguments.solution, "st", limits) if arguments.solution else None
    with faults_reworded(partial(blame, sources, arguments.solution or arguments.problem)):
        editor = Editor(problem, answer, edits, limits)
    if output:
        write_output(output, editor.written())
    if output != "-":
        hint = f"Written to {output}. Solve it to re-plan." if output else "Add --output FILE to keep it."
        preview, is_shown = editor.preview(), sys.stdout.isatty() or arguments.list
        if arguments.list and not edits:
            say(describe_in_force(preview), sys.stdout)
        else:
            say([*describe_preview(preview), "", hint], sys.stdout if is_shown else sys.stderr)
    for notice in editor.warnings:
        complain(notice.message)
    return DONE
