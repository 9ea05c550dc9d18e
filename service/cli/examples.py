"""`railqubo examples`: copies out the example problems, for those who have no checkout."""

import argparse
from pathlib import Path
from typing import Any

from service.cli import DONE


def add_parser(subparsers: Any) -> None:
    summary = "copy the example problems into a folder"
    parser = subparsers.add_parser("examples", help=summary, description="Files that exist are kept.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path("examples"), help="default: examples")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from service.cli.files import make_folder, write_output
    from service.examples import example_files

    make_folder(arguments.folder)
    for source in example_files().values():
        target = arguments.folder / source.name
        if is_new := not target.exists():
            write_output(str(target), source.read_bytes())
        print(target if is_new else f"{target} is there already, and was kept")
    return DONE
