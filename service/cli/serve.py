"""`railqubo serve`, and its parts for a deployment: `api`, `worker`, `migrate` and `warm-up`."""

import argparse
from functools import partial
from typing import Any


def add_parser(subparsers: Any) -> None:
    def add(name: str, summary: str, more: str) -> argparse.ArgumentParser:
        parser = subparsers.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}. {more}"
        )
        parser.set_defaults(run=partial(_run, name.replace("-", "_")))
        return parser

    serve = add("serve", "run the API and a worker", "Needs nothing else: jobs are kept in SQLite.")
    api = add(
        "api", "run only the API", "Reads RAILQUBO_DATABASE_URL, RAILQUBO_BROKER_URL and RAILQUBO_API_KEYS."
    )
    worker = add("worker", "run only a worker", "Start any number. SIGTERM hands running jobs back.")
    migrate = add("migrate", "bring the database's schema up to date", "Run it before a new release starts.")
    add("warm-up", "compile the kernels now", "Otherwise the first solve waits a minute or more for that.")
    for parser in (serve, api):
        parser.add_argument(
            "--host", default="127.0.0.1", help="default: 127.0.0.1; any other needs API keys"
        )
        parser.add_argument("--port", type=int, default=8000, help="default: 8000")
    for parser in (serve, worker):
        parser.add_argument("--slots", type=int, metavar="N", help="jobs that run at once; default: 2")
    for parser in (serve, api, worker, migrate):
        parser.add_argument("--data-dir", metavar="DIR", help="for SQLite; default: ~/.local/share/railqubo")
    worker.add_argument(
        "--check", action="store_true", help="only exit with 0 if a worker on this host is alive"
    )


def _run(name: str, arguments: argparse.Namespace) -> int:
    from service.cli import processes

    return processes.run(name, arguments)
