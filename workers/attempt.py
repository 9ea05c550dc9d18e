"""One try at a job: watches the solver process, and keeps the job's row up to date."""

import logging
import math
import threading
import time
from collections.abc import Callable

from railqubo.child import Child, ChildDiedError
from railqubo.errors import InputError, LimitError, UnsafeSolutionError
from railqubo.job import InputFault, Job, JobError, JobStatus
from railqubo.runtime.logs import fields
from railqubo.runtime.settings import Settings, how_to_raise
from railqubo.runtime.store import leases
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.leases import Claim, LeaseLostError
from railqubo.runtime.store.payloads import Best
from railqubo.solution import Progress
from workers.solver_process import solve_job

logger = logging.getLogger(__name__)

_TICK_S = 0.1
_PROGRESS_EVERY_S = 0.4
_STOP_GRACE_S = 2.0
# A solver that takes twice its time limit, and this much more, is stuck.
_STUCK_AFTER_S = 120


class Attempt:
    """While the database is away the solve goes on, and what it finds is written when it is back."""

    def __init__(
        self, claim: Claim, child: Child, database: Database, settings: Settings, stopping: threading.Event
    ) -> None:
        self._claim, self._child, self._database = claim, child, database
        self._settings, self._stopping = settings, stopping
        self._progress: Progress | None = None
        self._best: Best | None = None
        self._began = self._renewed = self._looked = time.monotonic()
        self._kill_at = math.inf
        self._cancelled = self._lost = False

    def run(self) -> Job | None:
        """The job as this attempt left it, or None if it was no longer this worker's to change."""
        claim, limits, samplers = self._claim, self._settings.limits, self._settings.samplers
        self._child.begin(solve_job, claim.request, claim.warm_start, claim.best, limits, samplers)
        try:
            self._watch()
        except ChildDiedError as error:
            message = f"The solver process ended without an answer ({error}). It may have run out of memory."
            return self._release(JobError(code="solver_crashed", message=message))
        except TimeoutError:
            self._child.kill()
            return self._release(
                JobError(code="solver_stuck", message="The solver ran far past its time limit.")
            )
        except Exception as error:
            return self._fail(error)
        if self._cancelled:
            return self._finish("cancelled")
        return self._finish("succeeded") if self._kill_at == math.inf else self._release(None)

    def _watch(self) -> None:
        stuck_at = self._began + 2 * self._claim.job.time_limit_s + _STUCK_AFTER_S
        while True:
            reply = self._child.receive(self._looked + _TICK_S - time.monotonic())
            if reply is not None:
                if isinstance(reply.value, Progress):
                    self._progress = reply.value
                elif reply.value is not None:
                    self._best = reply.value
                if reply.kind == "result":
                    return
            if time.monotonic() < self._looked + _TICK_S:
                continue
            if time.monotonic() > self._kill_at:
                self._child.kill()
                return
            if time.monotonic() > stuck_at:
                raise TimeoutError
            self._keep_in_touch()
            if self._kill_at == math.inf and (self._cancelled or self._lost or self._stopping.is_set()):
                self._child.ask_to_stop()
                self._kill_at = time.monotonic() + _STOP_GRACE_S

    def _keep_in_touch(self) -> None:
        now, lease_s = time.monotonic(), self._settings.lease_s
        # A long solve reports less often, which keeps its events to a few hundred.
        progress_due = self._renewed + max(_PROGRESS_EVERY_S, (now - self._began) / 50)
        is_first = self._renewed == self._began
        has_news = self._best or (self._progress and (is_first or now >= progress_due))
        try:
            if has_news or now >= self._renewed + lease_s / 3:
                leases.renew(self._database, self._claim, lease_s, self._progress, self._best)
                self._progress, self._best, self._renewed = None, None, now
            self._cancelled = leases.is_cancelled(self._database, self._claim)
        except LeaseLostError:
            self._lost = True
        except UnavailableError:
            pass
        self._looked = time.monotonic()

    def _fail(self, error: Exception) -> Job | None:
        """These would happen again, so the job gets no further try."""
        if isinstance(error, InputError):
            failure = JobError(
                code="limit_exceeded" if isinstance(error, LimitError) else "invalid_problem",
                message=error.faults[0].message,
                errors=[InputFault(pointer=fault.pointer, detail=fault.message) for fault in error.faults],
            )
            return self._finish("failed", failure)
        self._child.kill()
        if isinstance(error, MemoryError):
            message = f"The solve needed more than the {self._settings.max_memory_mb} MB of memory allowed."
            message += how_to_raise("memory_mb")
            return self._finish("failed", JobError(code="out_of_memory", message=message))
        logger.error("The solver failed", exc_info=error)
        if isinstance(error, UnsafeSolutionError):
            return self._finish("failed", JobError(code="unsafe_solution", message=str(error)))
        # Such as a thread or a HiGHS process that could not be started, which may work next time.
        message = f"The solver failed with {type(error).__name__}: {error}".rstrip(".")[:500] + "."
        return self._release(JobError(code="internal_error", message=message))

    def _finish(self, status: JobStatus, error: JobError | None = None) -> Job | None:
        return self._persist(lambda: leases.finish(self._database, self._claim, status, self._best, error))

    def _release(self, failure: JobError | None) -> Job | None:
        if failure:
            logger.warning("The attempt failed", extra=fields(reason=failure.message))
        tries = self._settings.max_attempts
        return self._persist(lambda: leases.release(self._database, self._claim, self._best, failure, tries))

    def _persist(self, write: Callable[[], Job]) -> Job | None:
        while not self._lost:
            try:
                return write()
            except LeaseLostError:
                break
            except UnavailableError:
                # A worker that must stop leaves the job to be recovered when its lease ends.
                if self._stopping.wait(0.5):
                    break
        return None
