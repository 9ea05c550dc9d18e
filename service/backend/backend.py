"""What the routes work with. Nothing here blocks the event loop."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Concatenate, ParamSpec, TypeVar

from railqubo.job import Job
from railqubo.runtime.broker import Broker
from railqubo.runtime.settings import Settings
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.payloads import Submission
from railqubo.runtime.store.queries import get_jobs, last_events
from service.backend.helper_pool import ProcessLane
from service.backend.job_queries import JobReader, Watcher
from service.tasks.submission import may_need_compiling, read_submission

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_QUERY_THREADS = 8
# A frozen database accepts a query and never answers.
_QUERY_WITHIN_S = 4
# A request up to this size is validated within about a tenth of a second.
_SMALL_BODY = 2**20


class Backend:
    def __init__(self, settings: Settings, database: Database, broker: Broker) -> None:
        self.settings, self.limits, self.broker = settings, settings.limits, broker
        self.watcher = Watcher(lambda job_ids: self.query(last_events, job_ids))
        self.jobs = JobReader(lambda keys: self.query(get_jobs, keys))
        self._database = database
        self._queries = ThreadPoolExecutor(_QUERY_THREADS, thread_name_prefix="query")
        # Two lanes, so that an ordinary submission never queues behind a large upload or an export.
        processes, is_shared = settings.api_processes, len(settings.api_keys) > 1
        self._quick = ProcessLane("validator", settings, processes, max_waiting=1_000, keeps_spare=False)
        self._heavy = ProcessLane("converter", settings, 2 * processes, max_waiting=64, keeps_spare=is_shared)

    def start(self) -> None:
        self._quick.start()

    def close(self) -> None:
        self._quick.close()
        self._heavy.close()
        self._queries.shutdown(wait=False, cancel_futures=True)

    async def query(
        self,
        function: Callable[Concatenate[Database, Arguments], Result],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Result:
        """Call a function of `railqubo.runtime.store`, with the database as its first argument."""
        return await self.query_within(
            _QUERY_WITHIN_S, lambda database: function(database, *arguments, **keywords)
        )

    async def query_within(self, seconds: float, function: Callable[[Database], Result]) -> Result:
        try:
            async with asyncio.timeout(seconds):
                return await asyncio.wrap_future(self._queries.submit(function, self._database))
        except TimeoutError:
            raise UnavailableError(f"The database did not answer within {seconds:g} s.") from None

    async def offload(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Run CPU-heavy work in another process, within the limits on time and memory.

        `function` is a module-level function. Give it bytes and let it return bytes, since unpickling a large
        model here would stall the loop after all. What it raises, such as `InputError`, is raised here.
        Read the request's body first. If the client hangs up, the work is given up with `ClientDisconnect`,
        unless the request stores something.
        """
        return await self._heavy.run(function, *arguments)

    async def validate(self, body: bytes, idempotency_key: str | None) -> Submission:
        lane = self._quick if len(body) <= _SMALL_BODY and not may_need_compiling(body) else self._heavy
        return await lane.run(
            read_submission,
            body,
            idempotency_key,
            self.limits,
            self.settings.webhook_hosts,
            list(self.settings.samplers),
        )

    async def wait_for_end(self, owner: str, job_id: str, seconds: float) -> Job:
        """The job once it has ended, or as it is when the time is up."""
        deadline = time.monotonic() + seconds
        while True:
            job, _ = await self.jobs.read(owner, job_id)
            remaining = deadline - time.monotonic()
            if job.ended or remaining <= 0 or self.watcher.is_closed:
                return job
            await self.watcher.changed(job_id, None, remaining)
