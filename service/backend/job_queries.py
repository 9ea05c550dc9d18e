"""Lets the requests that read a job's status, or wait for a change, share queries. None holds a thread."""

import asyncio
import contextvars
import logging
import time
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass, field

from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.queries import JobKey, JobState, UnknownJobError, require_id

logger = logging.getLogger(__name__)

# Most jobs that are waited for end within moments, so a new waiter is looked after most often.
_SHORTEST_PAUSE_S = 0.015
_LONGEST_PAUSE_S = 0.1
_IDS_AT_ONCE = 5_000
_READS_AT_ONCE = 500

ReadMany = Callable[[Collection[JobKey]], Awaitable[dict[JobKey, JobState]]]


@dataclass(eq=False)
class _Waiter:
    job_id: str
    seen: int | None
    woken: asyncio.Event = field(default_factory=asyncio.Event)


class Watcher:
    def __init__(self, last_events: Callable[[Collection[str]], Awaitable[dict[str, int]]]) -> None:
        self._last_events = last_events
        self._waiters: set[_Waiter] = set()
        self._task: asyncio.Task[None] | None = None
        self._newest = 0.0
        self.is_closed = False

    async def changed(self, job_id: str, seen: int | None, timeout_s: float) -> bool:
        """Wait until the job is ended or deleted, or has an event after `seen`. False if time ran out."""
        if self.is_closed:
            return False
        waiter = _Waiter(job_id, seen)
        self._waiters.add(waiter)
        self._newest = time.monotonic()
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._watch(), context=contextvars.Context())
        try:
            async with asyncio.timeout(timeout_s):
                return await waiter.woken.wait()
        except TimeoutError:
            return False
        finally:
            self._waiters.discard(waiter)

    def close(self) -> None:
        """Let every waiter go, so that the server can stop."""
        self.is_closed = True
        for waiter in self._waiters:
            waiter.woken.set()

    async def _watch(self) -> None:
        cost = 0.0
        while self._waiters:
            pause = max(_SHORTEST_PAUSE_S, (time.monotonic() - self._newest) / 10, 4 * cost)
            await asyncio.sleep(min(pause, _LONGEST_PAUSE_S))
            began, waiters = time.monotonic(), list(self._waiters)
            for start in range(0, len(waiters), _IDS_AT_ONCE):
                await self._look(waiters[start : start + _IDS_AT_ONCE])
            cost = time.monotonic() - began

    async def _look(self, waiters: list[_Waiter]) -> None:
        try:
            latest = await self._last_events({waiter.job_id for waiter in waiters})
        except UnavailableError:
            latest = {}  # Each waiter meets the error itself, and answers with it.
        except Exception:
            logger.exception("Looking for changes to jobs failed")
            latest = {}
        for waiter in waiters:
            event = latest.get(waiter.job_id)
            if event is None or waiter.seen not in (None, event):
                waiter.woken.set()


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
