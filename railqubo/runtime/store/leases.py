"""A worker's hold on a job. Every write names its attempt, so a holder that was replaced changes nothing."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, func, select, update
from sqlalchemy.dialects import postgresql, sqlite

from railqubo.job import Job, JobError, JobStatus
from railqubo.runtime.store.changes import CHANGED_COLUMNS, announce, apply, change, end, ending
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.payloads import Best, Packed
from railqubo.runtime.store.shares import Shares
from railqubo.runtime.store.tables import NOW, FromNow, jobs, requests, solutions
from railqubo.solution import Progress

_OLDEST = (
    select(jobs.c.number)
    .where(jobs.c.owner == bindparam("next_owner"), jobs.c.status == "queued")
    .where(jobs.c.number >= bindparam("oldest"))
    .order_by(jobs.c.number)
    .limit(1)
)
_CLAIM = (
    update(jobs)
    .where(jobs.c.number == _OLDEST.with_for_update(skip_locked=True).scalar_subquery())
    .where(jobs.c.status == "queued")
    .values(
        status="running",
        attempts=jobs.c.attempts + 1,
        last_event=jobs.c.last_event + 1,
        started_at=func.coalesce(jobs.c.started_at, NOW),
        lease_ends_at=FromNow(bindparam("lease_s")),
    )
    .returning(*CHANGED_COLUMNS, jobs.c.request_id)
)
_INPUTS = (
    select(requests.c.body, requests.c.warm_start, solutions.c.body)
    .select_from(requests.outerjoin(solutions, requests.c.job_id == solutions.c.job_id))
    .where(requests.c.job_id == bindparam("job_id"))
)


def _held(job_id: Any, attempt: Any) -> ColumnElement[bool]:
    return (jobs.c.id == job_id) & (jobs.c.attempts == attempt) & (jobs.c.status == "running")


def _replacing(insert: Any) -> Any:
    return insert.on_conflict_do_update(
        index_elements=solutions.primary_key, set_={"body": insert.excluded.body}
    )


# Building a statement costs more than running it, so those of every job are built once.
_HELD = _held(bindparam("job_id"), bindparam("attempt"))
_IS_CANCELLED = select(jobs.c.cancel_requested).where(_HELD)
_FINISH = ending(_HELD)
_KEEP = {
    "postgresql": _replacing(postgresql.insert(solutions)),
    "sqlite": _replacing(sqlite.insert(solutions)),
}


class LeaseLostError(RuntimeError):
    """The job was cancelled, deleted or given to another worker."""


@dataclass(frozen=True)
class Claim:
    job: Job
    request_id: str
    request: Packed
    warm_start: Packed | None
    best: Packed | None
    """The best solution of earlier attempts."""

    @property
    def held(self) -> ColumnElement[bool]:
        return _held(self.job.id, self.job.attempts)

    @property
    def key(self) -> dict[str, Any]:
        """The parameters of `_HELD`."""
        return {"job_id": self.job.id, "attempt": self.job.attempts}


def claim(database: Database, worker: str, lease_s: float, shares: Shares | None = None) -> Claim | None:
    """Take the oldest job of the owner whose turn it is."""
    shares = shares or Shares()
    with database.write() as connection:
        for queue in shares.next_queues(connection):
            values = {"next_owner": queue.owner, "oldest": queue.oldest, "worker": worker, "lease_s": lease_s}
            row = connection.execute(_CLAIM, values).first()
            if row is not None:
                shares.turns.note_served(queue.owner)
                job = announce(connection, row, "status")
                return Claim(job, row.request_id, *connection.execute(_INPUTS, {"job_id": job.id}).one())
    return None


def is_cancelled(database: Database, claim: Claim) -> bool:
    with database.read() as connection:
        cancelled = connection.execute(_IS_CANCELLED, claim.key).scalar()
    if cancelled is None:
        raise LeaseLostError
    return bool(cancelled)


def renew(
    database: Database, claim: Claim, lease_s: float, progress: Progress | None, best: Best | None
) -> None:
    """Extend the lease, and record whatever is new."""
    values = {"lease_ends_at": FromNow(lease_s), **_news(progress, best)}
    with database.write() as connection:
        if progress or best:
            held = change(connection, claim.held, "solution" if best else "progress", **values) is not None
        else:
            held = connection.execute(update(jobs).where(claim.held).values(values)).rowcount > 0
        if not held:
            raise LeaseLostError
        _keep(connection, claim, best)


def finish(
    database: Database, claim: Claim, status: JobStatus, best: Best | None, error: JobError | None = None
) -> Job:
    values = {"status": status, "error": error and error.model_dump(), **_news(None, best), **claim.key}
    with database.write() as connection:
        job = apply(connection, _FINISH, "status", **values)
        if job is None:
            raise LeaseLostError
        _keep(connection, claim, best)
    return job


def release(
    database: Database, claim: Claim, best: Best | None, failure: JobError | None, max_attempts: int
) -> Job:
    """Put the job back in the queue. Without a `failure` it is handed back, which uses up no try."""
    with database.write() as connection:
        job = _release(connection, claim.held, failure, max_attempts, **_news(None, best))
        if job is None:
            raise LeaseLostError
        _keep(connection, claim, best)
    return job


def recover(database: Database, max_attempts: int) -> list[Job]:
    """Release the jobs whose workers have stopped renewing their leases."""
    expired = (jobs.c.status == "running") & (jobs.c.lease_ends_at < NOW)
    with database.read() as connection:
        job_ids = connection.execute(select(jobs.c.id).where(expired)).scalars().all()
    failure = JobError(code="worker_lost", message="The worker that ran the job stopped answering.")
    released = []
    for job_id in job_ids:
        with database.write() as connection:
            which = expired & (jobs.c.id == job_id)
            released.append(_release(connection, which, failure, max_attempts, skip_locked=True))
    return [job for job in released if job is not None]


def _release(
    connection: Connection,
    which: ColumnElement[bool],
    failure: JobError | None,
    max_attempts: int,
    *,
    skip_locked: bool = False,
    **values: Any,
) -> Job | None:
    query = select(jobs.c.failures, jobs.c.cancel_requested).where(which)
    row = connection.execute(query.with_for_update(skip_locked=skip_locked)).first()
    if row is None:
        return None
    failures = row.failures + (failure is not None)
    if row.cancel_requested:
        return end(connection, which, "cancelled", **values)
    if failure is not None and failures >= max_attempts:
        tries = "once" if failures == 1 else f"{failures} times"
        error = failure.model_dump() | {"message": f"{failure.message} The job was tried {tries}."}
        return end(connection, which, "failed", failures=failures, error=error, **values)
    values |= {"status": "queued", "failures": failures, "lease_ends_at": None, "progress": None}
    return change(connection, which, "status", **values)


def _news(progress: Progress | None, best: Best | None) -> dict[str, Any]:
    values: dict[str, Any] = {"progress": progress.model_dump()} if progress else {}
    if best:
        values |= {"solution_status": best.status, "best_objective": best.objective, "bound": best.bound}
    return values


def _keep(connection: Connection, claim: Claim, best: Best | None) -> None:
    if best:
        connection.execute(_KEEP[connection.dialect.name], {"job_id": claim.job.id, "body": best.body})
