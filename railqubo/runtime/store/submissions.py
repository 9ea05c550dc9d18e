"""Records a new job."""

import uuid
import zlib
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, exc, func, insert, select

from railqubo.errors import refusal
from railqubo.job import Job
from railqubo.runtime.store.changes import CHANGED_COLUMNS, announce
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.payloads import Packed, Submission
from railqubo.runtime.store.queries import JOB_COLUMNS, UnknownJobError, get_solution, search_text, to_job
from railqubo.runtime.store.tables import NOW, jobs, requests

# More than can be in flight at once. Further than this from the limit, submissions need not take turns.
_NEAR_THE_LIMIT = 256

_OWNED = jobs.c.owner == bindparam("owner")
_EARLIER = select(*JOB_COLUMNS, jobs.c.fingerprint).where(_OWNED, jobs.c.idempotency_key == bindparam("key"))
_QUEUED = select(func.count()).where(_OWNED, jobs.c.status == "queued")
_IMPORT_REPORT = select(requests.c.import_report).join(jobs).where(_OWNED, jobs.c.id == bindparam("job_id"))
_ADD_REQUEST = insert(requests)
_ADD_JOB = (
    insert(jobs)
    .values(status="queued", last_event=1, attempts=0, failures=0, cancel_requested=False, created_at=NOW)
    .returning(*CHANGED_COLUMNS)
)


class QueueFullError(RuntimeError):
    """The owner has as many queued jobs as are allowed."""


class KeyReusedError(ValueError):
    """The idempotency key belongs to a different request."""


class Accepted(NamedTuple):
    job: Job
    is_new: bool


def submit(
    database: Database, owner: str, submission: Submission, request_id: str, max_queued: int
) -> Accepted:
    """Queue a job, or return the one that the same idempotency key has already made."""
    if earlier := _earlier(database, owner, submission):
        return Accepted(earlier, False)
    warm_start = _warm_start(database, owner, submission.warm_start_job)
    try:
        with database.write() as connection:
            _require_room(connection, owner, max_queued)
            return Accepted(_add(connection, owner, submission, request_id, warm_start), True)
    except (exc.IntegrityError, QueueFullError):
        # A request with the same key got in between.
        if earlier := _earlier(database, owner, submission):
            return Accepted(earlier, False)
        raise


def _earlier(database: Database, owner: str, submission: Submission) -> Job | None:
    if submission.idempotency_key is None:
        return None
    with database.read() as connection:
        row = connection.execute(_EARLIER, {"owner": owner, "key": submission.idempotency_key}).first()
    if row is not None and row.fingerprint != submission.fingerprint:
        raise KeyReusedError(row.id)
    return None if row is None else to_job(row)


def _warm_start(database: Database, owner: str, job_id: str | None) -> Packed | None:
    if job_id is None:
        return None
    try:
        solution = get_solution(database, owner, job_id)
    except UnknownJobError:
        message = f"There is no job {job_id!r} to begin from."
    else:
        if solution.body is not None and solution.model != "qubo":
            return solution.body
        message = f"Job {job_id} has no timetable to begin from."
    raise refusal(message, "/warm_start/job_id")


def _require_room(connection: Connection, owner: str, max_queued: int) -> None:
    queued = connection.execute(_QUEUED, {"owner": owner}).scalar_one()
    if max_queued - _NEAR_THE_LIMIT <= queued < max_queued and connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(owner.encode()))))
        queued = connection.execute(_QUEUED, {"owner": owner}).scalar_one()
    if queued >= max_queued:
        raise QueueFullError(max_queued)


def _add(
    connection: Connection, owner: str, submission: Submission, request_id: str, warm_start: Packed | None
) -> Job:
    lineage = submission.lineage
    summary = lineage.summary if lineage else None
    values = {
        "id": str(uuid.uuid4()),
        "owner": owner,
        "request_id": request_id,
        "idempotency_key": submission.idempotency_key,
        "fingerprint": submission.fingerprint,
        "model": submission.model,
        "name": submission.name,
        "solver": submission.solver,
        "time_limit_s": submission.time_limit_s,
        "webhook_url": submission.webhook_url,
        "webhook_status": submission.webhook_url and "pending",
        "parent_id": lineage.parent_id if lineage else None,
        "edit_summary": summary,
        "search_text": search_text(submission.name, summary),
    }
    row = connection.execute(_ADD_JOB, values).one()
    request = {"job_id": row.id, "body": submission.body, "warm_start": warm_start}
    if lineage:
        report = connection.execute(_IMPORT_REPORT, {"owner": owner, "job_id": lineage.parent_id}).scalar()
        request |= {"edits": lineage.edits, "import_report": report}
    connection.execute(_ADD_REQUEST, request)
    return announce(connection, row, "status")
