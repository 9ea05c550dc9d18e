"""Looks jobs up. A job of another owner is as absent as one that never was."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Row, and_, bindparam, func, select, true

from railqubo.job import EventType, Job, JobPage, JobStatus
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.payloads import Packed
from railqubo.runtime.store.tables import events, jobs, requests, solutions

AnyRow = Row[*tuple[Any, ...]]

JOB_COLUMNS = [jobs.c[name] for name in Job.model_fields]
_EVENTS_AT_ONCE = 500

_OWN = (jobs.c.id == bindparam("job_id")) & (jobs.c.owner == bindparam("owner"))
_JOBS = select(*JOB_COLUMNS, jobs.c.last_event, jobs.c.owner).where(
    jobs.c.id.in_(bindparam("ids", expanding=True))
)
_REQUEST = select(requests.c.body).join(jobs).where(_OWN)
_SOLUTION = select(solutions.c.body, jobs.c.model).select_from(jobs.outerjoin(solutions)).where(_OWN)
_ORIGIN = (
    select(jobs.c.parent_id, requests.c.edits, requests.c.import_report).join_from(jobs, requests).where(_OWN)
)
_LAST_EVENTS = select(jobs.c.id, jobs.c.last_event, jobs.c.finished_at).where(
    jobs.c.id.in_(bindparam("ids", expanding=True))
)
# Fewer characters would match the ids of unrelated jobs.
_SHORTEST_ID = 8


class UnknownJobError(LookupError):
    """The owner has no job with this id."""


class JobKey(NamedTuple):
    owner: str
    job_id: str


class JobState(NamedTuple):
    job: Job
    last_event: int


class StoredSolution(NamedTuple):
    body: Packed | None
    model: str


class StoredOrigin(NamedTuple):
    parent_id: str | None
    edits: Packed | None
    import_report: Packed | None


class StoredEvent(NamedTuple):
    id: int
    type: EventType
    job: str


def to_job(row: AnyRow) -> Job:
    return Job.model_validate(row._asdict())


def require_id(job_id: str) -> str:
    """Keep text that no job is named by, such as a NUL, away from the database."""
    if not re.fullmatch(r"[0-9a-f-]{36}", job_id):
        raise UnknownJobError(job_id)
    return job_id


def get_jobs(database: Database, keys: Collection[JobKey]) -> dict[JobKey, JobState]:
    """A job that is unknown to the owner who asks is left out."""
    with database.read() as connection:
        rows = connection.execute(_JOBS, {"ids": [key.job_id for key in keys]}).all()
    found = {JobKey(row.owner, row.id): row for row in rows}
    return {key: JobState(to_job(found[key]), found[key].last_event) for key in keys if key in found}


def get_request(database: Database, owner: str, job_id: str) -> Packed:
    return Packed(_own_row(database, _REQUEST, owner, job_id).body)


def get_solution(database: Database, owner: str, job_id: str) -> StoredSolution:
    return StoredSolution(*_own_row(database, _SOLUTION, owner, job_id))


def get_origin(database: Database, owner: str, job_id: str) -> StoredOrigin:
    return StoredOrigin(*_own_row(database, _ORIGIN, owner, job_id))


def list_jobs(
    database: Database,
    owner: str,
    status: JobStatus | None,
    cursor: str | None,
    limit: int,
    search: str | None = None,
    parent_id: str | None = None,
) -> JobPage:
    query = select(*JOB_COLUMNS, jobs.c.number).where(jobs.c.owner == owner)
    if status is not None:
        query = query.where(jobs.c.status == status)
    if search is not None:
        query = query.where(matching(search))
    if parent_id is not None:
        query = query.where(jobs.c.parent_id == parent_id)
    if cursor is not None:
        query = query.where(jobs.c.number < int(cursor))
    with database.read() as connection:
        rows = connection.execute(query.order_by(jobs.c.number.desc()).limit(limit + 1)).all()
    next_cursor = str(rows[limit - 1].number) if len(rows) > limit else None
    return JobPage(jobs=[to_job(row) for row in rows[:limit]], next_cursor=next_cursor)


def events_after(database: Database, job_id: str, event_id: int) -> list[StoredEvent]:
    """The next events of a job whose owner the caller has checked."""
    query = (
        select(events.c.id, events.c.type, events.c.job)
        .where(events.c.job_id == job_id, events.c.id > event_id)
        .order_by(events.c.id)
        .limit(_EVENTS_AT_ONCE)
    )
    with database.read() as connection:
        return [StoredEvent(*row) for row in connection.execute(query)]


def last_events(database: Database, job_ids: Collection[str]) -> dict[str, int]:
    """The id of each job's latest event. A job that has ended or was deleted is left out."""
    with database.read() as connection:
        rows = connection.execute(_LAST_EVENTS, {"ids": list(job_ids)})
        return {row.id: row.last_event for row in rows if row.finished_at is None}


def _own_row(database: Database, query: Any, owner: str, job_id: str) -> AnyRow:
    with database.read() as connection:
        row = connection.execute(query, {"job_id": require_id(job_id), "owner": owner}).first()
    if row is None:
        raise UnknownJobError(job_id)
    return row


def search_text(*texts: str | None) -> str:
    """Folded here, since the databases differ in how they match other cases and alphabets."""
    return unicodedata.normalize("NFKC", " ".join(filter(None, texts))).casefold()


def matching(search: str) -> ColumnElement[bool]:
    """Each word is in the job's name or its edits, or is how its id begins."""
    return and_(true(), *map(_has_word, search_text(search).split()))


def _has_word(word: str) -> ColumnElement[bool]:
    # Release 0.1.0 writes no search text, and may still run beside this one.
    text = func.coalesce(jobs.c.search_text, func.lower(jobs.c.name))
    is_in_text = text.contains(word, autoescape=True)
    return (
        is_in_text | jobs.c.id.startswith(word, autoescape=True) if len(word) >= _SHORTEST_ID else is_in_text
    )
