"""Runs the API, a worker or both, until SIGINT or SIGTERM."""

import contextlib
import gc
import logging
import signal
import socket
from collections.abc import Iterator

import uvicorn

from railqubo.errors import Fault, InputError
from railqubo.runtime.broker import Broker
from railqubo.runtime.logs import fields
from railqubo.runtime.settings import Settings
from railqubo.runtime.store.database import Database
from service.app import create_app
from service.backend.backend import Backend
from service.http.access import is_loopback
from service.http.protocol import UpgradeDecliningProtocol

logger = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    backend: Backend

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        # Uvicorn's own raises the signal again when it is done, before a worker beside it could hand back.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.handle_exit)
        yield

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.backend.watcher.close()
        await super().shutdown(sockets)


def listen(settings: Settings, host: str, port: int) -> socket.socket:
    """Before anything else starts, so that a port in use is a plain message."""
    if not (is_loopback(host) or settings.api_keys or settings.allow_anonymous):
        message = (
            f"Listening on {host or 'all addresses'} would let anyone on the network run and read jobs. "
            "Set RAILQUBO_API_KEYS, or RAILQUBO_ALLOW_ANONYMOUS=true if that is intended."
        )
        raise InputError([Fault("", message)])
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2_048)
    except (OSError, OverflowError) as error:
        message = f"Cannot listen on {host} port {port}: {error}. Choose another with --host or --port."
        raise InputError([Fault("", message)]) from error
    # Connections inherit it. Without it, a response's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve_api(settings: Settings, database: Database, broker: Broker, listener: socket.socket) -> None:
    app = create_app(settings)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="off",
        http=UpgradeDecliningProtocol,
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=5,
    )
    server = _Server(config)
    server.backend = app.state.backend = Backend(settings, database, broker)
    server.backend.start()
    host, port = listener.getsockname()[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    logger.info("Listening on %s", url, extra=fields(keys=len(settings.api_keys)))
    # What is loaded by now stays for good. Left in, a full collection pauses every request to scan it.
    gc.freeze()
    try:
        server.run([listener])
    finally:
        server.backend.close()
