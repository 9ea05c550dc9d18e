"""Amends, cancels and deletes jobs. A worker learns of that from the table, so no message can be lost."""

from sqlalchemy import ColumnElement, delete, select, update

from railqubo.runtime.store.changes import change, end
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.payloads import Amendment
from railqubo.runtime.store.queries import UnknownJobError, require_id, search_text
from railqubo.runtime.store.tables import FromNow, jobs, requests

_EXPIRED_AT_ONCE = 200


def amend(database: Database, owner: str, job_id: str, amendment: Amendment) -> None:
    """This is no event of the job, which may long have ended."""
    own = _own(owner, job_id)
    with database.write() as connection:
        if (row := connection.execute(select(jobs.c.edit_summary).where(own)).first()) is None:
            raise UnknownJobError(job_id)
        if amendment.name is not None:
            text = search_text(amendment.name, row.edit_summary)
            connection.execute(update(jobs).where(own).values(name=amendment.name, search_text=text))
        if amendment.import_report is not None:
            request = update(requests).where(requests.c.job_id == job_id)
            connection.execute(request.values(import_report=amendment.import_report))


def request_cancel(database: Database, owner: str, job_id: str) -> None:
    """End a queued job, or ask the worker of a running one to store its best solution and end it."""
    own = _own(owner, job_id)
    with database.write() as connection:
        status = connection.execute(select(jobs.c.status).where(own).with_for_update()).scalar()
        if status == "queued":
            end(connection, own, "cancelled", cancel_requested=True)
        elif status == "running":
            change(connection, own & ~jobs.c.cancel_requested, "progress", cancel_requested=True)


def force_cancel(database: Database, owner: str, job_id: str) -> None:
    """End the job without its worker. It keeps the last solution stored."""
    with database.write() as connection:
        end(connection, _own(owner, job_id), "cancelled", cancel_requested=True)


def delete_job(database: Database, owner: str, job_id: str) -> None:
    with database.write() as connection:
        if not connection.execute(delete(jobs).where(_own(owner, job_id))).rowcount:
            raise UnknownJobError(job_id)


def delete_expired(database: Database, age_s: float) -> int:
    """Delete some of the jobs that ended longer ago than this, and say how many."""
    expired = select(jobs.c.number).where(jobs.c.finished_at < FromNow(-age_s)).limit(_EXPIRED_AT_ONCE)
    with database.write() as connection:
        batch = expired.with_for_update(skip_locked=True)
        return connection.execute(delete(jobs).where(jobs.c.number.in_(batch))).rowcount


def _own(owner: str, job_id: str) -> ColumnElement[bool]:
    return (jobs.c.id == require_id(job_id)) & (jobs.c.owner == owner)
