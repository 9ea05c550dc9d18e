"""For probes and metrics: which workers are alive, and whether the database would take a job now."""

import secrets
import shutil

from sqlalchemy import delete, false, func, insert, select

from railqubo.runtime.store.database import Database
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.tables import NOW, FromNow, workers

_ALIVE = workers.c.lease_ends_at >= NOW
_TRIAL_BYTES = 2**18
_TRIAL_ID = "trial write"


def sign_in(database: Database, worker: str, host: str, ready_slots: int, lease_s: float) -> None:
    values = {"id": worker, "host": host, "ready_slots": ready_slots, "lease_ends_at": FromNow(lease_s)}
    # Skipping locked rows keeps workers that tidy up at the same moment from waiting for each other.
    dead = select(workers.c.id).where(~_ALIVE).with_for_update(skip_locked=True)
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.id == worker))
        connection.execute(delete(workers).where(workers.c.id.in_(dead)))
        connection.execute(insert(workers).values(values))


def sign_out(database: Database, worker: str) -> None:
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.id == worker))


def count_workers(database: Database, host: str | None = None) -> tuple[int, int]:
    """The live workers, and how many of their slots have warm kernels."""
    query = select(func.count(), func.coalesce(func.sum(workers.c.ready_slots), 0)).where(_ALIVE)
    with database.read() as connection:
        alive, slots = connection.execute(
            query if host is None else query.where(workers.c.host == host)
        ).one()
    return alive, slots


def require_writable(database: Database) -> None:
    """Raises `UnavailableError`. A database that is read-only or full still answers reads.

    While all is well this writes nothing, so it may be asked often.
    """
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
