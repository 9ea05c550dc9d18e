"""The `railqubo` command.

Each module's `add_parser` sets `run`, a function from the arguments to the exit code. It imports what is
heavy inside `run`, so that `--help` answers at once.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

COMMANDS = (
    "solve",
    "check",
    "simulate",
    "capacity",
    "fleet",
    "compare",
    "edit",
    "export",
    "imports",
    "record",
    "replay",
    "examples",
    "serve",
)

DONE, NO_TIMETABLE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="railqubo",
        description="Plans conflict-free railway timetables.",
        epilog="Exit codes: 0 done, 1 no valid timetable, 2 bad input. Settings: RAILQUBO_* variables.",
    )
    parser.add_argument("--version", action="version", version=f"railqubo {version('railqubo')}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        import_module(f"{__name__}.{name}").add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    from railqubo.errors import InputError
    from service.cli.terminal import complain

    try:
        code: int = arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        for fault in error.faults:
            complain(str(fault))
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has seen enough, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    return code
