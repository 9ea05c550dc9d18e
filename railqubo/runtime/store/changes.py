"""What goes with every change to a job, in the same transaction: its event, and at the end its webhook."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, Update, insert, literal, update

from railqubo.job import EventType, Job, JobStatus
from railqubo.runtime.store.queries import JOB_COLUMNS, AnyRow, to_job
from railqubo.runtime.store.statistics import count_run
from railqubo.runtime.store.tables import NOW, deliveries, events, jobs

CHANGED_COLUMNS = [*JOB_COLUMNS, jobs.c.last_event, jobs.c.webhook_url]

_UPDATE = update(jobs).values(last_event=jobs.c.last_event + 1).returning(*CHANGED_COLUMNS)
_END = _UPDATE.where(jobs.c.status.in_([literal("queued"), literal("running")])).values(
    finished_at=NOW, lease_ends_at=None, progress=None
)
_ADD_EVENT = insert(events)


def change(connection: Connection, which: ColumnElement[bool], event: EventType, **values: Any) -> Job | None:
    """Update the one job that meets the condition, if there is one."""
    return apply(connection, _UPDATE.where(which).values(values), event)


def end(connection: Connection, which: ColumnElement[bool], status: JobStatus, **values: Any) -> Job | None:
    return apply(connection, ending(which), "status", status=status, **values)


def ending(which: ColumnElement[bool]) -> Update:
    """The only way to a final status. It matches no job that has one, so each ends exactly once."""
    return _END.where(which)


def apply(connection: Connection, statement: Update, event: EventType, **values: Any) -> Job | None:
    """`values` are the statement's parameters, and further columns to set."""
    row = connection.execute(statement, values).first()
    return None if row is None else announce(connection, row, event)


def announce(connection: Connection, row: AnyRow, event: EventType) -> Job:
    job = to_job(row)
    snapshot = job.model_dump_json()
    connection.execute(_ADD_EVENT, {"job_id": job.id, "id": row.last_event, "type": event, "job": snapshot})
    if job.ended:
        if row.webhook_url:
            delivery = {"job_id": job.id, "url": row.webhook_url, "job": snapshot, "tries": 0, "due_at": NOW}
            connection.execute(insert(deliveries).values(delivery))
        count_run(connection, job)
    return job
