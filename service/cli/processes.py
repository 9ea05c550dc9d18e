"""What each of the long-running commands starts and stops."""

import logging
import signal
import socket
import time
from argparse import Namespace
from contextlib import ExitStack, closing, suppress

import migrations
from railqubo.runtime.logs import start_logging
from railqubo.runtime.settings import Settings, read_settings
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.health import count_workers
from service.cli import DONE
from service.cli.terminal import complain

logger = logging.getLogger("service")

_FAILED = 1


def run(command: str, arguments: Namespace) -> int:
    options = vars(arguments)
    settings = read_settings(data_dir=options.get("data_dir"), worker_slots=options.get("slots"))
    start_logging(settings)
    if command == "warm_up":
        from workers.kernels import load_kernels

        complain("Loading the kernels. The first time they are compiled, which takes a minute or more.")
        load_kernels()
        return DONE
    try:
        connections = 4 if command == "worker" else 8
        with closing(Database(settings.database_address(), connections)) as database:
            if options.get("check"):
                return DONE if count_workers(database, socket.gethostname())[0] else _FAILED
            database.require_suitable()
            # A server's schema changes only when its operator says so. A file has no operator.
            if command in ("migrate", "serve") or database.is_sqlite:
                migrations.upgrade(database)
            if command == "migrate":
                logger.info("The schema is up to date")
            else:
                _serve(command, arguments, settings, database)
    except UnavailableError as error:
        complain(f"Cannot use the database: {error}")
        return _FAILED
    return DONE


def _serve(command: str, arguments: Namespace, settings: Settings, database: Database) -> None:
    from railqubo.runtime.broker import Broker

    # Until the API sets its own handlers, SIGTERM unwinds the stack below as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if command != "worker":
            from service.server import listen, serve_api

            listener = stack.enter_context(listen(settings, arguments.host, arguments.port))
        broker = Broker(settings.broker_address())
        if command != "api":
            from workers.samplers import try_samplers
            from workers.worker import Worker

            try_samplers(settings.samplers)
            worker = Worker(settings, database, broker)
            worker.start()
            stack.callback(worker.stop)
        if command != "worker":
            serve_api(settings, database, broker, listener)
        while command == "worker":
            time.sleep(3_600)
