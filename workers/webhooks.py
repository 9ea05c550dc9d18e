"""Tells a job's owner that it has ended, as the Standard Webhooks specification says."""

import base64
import hmac
import json
import logging
import random
import re
import threading
import time
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import httpx

from railqubo.retry_after import retry_after_s
from railqubo.runtime.logs import fields, log_context
from railqubo.runtime.settings import Settings
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.deliveries import Delivery, close_delivery, postpone_delivery, take_delivery
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.threads import LastingThread
from railqubo.runtime.webhook_hosts import why_refused

logger = logging.getLogger(__name__)

_TIMEOUT_S = 15
_LOOK_EVERY_S = 0.5
_AT_ONCE = 16
_AT_ONCE_TO_A_RECEIVER = 8
_LONGEST_WAIT_ASKED_S = 86_400


def signed_headers(key: bytes, message_id: str, body: bytes) -> dict[str, str]:
    timestamp = str(int(time.time()))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


class _Answer(NamedTuple):
    outcome: int | str
    """The receiver's status code, or why there is none."""
    retry_after_s: float = 0


class WebhookSender(LastingThread):
    """Delivers at least once. One receiver gets only half of the senders, so a slow one holds up no other."""

    def __init__(self, settings: Settings, database: Database, stopping: threading.Event) -> None:
        super().__init__("webhooks", self._start_next, stopping)
        self._settings, self._database = settings, database
        self._due = threading.Event()
        self._sending: dict[threading.Thread, str] = {}

    def hurry(self) -> None:
        self._due.set()

    def _start_next(self) -> None:
        self._due.clear()
        if (delivery := self._take()) is None:
            self._due.wait(_LOOK_EVERY_S)
            return
        thread = threading.Thread(target=self._deliver, args=(delivery,), name="webhook", daemon=True)
        self._sending[thread] = re.sub(r"(//[^/?#]*.?).*", r"\1", delivery.url, count=1)
        try:
            thread.start()
        except RuntimeError:
            del self._sending[thread]
            raise

    def _take(self) -> Delivery | None:
        receivers = Counter(self._sending.copy().values())
        if receivers.total() >= _AT_ONCE:
            return None
        busy = [receiver for receiver, count in receivers.items() if count >= _AT_ONCE_TO_A_RECEIVER]
        try:
            return take_delivery(self._database, 3 * _TIMEOUT_S, busy)
        except UnavailableError:
            return None

    @cached_property
    def _http(self) -> httpx.Client:
        # Neither a redirect nor a proxy variable may send the request to a host that is not listed.
        return httpx.Client(timeout=_TIMEOUT_S, follow_redirects=False, transport=httpx.HTTPTransport())

    def _deliver(self, delivery: Delivery) -> None:
        try:
            with log_context(job_id=delivery.job.id):
                answer = self._send(delivery)
                # Left unrecorded, a message that has arrived would be sent again.
                while not self._record(delivery, answer) and not self._stopping.wait(_LOOK_EVERY_S):
                    pass
        finally:
            del self._sending[threading.current_thread()]
            self.hurry()

    def _send(self, delivery: Delivery) -> _Answer:
        if refusal := why_refused(delivery.url, self._settings.webhook_hosts):
            return _Answer(refusal)
        job = delivery.job.model_dump(mode="json")
        body = json.dumps(
            {"type": f"job.{job['status']}", "timestamp": job["finished_at"], "data": job}
        ).encode()
        headers = signed_headers(self._settings.webhook_key, f"msg_{delivery.job.id}", body)
        try:
            with self._http.stream("POST", delivery.url, content=body, headers=headers) as response:
                return _Answer(response.status_code, retry_after_s(response.headers))
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            return _Answer(type(error).__name__)

    def _record(self, delivery: Delivery, answer: _Answer) -> bool:
        """False if the database is away."""
        outcome = answer.outcome
        delivered = isinstance(outcome, int) and httpx.codes.is_success(outcome)
        pauses: Sequence[float] = self._settings.webhook_retry_s[delivery.tries - 1 :]
        details = fields(outcome=outcome, tries=delivery.tries)
        try:
            if delivered or outcome == httpx.codes.GONE or not pauses:
                close_delivery(self._database, delivery.job.id, delivered)
                logger.info("Webhook delivered" if delivered else "Webhook given up", extra=details)
            else:
                pause = max(pauses[0], min(answer.retry_after_s, _LONGEST_WAIT_ASKED_S))
                postpone_delivery(self._database, delivery.job.id, pause * random.uniform(1, 1.2))
                logger.warning("Webhook failed, and will be sent again", extra=details)
        except UnavailableError:
            return False
        return True
