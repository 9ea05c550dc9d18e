"""The Celery app. Its one task carries a job's id, and wakes a worker that has room."""

import contextlib
import logging
import queue
import ssl
import time
from collections.abc import Callable
from typing import Any

from celery import Celery

from railqubo.runtime.embedded_broker import create_schema
from railqubo.runtime.logs import fields
from railqubo.runtime.threads import LastingThread

logger = logging.getLogger(__name__)

TASK = "railqubo.job_queued"
_UNSENT_AT_MOST = 1_000

_COMMON: dict[str, Any] = {
    "task_default_queue": "railqubo",
    "task_protocol": 1,
    "task_ignore_result": True,
    "task_publish_retry": False,
    "broker_connection_timeout": 1,
    "broker_connection_retry_on_startup": True,
    "broker_connection_max_retries": None,
    "worker_enable_remote_control": False,
    # The task holds up the consumer itself while the slots are busy, so nothing is fetched ahead.
    "worker_prefetch_multiplier": 0,
}
# Without all three, publishing to a frozen Redis hangs.
_REDIS = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}


class Broker:
    """Sends in the background and gives up quickly: a committed job runs with or without its message."""

    def __init__(self, url: str) -> None:
        self._app = Celery("railqubo", set_as_current=False, fixups=[])
        self._app.conf.update(_COMMON)
        if url.startswith("sqlite:"):
            create_schema(url)
            # The URL must not begin with "sqla+", or kombu uses its own transport in place of this one.
            self._app.conf.broker_transport = "railqubo.runtime.embedded_broker:Transport"
        else:
            self._app.conf.broker_transport_options = _REDIS
        if url.startswith("rediss:") and "ssl_cert_reqs" not in url:
            # Left to itself, kombu accepts any certificate.
            self._app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
        # Celery lets CELERY_BROKER_URL, which may belong to another program, override `broker_url`.
        self._app.conf.update(broker_read_url=url, broker_write_url=url)
        self._unsent: queue.Queue[str] = queue.Queue(_UNSENT_AT_MOST)
        LastingThread("publisher", self._send_forever).start()

    def publish(self, job_id: str) -> None:
        with contextlib.suppress(queue.Full):
            self._unsent.put_nowait(job_id)

    def is_reachable(self) -> bool:
        try:
            with self._app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
        except Exception:
            return False
        return True

    def consume(self, worker: str, on_message: Callable[[], None]) -> None:
        """Run a Celery worker on a thread, for as long as the process lives."""

        @self._app.task(name=TASK, shared=False)
        def job_queued(job_id: str) -> None:
            on_message()

        LastingThread("consumer", lambda: self._consume(worker)).start()

    def _consume(self, worker: str) -> None:
        self._app.set_current()
        alone = {"without_heartbeat": True, "without_mingle": True, "without_gossip": True}
        self._app.WorkController(hostname=f"railqubo@{worker}", pool="solo", concurrency=1, **alone).start()
        logger.warning("The Celery consumer ended, and starts again")
        time.sleep(1)

    def _send_forever(self) -> None:
        was_reachable = True
        while True:
            job_id = self._unsent.get()
            try:
                self._app.send_task(TASK, [job_id], ignore_result=True)
                was_reachable = True
            except Exception as error:
                if was_reachable:
                    message = "The broker is unavailable. Workers find jobs in the database meanwhile."
                    logger.warning(message, extra=fields(job_id=job_id, reason=str(error)))
                was_reachable = False
