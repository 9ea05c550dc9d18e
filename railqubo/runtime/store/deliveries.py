"""The webhooks that are still to be sent."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import delete, select, update

from railqubo.job import Job
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.tables import NOW, FromNow, deliveries, jobs

_DUE = select(deliveries.c.job_id).where(deliveries.c.due_at <= NOW).order_by(deliveries.c.due_at).limit(1)


class Delivery(NamedTuple):
    url: str
    job: Job
    tries: int
    """This one included."""


def take_delivery(database: Database, lease_s: float, skipped: Collection[str] = ()) -> Delivery | None:
    """Take a webhook that is due, but none whose URL begins as one of `skipped`.

    It falls due again after `lease_s`, should its sender die.
    """
    due = _DUE.where(*(~deliveries.c.url.startswith(start, autoescape=True) for start in skipped))
    with database.write() as connection:
        row = connection.execute(
            update(deliveries)
            .where(deliveries.c.job_id == due.with_for_update(skip_locked=True).scalar_subquery())
            .values(tries=deliveries.c.tries + 1, due_at=FromNow(lease_s))
            .returning(deliveries.c.url, deliveries.c.job, deliveries.c.tries)
        ).first()
    return None if row is None else Delivery(row.url, Job.model_validate_json(row.job), row.tries)


def postpone_delivery(database: Database, job_id: str, seconds: float) -> None:
    with database.write() as connection:
        connection.execute(
            update(deliveries).where(deliveries.c.job_id == job_id).values(due_at=FromNow(seconds))
        )


def close_delivery(database: Database, job_id: str, delivered: bool) -> None:
    with database.write() as connection:
        if connection.execute(delete(deliveries).where(deliveries.c.job_id == job_id)).rowcount:
            status = "delivered" if delivered else "failed"
            connection.execute(update(jobs).where(jobs.c.id == job_id).values(webhook_status=status))
