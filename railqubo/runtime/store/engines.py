"""How PostgreSQL and SQLite are connected to, and what each has to be to hold the jobs."""

import re
import sqlite3
from typing import Any, NamedTuple

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.engine import ExceptionContext

from railqubo.runtime.store.errors import UnsuitableError

# A process frozen inside a transaction must not keep its row locks from those who take over its jobs.
_BOUND_TRANSACTION = "idle_in_transaction_session_timeout = 10000"
_POSTGRES_DEFAULTS = {
    "connect_timeout": 2,
    "tcp_user_timeout": 10_000,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
}
_READ_ONLY = "25006"
_HOSTS = re.compile(r"(?P<before>[^/]*//([^@]*@)?)(?P<hosts>[^/?]*)(?P<after>.*)")
_SQLITE_BUSY_S = 20
# The first with RETURNING.
_OLDEST_SQLITE = (3, 35)


class Engines(NamedTuple):
    reads: Engine
    writes: Engine


def postgres_engines(address: str, connections: int) -> Engines:
    url, parameters = _postgres_target(address)
    options: dict[str, Any] = {
        "url": url,
        "connect_args": parameters,
        "pool_size": connections,
        "max_overflow": 0,
        "pool_timeout": 5,
        "pool_pre_ping": True,
        "hide_parameters": True,
    }
    reads, writes = create_engine(**options, isolation_level="AUTOCOMMIT"), create_engine(**options)
    for engine in (reads, writes):
        event.listen(engine, "connect", _prepare_session)

    @event.listens_for(writes, "begin")
    def bound_pooled_transaction(connection: Connection) -> None:
        if connection.info["is_pooled"]:
            connection.exec_driver_sql(f"SET LOCAL {_BOUND_TRANSACTION}")

    @event.listens_for(writes, "handle_error")
    def leave_read_only_server(context: ExceptionContext) -> None:
        # After a failover, only new connections find the primary. The old one's data goes stale, too.
        if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY:
            context.is_disconnect = True
            reads.dispose()

    return Engines(reads, writes)


def _postgres_target(address: str) -> tuple[URL, dict[str, Any]]:
    """SQLAlchemy reads one plain host. A list of them, or an escaped socket folder, is left to libpq."""
    from psycopg.conninfo import conninfo_to_dict

    parameters: dict[str, Any] = dict(_POSTGRES_DEFAULTS)
    if (parts := _HOSTS.fullmatch(address)) and re.search("[,%]", parts["hosts"]):
        parameters |= conninfo_to_dict(f"postgresql://{parts['hosts']}")
        address = parts["before"] + (parts["after"] or "/")
    url = make_url(address).set(drivername="postgresql+psycopg")
    hosts = url.query.get("host") or parameters.get("host", "")
    if isinstance(hosts, tuple) or "," in hosts:
        parameters["target_session_attrs"] = "read-write"
    unset = {name: value for name, value in parameters.items() if name not in url.query}
    return url, unset | {"client_encoding": "UTF8"}


def _prepare_session(connection: Any, record: Any) -> None:
    """Behind a pooler, each transaction may have another session, so nothing can be kept in one."""
    encoding, name = connection.info.parameter_status("server_encoding"), connection.info.dbname
    if encoding not in ("UTF8", None):
        connection.close()
        raise UnsuitableError(
            f"The database {name} has the encoding {encoding}, and railqubo needs UTF-8. "
            "Make one with `createdb --encoding UTF8 --locale C --template template0 NAME`."
        )
    # A pooler makes up the process id that it announces, since it has to route cancellations itself.
    (server_pid,) = connection.execute("SELECT pg_backend_pid()").fetchone()
    record.info["is_pooled"] = server_pid != connection.info.backend_pid
    if record.info["is_pooled"]:
        connection.prepare_threshold = None
    else:
        connection.execute(f"SET {_BOUND_TRANSACTION}")
    connection.commit()


def require_recent_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        found, needed = (".".join(map(str, one)) for one in (sqlite3.sqlite_version_info, _OLDEST_SQLITE))
        raise UnsuitableError(
            f"This Python has SQLite {found}, and railqubo needs {needed} or later. Use a Python with a "
            "newer one, or set RAILQUBO_DATABASE_URL and RAILQUBO_BROKER_URL to PostgreSQL and Redis."
        )


def sqlite_engines(address: str, connections: int) -> Engines:
    require_recent_sqlite()
    options: dict[str, Any] = {
        "url": address,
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

    return Engines(create_engine(**options, pool_size=connections), writes)
