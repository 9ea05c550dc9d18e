"""Whose job is next. Within one owner's jobs the queue is first in, first out."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import Connection, Select, case, func, literal, select, tuple_

from railqubo.runtime.store.tables import jobs
from railqubo.runtime.turns import Turns

# Outside the 32 bits that submissions use for their locks, and beside that of the migrations.
_CLAIM_LOCK = 2**40 + 1


def _queues() -> Select[*tuple[str, int, int]]:
    """Each owner, with the number of its oldest queued job and how many it has running.

    It hops along the index from owner to owner. GROUP BY would visit every queued job at every claim.
    """
    owners = select(func.min(jobs.c.owner).label("owner")).cte("owners", recursive=True)
    following = select(func.min(jobs.c.owner)).where(jobs.c.owner > owners.c.owner).scalar_subquery()
    owners = owners.union_all(select(following).where(owners.c.owner.is_not(None)))
    own, order = jobs.c.owner == owners.c.owner, (jobs.c.owner, jobs.c.status, jobs.c.number)
    # Only one index has this order. Asked for min(number), PostgreSQL walks through all the ended jobs.
    oldest = (
        select(case((own & (jobs.c.status == "queued"), jobs.c.number)))
        .where(tuple_(jobs.c.owner, jobs.c.status) >= tuple_(owners.c.owner, literal("queued")))
        .order_by(*order)
        .limit(1)
        .scalar_subquery()
    )
    running = select(func.count()).select_from(jobs).where(own, jobs.c.status == "running").scalar_subquery()
    return select(owners.c.owner, oldest.label("oldest"), running.label("running"))


_QUEUES = _queues()


class Queue(NamedTuple):
    owner: str
    oldest: int
    running: int


@dataclass(frozen=True)
class Shares:
    """One worker's part in the sharing. Running jobs count on all workers, and turns are its own."""

    max_running: int | None = None
    turns: Turns = field(default_factory=Turns)

    def next_queues(self, connection: Connection) -> list[Queue]:
        """Those that may start a job, the most deserving first. It holds until the transaction ends."""
        queues = self._waiting(connection)
        is_contested = len(queues) > 1 or (queues and self.max_running)
        if is_contested and connection.dialect.name == "postgresql":
            # Workers that claim at the same moment would all favour the same owner.
            connection.execute(select(func.pg_advisory_xact_lock(_CLAIM_LOCK)))
            queues = self._waiting(connection)
        return sorted(queues, key=lambda queue: (self.turns.rank(queue.owner, queue.running), queue.oldest))

    def _waiting(self, connection: Connection) -> list[Queue]:
        queues = [Queue(*row) for row in connection.execute(_QUEUES) if row.oldest is not None]
        return [queue for queue in queues if self.max_running is None or queue.running < self.max_running]
