"""Whether the database would take a job now. One that is read-only or full still answers reads."""

import secrets
import shutil

from sqlalchemy import delete, false, insert

from railqubo.runtime.store.clock import FromNow
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.tables import workers

_TRIAL_BYTES = 2**18
_TRIAL_ID = "trial write"


def require_writable(database: Database) -> None:
    """Raises `UnavailableError`. While all is well it writes nothing, so it may be asked often."""
    if database.folder and shutil.disk_usage(database.folder).free < _TRIAL_BYTES:
        raise UnavailableError("The disk that holds the database is full.")
    if database.has_refused_a_write:
        _write_trial(database)
        database.has_refused_a_write = False
    else:
        with database.write() as connection:
            connection.execute(delete(workers).where(false()))


def _write_trial(database: Database) -> None:
    """A small row would fit into a page that is already there, and so would one that compresses.

    It is that of a worker whose lease is over: should it be left behind, any live one clears it away.
    """
    row_id, ballast = f"{_TRIAL_ID} {secrets.token_hex(8)}", secrets.token_urlsafe(_TRIAL_BYTES)
    with database.write() as connection:
        connection.execute(
            insert(workers).values(id=row_id, host=ballast, ready_slots=0, lease_ends_at=FromNow(-1))
        )
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.id == row_id))
