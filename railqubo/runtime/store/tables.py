"""The schema, and the time as the database tells it, so that workers with different clocks agree on leases.

The schema reaches a database only through the migrations, and a test holds the two together.
"""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


class Moment(TypeDecorator[datetime]):
    """A time that is read back in UTC from either database."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class FromNow(FunctionElement[datetime]):
    """`FromNow(seconds)`: the database's time, that much later."""

    type = Moment()
    inherit_cache = True


@compiles(FromNow, "postgresql")
def _on_postgres(element: FromNow, compiler: SQLCompiler, **options: Any) -> str:
    return f"(statement_timestamp() + make_interval(secs => {compiler.process(element.clauses, **options)}))"


@compiles(FromNow, "sqlite")
def _on_sqlite(element: FromNow, compiler: SQLCompiler, **options: Any) -> str:
    seconds = compiler.process(element.clauses, **options)
    return f"strftime('%Y-%m-%d %H:%M:%f000', 'now', {seconds} || ' seconds')"


NOW = FromNow(0)


def _job_key() -> Column[str]:
    return Column("job_id", String(36), ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


# This row is read and rewritten many times a second, so all that is large lives in the tables after it.
jobs = Table(
    "jobs",
    metadata,
    # The order of the queue. SQLite counts up only in a column declared INTEGER.
    Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", String(36), nullable=False, unique=True),
    Column("owner", String(64), nullable=False),
    Column("request_id", String(64), nullable=False),
    Column("idempotency_key", String(255)),
    Column("fingerprint", String(64)),
    Column("model", String(16), nullable=False),
    Column("name", Text),
    Column("solver", String(16), nullable=False),
    Column("time_limit_s", Double, nullable=False),
    Column("status", String(16), nullable=False),
    Column("last_event", Integer, nullable=False),
    # Goes up with each claim, and fences off the writes of every earlier holder.
    Column("attempts", Integer, nullable=False),
    # The attempts that were lost, as against handed back.
    Column("failures", Integer, nullable=False),
    Column("worker", Text),
    Column("lease_ends_at", Moment),
    Column("cancel_requested", Boolean, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment),
    Column("progress", JSON(none_as_null=True)),
    Column("solution_status", String(16)),
    Column("best_objective", Double),
    Column("bound", Double),
    Column("error", JSON(none_as_null=True)),
    Column("webhook_url", Text),
    Column("webhook_status", String(16)),
    # No foreign key, since a job outlives the one that it was made from.
    Column("parent_id", String(36)),
    Column("edit_summary", Text),
    Column("search_text", Text),
    UniqueConstraint("owner", "idempotency_key"),
    Index(None, "status", "number"),
    Index(None, "owner", "number"),
    Index(None, "owner", "status", "number"),
    Index(None, "finished_at"),
    sqlite_autoincrement=True,
)

requests = Table(
    "job_requests",
    metadata,
    _job_key(),
    Column("body", LargeBinary, nullable=False),
    # A copy of the solution that `warm_start.job_id` named, so that the earlier job may be deleted.
    Column("warm_start", LargeBinary),
    Column("edits", LargeBinary),
    Column("import_report", LargeBinary),
)

solutions = Table("job_solutions", metadata, _job_key(), Column("body", LargeBinary, nullable=False))

events = Table(
    "job_events",
    metadata,
    _job_key(),
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("type", String(16), nullable=False),
    Column("job", Text, nullable=False),
)

# Webhooks still to be sent. They outlive a job that is deleted as soon as it ends.
deliveries = Table(
    "webhook_deliveries",
    metadata,
    Column("job_id", String(36), primary_key=True),
    Column("url", Text, nullable=False),
    Column("job", Text, nullable=False),
    Column("tries", Integer, nullable=False),
    Column("due_at", Moment, nullable=False, index=True),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("host", Text, nullable=False),
    Column("ready_slots", Integer, nullable=False),
    Column("lease_ends_at", Moment, nullable=False),
)

# A histogram of run times that no restart, deletion or retention resets.
run_times = Table(
    "run_times",
    metadata,
    Column("solver", String(16), primary_key=True),
    Column("status", String(16), primary_key=True),
    Column("bucket", Integer, primary_key=True, autoincrement=False),
    Column("jobs", BigInteger, nullable=False),
    Column("seconds", Double, nullable=False),
)
