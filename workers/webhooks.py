"""Tells a job's owner that it has ended, as the Standard Webhooks specification says."""

import base64
import hmac
import json
import logging
import random
import threading
import time
from collections.abc import Sequence
from functools import cached_property

import httpx

from railqubo.runtime.logs import fields, log_context
from railqubo.runtime.settings import Settings
from railqubo.runtime.store.database import Database, UnavailableError
from railqubo.runtime.store.deliveries import Delivery, close_delivery, postpone_delivery, take_delivery
from railqubo.runtime.webhook_hosts import why_refused

logger = logging.getLogger(__name__)

_TIMEOUT_S = 15
_LOOK_EVERY_S = 0.5
_AT_ONCE = 8


def signed_headers(key: bytes, message_id: str, body: bytes) -> dict[str, str]:
    timestamp = str(int(time.time()))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


class WebhookSender(threading.Thread):
    """Delivers at least once. Several go out at a time, so a slow receiver does not hold up the others."""

    def __init__(self, settings: Settings, database: Database, stopping: threading.Event) -> None:
        super().__init__(name="webhooks", daemon=True)
        self._settings, self._database, self._stopping = settings, database, stopping
        self._due = threading.Event()
        self._room = threading.Semaphore(_AT_ONCE)

    def hurry(self) -> None:
        self._due.set()

    def run(self) -> None:
        while self._settings.webhook_hosts and not self._stopping.is_set():
            self._room.acquire()
            self._due.clear()
            try:
                delivery = take_delivery(self._database, 3 * _TIMEOUT_S)
            except UnavailableError:
                delivery = None
            if delivery is None:
                self._room.release()
                self._due.wait(_LOOK_EVERY_S)
            else:
                threading.Thread(target=self._deliver, args=(delivery,), daemon=True).start()

    @cached_property
    def _http(self) -> httpx.Client:
        # Neither a redirect nor a proxy variable may send the request to a host that is not listed.
        return httpx.Client(timeout=_TIMEOUT_S, follow_redirects=False, transport=httpx.HTTPTransport())

    def _deliver(self, delivery: Delivery) -> None:
        try:
            with log_context(job_id=delivery.job.id):
                self._record(delivery, self._send(delivery))
        except UnavailableError:
            pass  # It falls due again by itself.
        finally:
            self._room.release()

    def _send(self, delivery: Delivery) -> int | str:
        """The receiver's status code, or why there is none."""
        if refusal := why_refused(delivery.url, self._settings.webhook_hosts):
            return refusal
        job = delivery.job.model_dump(mode="json")
        body = json.dumps(
            {"type": f"job.{job['status']}", "timestamp": job["finished_at"], "data": job}
        ).encode()
        headers = signed_headers(self._settings.webhook_key, f"msg_{delivery.job.id}", body)
        try:
            with self._http.stream("POST", delivery.url, content=body, headers=headers) as response:
                return response.status_code
        except httpx.HTTPError as error:
            return type(error).__name__

    def _record(self, delivery: Delivery, outcome: int | str) -> None:
        delivered = isinstance(outcome, int) and httpx.codes.is_success(outcome)
        pauses: Sequence[float] = self._settings.webhook_retry_s[delivery.tries - 1 :]
        details = fields(outcome=outcome, tries=delivery.tries)
        if delivered or outcome == httpx.codes.GONE or not pauses:
            close_delivery(self._database, delivery.job.id, delivered)
            logger.info("Webhook delivered" if delivered else "Webhook given up", extra=details)
        else:
            postpone_delivery(self._database, delivery.job.id, pauses[0] * random.uniform(1, 1.2))
            logger.warning("Webhook failed, and will be sent again", extra=details)
