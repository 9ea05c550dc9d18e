"""Connections to the database, and the one error that says it cannot be reached."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

# A process frozen inside a transaction must not keep its row locks from those who take over its jobs.
_FROZEN_TRANSACTION_MS = 10_000
_POSTGRES_TIMEOUTS = {
    "connect_timeout": 2,
    "tcp_user_timeout": 10_000,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
}
_SQLITE_BUSY_S = 20
_UNDEFINED_TABLE = "42P01"


class UnavailableError(RuntimeError):
    """The database is down, out of reach or not migrated. Trying again later may work."""


class Database:
    """Connects on first use, and again after the server has restarted."""

    def __init__(self, url: str, connections: int = 8) -> None:
        parsed = make_url(url)
        self.is_sqlite = parsed.get_backend_name() == "sqlite"
        self._reads, self._writes = (_sqlite if self.is_sqlite else _postgres)(parsed, connections)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """No transaction, which saves two round trips: each statement sees what is committed by then."""
        with _availability(), self._reads.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        with _availability(), self._writes.begin() as connection:
            yield connection

    def close(self) -> None:
        self._reads.dispose()
        self._writes.dispose()


@contextmanager
def _availability() -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError as error:
        raise UnavailableError("Every database connection is busy.") from error
    except exc.DBAPIError as error:
        if getattr(error.orig, "sqlstate", None) == _UNDEFINED_TABLE:
            raise UnavailableError("The database has no schema yet. Run `railqubo migrate`.") from error
        # SQLite reports a damaged file with the bare base class.
        is_broken = type(error) in (exc.OperationalError, exc.InterfaceError, exc.DatabaseError)
        if is_broken or error.connection_invalidated:
            raise UnavailableError(" ".join(str(error.orig).split())) from error
        raise


def _postgres(url: URL, connections: int) -> tuple[Engine, Engine]:
    options: dict[str, Any] = {
        "url": url.set(drivername="postgresql+psycopg"),
        "connect_args": {key: value for key, value in _POSTGRES_TIMEOUTS.items() if key not in url.query},
        "pool_size": connections,
        "max_overflow": 0,
        "pool_timeout": 5,
        "pool_pre_ping": True,
        "hide_parameters": True,
    }
    writes = create_engine(**options)

    @event.listens_for(writes, "connect")
    def bound_transactions(connection: Any, _: Any) -> None:
        connection.execute(f"SET idle_in_transaction_session_timeout = {_FROZEN_TRANSACTION_MS}")
        connection.commit()

    return create_engine(**options, isolation_level="AUTOCOMMIT"), writes


def _sqlite(url: URL, connections: int) -> tuple[Engine, Engine]:
    options: dict[str, Any] = {
        "url": url,
        "connect_args": {"timeout": _SQLITE_BUSY_S, "isolation_level": None},
        "max_overflow": 0,
        "hide_parameters": True,
    }
    # SQLite has one writer at a time. Threads that queue for one connection never sleep in its busy handler.
    writes = create_engine(**options, pool_size=1, pool_timeout=_SQLITE_BUSY_S)

    @event.listens_for(writes, "connect")
    def make_durable(connection: Any, _: Any) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(writes, "begin")
    def lock_at_once(connection: Connection) -> None:
        # One that reads first cannot wait for the write lock: it fails if another has written since.
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    return create_engine(**options, pool_size=connections), writes
