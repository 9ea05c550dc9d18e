"""A place for one job at a time: a thread, and a solver process that is kept warm between jobs."""

import logging
import threading
import time
from typing import Protocol

from railqubo.child import Child, ChildDiedError
from railqubo.job import Job
from railqubo.runtime.logs import fields, log_context
from railqubo.runtime.settings import Settings
from railqubo.runtime.store import leases
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.shares import Shares
from railqubo.runtime.threads import LastingThread
from workers.attempt import Attempt
from workers.samplers import end_stray_call
from workers.solver_process import prepare

logger = logging.getLogger(__name__)

# An idle slot also looks at the table by itself, so a lost message or a dead broker only delays a job.
_LOOK_EVERY_S = 0.5
_SLOW_START_S = 8


class Doorbell:
    """While every slot is busy `ring` does not return, so the next message goes to a worker with room."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._idle = 0
        self._rung = False
        self._jobs_done = 0
        self._closed = False

    def ring(self) -> None:
        with self._changed:
            self._rung = True
            self._changed.notify_all()
            # A slot that goes from one job straight to the next takes no message. Dropping one for each
            # such job keeps the broker's queue from growing while the workers are saturated.
            self._changed.wait_for(lambda: (self._idle and not self._rung) or self._jobs_done)
            self._jobs_done = 0 if self._idle else self._jobs_done - 1

    def wait(self, timeout_s: float) -> None:
        """For a slot that found the queue empty."""
        with self._changed:
            self._idle += 1
            self._jobs_done = 0
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._rung or self._closed, timeout_s)
            self._idle -= 1
            self._rung = False
            self._changed.notify_all()

    def job_done(self) -> None:
        with self._changed:
            self._jobs_done += 1
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()


class SlotOwner(Protocol):
    """What a slot needs of its worker."""

    id: str
    settings: Settings
    database: Database
    stopping: threading.Event
    doorbell: Doorbell
    shares: Shares

    def report(self, job: Job) -> None: ...


class Slot(LastingThread):
    def __init__(self, worker: SlotOwner) -> None:
        super().__init__("slot", self._use_one_process, worker.stopping)
        self._worker = worker
        self.is_ready = False

    def _use_one_process(self) -> None:
        worker, child = self._worker, Child("solver")
        try:
            self.is_ready = self._warm(child)
            while child.is_alive and not worker.stopping.is_set():
                if not self._take_job(child):
                    worker.doorbell.wait(_LOOK_EVERY_S)
        except ChildDiedError as error:
            logger.warning("A solver process ended while it started", extra=fields(reason=str(error)))
            worker.stopping.wait(0.5)
        finally:
            self.is_ready = False
            child.kill()

    def _warm(self, child: Child) -> bool:
        began, has_explained = time.monotonic(), False
        child.begin(prepare, self._worker.settings.max_memory_mb)
        while child.receive(0.1) is None:
            if self._worker.stopping.is_set():
                return False
            if not has_explained and time.monotonic() > began + _SLOW_START_S:
                has_explained = True
                logger.info(
                    "Still loading the kernels. A first start compiles them, which takes a minute or more. "
                    "Jobs wait safely in the queue."
                )
        logger.info(
            "A solver is ready", extra=fields(pid=child.pid, seconds=round(time.monotonic() - began, 1))
        )
        return True

    def _take_job(self, child: Child) -> bool:
        worker = self._worker
        try:
            claim = leases.claim(worker.database, worker.id, worker.settings.lease_s, worker.shares)
        except UnavailableError:
            return False
        if claim is None:
            return False
        with log_context(job_id=claim.job.id, request_id=claim.request_id):
            logger.info("Job started", extra=fields(attempt=claim.job.attempts, pid=child.pid))
            job = Attempt(claim, child, worker.database, worker.settings, worker.stopping).run()
            if job is None:
                logger.info("Job let go: it was cancelled, deleted or recovered elsewhere")
            else:
                worker.report(job)
            if worker.settings.samplers:
                end_stray_call(child)
        worker.doorbell.job_done()
        return True
