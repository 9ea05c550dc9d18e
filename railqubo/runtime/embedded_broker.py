"""Kombu's SQLAlchemy transport on a SQLite file, made quick enough to poll many times a second."""

import json
import time
from queue import Empty
from typing import Any

from kombu import Connection
from kombu.transport import sqlalchemy as transport
from sqlalchemy import Engine, create_engine, event
from sqlalchemy.exc import IntegrityError, OperationalError

from railqubo.runtime.store.engines import require_recent_sqlite
from railqubo.runtime.store.errors import UnavailableError

_OLDEST = "SELECT min(id) FROM kombu_message"


def _engine(url: str) -> Engine:
    engine = create_engine(url, connect_args={"timeout": 10})

    @event.listens_for(engine, "connect")
    def skip_syncing(connection: Any, _: Any) -> None:
        # In WAL mode this can lose the last messages in a power cut, but never damages the file.
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")

    return engine


class Channel(transport.Channel):
    """Holds one queue, so it need not ask which a message is in."""

    def _engine_from_config(self) -> Engine:
        return _engine(self.connection.client.hostname)

    def _get(self, queue: str) -> Any:
        # The original takes the write lock for each poll, and keeps every message it has delivered.
        engine, _ = self._open()
        connection = engine.raw_connection()
        try:
            cursor = connection.cursor()
            if cursor.execute(_OLDEST).fetchall()[0][0] is None:
                raise Empty
            taken = cursor.execute(
                f"DELETE FROM kombu_message WHERE id = ({_OLDEST}) RETURNING payload"
            ).fetchall()
            connection.commit()
        finally:
            connection.close()
        if not taken:
            raise Empty
        return json.loads(taken[0][0])


class Transport(transport.Transport):
    Channel = Channel
    polling_interval = 0.02


def create_schema(url: str) -> None:
    """Before any thread needs it, since kombu's own creation races with itself."""
    require_recent_sqlite()
    for tries_left in reversed(range(10)):
        try:
            with Connection(url, transport=Transport) as connection:
                connection.default_channel.queue_declare("railqubo")
            return
        except (OperationalError, IntegrityError) as error:
            # Another process is making the same tables.
            if not tries_left:
                raise UnavailableError(str(error.orig)) from error
            time.sleep(0.05)
