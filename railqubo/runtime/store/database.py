"""Reads from and writes to the database, with one error for every way in which it can be away."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, exc

from railqubo.runtime.store.engines import postgres_engines, sqlite_engines
from railqubo.runtime.store.errors import UnavailableError, UnsuitableError

_UNDEFINED_TABLE = "42P01"
_NOT_PERMITTED = "42501"


class Database:
    """Connects on first use, and again after the server has restarted or given way to another."""

    def __init__(self, url: str, connections: int = 8) -> None:
        self.is_sqlite = url.startswith("sqlite")
        self._reads, self._writes = (sqlite_engines if self.is_sqlite else postgres_engines)(url, connections)
        self.folder = Path(self._writes.url.database or "").parent if self.is_sqlite else None
        self.has_refused_a_write = False
        """Until `health.require_writable` has seen it take one of a job's size."""

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """No transaction, which saves two round trips: each statement sees what is committed by then."""
        with _availability(), self._reads.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        try:
            with _availability(), self._writes.begin() as connection:
                yield connection
        except UnavailableError:
            self.has_refused_a_write = True
            raise

    def require_suitable(self) -> None:
        """For the start. A database that is only away may yet come, and is judged when it does."""
        try:
            with self.read():
                pass
        except UnsuitableError:
            raise
        except UnavailableError:
            pass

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
        state = getattr(error.orig, "sqlstate", None)
        if state == _UNDEFINED_TABLE:
            raise UnavailableError("The database has no schema yet. Run `railqubo migrate`.") from error
        # SQLite reports a damaged file with the bare base class.
        is_broken = type(error) in (exc.OperationalError, exc.InterfaceError, exc.DatabaseError)
        if is_broken or error.connection_invalidated or state == _NOT_PERMITTED:
            raise UnavailableError(" ".join(str(error.orig).split())) from error
        raise
