"""A worker: slots that solve, a Celery consumer that wakes them, and the chores that any worker may do."""

import contextlib
import logging
import os
import socket
import threading
import time

from railqubo.job import Job
from railqubo.runtime.broker import Broker
from railqubo.runtime.logs import fields
from railqubo.runtime.settings import Settings
from railqubo.runtime.store import health, leases
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.shares import Shares
from railqubo.runtime.store.upkeep import delete_expired
from railqubo.runtime.threads import LastingThread
from workers.slot import Doorbell, Slot
from workers.webhooks import WebhookSender

logger = logging.getLogger(__name__)

_CHORES_EVERY_S = 1.0
_STOP_WITHIN_S = 8


class Worker:
    """Runs on threads of its own from `start` to `stop`, alone in a process or beside the API."""

    def __init__(self, settings: Settings, database: Database, broker: Broker) -> None:
        self.settings, self.database, self._broker = settings, database, broker
        self.id = f"{socket.gethostname()}:{os.getpid()}"
        self.stopping = threading.Event()
        self.doorbell = Doorbell()
        self.shares = Shares(settings.max_running_jobs)
        self._slots = [Slot(self) for _ in range(settings.worker_slots)]
        self._chores = LastingThread("chores", self._do_chores, self.stopping)
        self._webhooks = WebhookSender(settings, database, self.stopping)

    def start(self) -> None:
        logger.info("Worker started", extra=fields(worker=self.id, slots=len(self._slots)))
        for thread in (*self._slots, self._chores):
            thread.start()
        if self.settings.webhook_hosts:
            self._webhooks.start()
        self._broker.consume(self.id, self.doorbell.ring)

    def stop(self) -> None:
        """Hand running jobs back with their best solutions, for another worker to go on with."""
        self.stopping.set()
        self.doorbell.close()
        deadline = time.monotonic() + _STOP_WITHIN_S
        for thread in (*self._slots, self._chores):
            thread.join(max(0, deadline - time.monotonic()))
        logger.info("Worker stopped", extra=fields(worker=self.id))

    def report(self, job: Job) -> None:
        """Log what became of a job, and tell whoever has to act on it."""
        if not job.ended:
            logger.info("Job is back in the queue", extra=fields(job_id=job.id))
            self._broker.publish(job.id)
            return
        outcome = {"objective": job.best_objective} | ({"error": job.error.code} if job.error else {})
        logger.info("Job ended", extra=fields(job_id=job.id, status=job.status, **outcome))
        if job.webhook_status:
            self._webhooks.hurry()

    def _do_chores(self) -> None:
        reachable_since: float | None = time.monotonic() - self.settings.lease_s
        while not self.stopping.is_set():
            try:
                # After an outage every lease has run out. Live workers get a moment to renew theirs.
                settled = reachable_since is not None and time.monotonic() > reachable_since + 2
                self._chore_round(may_recover=settled)
                if reachable_since is None:
                    reachable_since = time.monotonic()
                    logger.info("The database is back")
            except UnavailableError as error:
                if reachable_since is not None:
                    logger.warning("The database is unavailable", extra=fields(reason=str(error)))
                reachable_since = None
            except Exception:
                logger.exception("A chore failed")
            self.stopping.wait(_CHORES_EVERY_S)
        with contextlib.suppress(UnavailableError):
            health.sign_out(self.database, self.id)

    def _chore_round(self, may_recover: bool) -> None:
        settings, ready = self.settings, sum(slot.is_ready for slot in self._slots)
        health.sign_in(
            self.database, self.id, socket.gethostname(), ready, settings.lease_s + _CHORES_EVERY_S
        )
        for job in leases.recover(self.database, settings.max_attempts) if may_recover else []:
            logger.warning("A job's lease ran out", extra=fields(job_id=job.id))
            self.report(job)
        if settings.retention_days and (
            count := delete_expired(self.database, settings.retention_days * 86_400)
        ):
            logger.info("Old jobs deleted", extra=fields(jobs=count))
