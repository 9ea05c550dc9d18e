"""Which workers are alive, for probes and metrics. No job depends on it."""

from sqlalchemy import delete, func, insert, select

from railqubo.runtime.store.clock import NOW, FromNow
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.tables import workers

_ALIVE = workers.c.lease_ends_at >= NOW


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
