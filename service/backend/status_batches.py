"""Answers the status reads that arrive together with one query. The busier the API, the less each costs."""

import asyncio
import contextvars
from collections.abc import Awaitable, Callable, Collection

from railqubo.runtime.store.queries import JobKey, JobState, UnknownJobError, require_id

_READS_AT_ONCE = 500

ReadMany = Callable[[Collection[JobKey]], Awaitable[dict[JobKey, JobState]]]


class JobReader:
    """A read never joins a query that has begun, so it sees all that was committed before it was asked."""

    def __init__(self, read_many: ReadMany) -> None:
        self._read_many = read_many
        self._waiting: list[tuple[JobKey, asyncio.Future[JobState]]] = []
        self._task: asyncio.Task[None] | None = None

    async def read(self, owner: str, job_id: str) -> JobState:
        answer: asyncio.Future[JobState] = asyncio.get_running_loop().create_future()
        self._waiting.append((JobKey(owner, require_id(job_id)), answer))
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._serve(), context=contextvars.Context())
        return await answer

    async def _serve(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting[:_READS_AT_ONCE], self._waiting[_READS_AT_ONCE:]
            found, failure = {}, None
            try:
                found = await self._read_many({key for key, _ in batch})
            except Exception as error:
                # Those that came meanwhile would only wait as long again for the same answer.
                failure, batch, self._waiting = error, batch + self._waiting, []
            for key, answer in batch:
                if answer.cancelled():
                    continue
                if key in found:
                    answer.set_result(found[key])
                else:
                    answer.set_exception(failure or UnknownJobError(key.job_id))
