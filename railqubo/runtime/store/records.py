"""What is kept about a job beside its work: its name, and where it came from."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, select, update

from railqubo.runtime.store.database import Database
from railqubo.runtime.store.payloads import Amendment, Packed
from railqubo.runtime.store.queries import UnknownJobError, require_id, search_text
from railqubo.runtime.store.tables import jobs, requests


class StoredOrigin(NamedTuple):
    parent_id: str | None
    edits: Packed | None
    import_report: Packed | None


def get_origin(database: Database, owner: str, job_id: str) -> StoredOrigin:
    query = select(jobs.c.parent_id, requests.c.edits, requests.c.import_report).join_from(jobs, requests)
    with database.read() as connection:
        row = connection.execute(query.where(_own(owner, job_id))).first()
    if row is None:
        raise UnknownJobError(job_id)
    return StoredOrigin(*row)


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


def _own(owner: str, job_id: str) -> ColumnElement[bool]:
    return (jobs.c.id == require_id(job_id)) & (jobs.c.owner == owner)
