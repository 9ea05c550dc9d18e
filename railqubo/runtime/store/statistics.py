"""Figures about all jobs. They come from the database, so every API process reports the same."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects import postgresql, sqlite

from railqubo.job import Job
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.health import count_workers
from railqubo.runtime.store.tables import NOW, deliveries, jobs, run_times

# Rows hold an index into this, so a change needs a migration.
RUN_TIME_BUCKETS_S = (0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 15, 30, 60, 120, 300, 900, 3_600)


class RunTimes(NamedTuple):
    solver: str
    status: str
    bucket: int
    jobs: int
    seconds: float


@dataclass(frozen=True)
class Statistics:
    queued: int
    running: int
    oldest_queued_s: float
    workers: int
    ready_slots: int
    pending_webhooks: int
    run_times: list[RunTimes]


def _adding(insert: Any) -> Any:
    sums = {name: run_times.c[name] + insert.excluded[name] for name in ("jobs", "seconds")}
    return insert.on_conflict_do_update(index_elements=run_times.primary_key, set_=sums)


_ADD_RUN = {"postgresql": _adding(postgresql.insert(run_times)), "sqlite": _adding(sqlite.insert(run_times))}


def count_run(connection: Connection, job: Job) -> None:
    if job.started_at and job.finished_at:
        seconds = (job.finished_at - job.started_at).total_seconds()
        run = RunTimes(job.solver, job.status, bisect_left(RUN_TIME_BUCKETS_S, seconds), 1, seconds)
        connection.execute(_ADD_RUN[connection.dialect.name], run._asdict())


def read_statistics(database: Database) -> Statistics:
    workers, ready_slots = count_workers(database)
    with database.read() as connection:
        waiting = select(func.count(), func.min(jobs.c.created_at), NOW).where(jobs.c.status == "queued")
        queued, oldest, now = connection.execute(waiting).one()
        return Statistics(
            queued=queued,
            running=connection.execute(select(func.count()).where(jobs.c.status == "running")).scalar_one(),
            oldest_queued_s=(now - oldest).total_seconds() if oldest else 0.0,
            workers=workers,
            ready_slots=ready_slots,
            pending_webhooks=connection.execute(select(func.count()).select_from(deliveries)).scalar_one(),
            run_times=[RunTimes(*row) for row in connection.execute(select(run_times))],
        )
