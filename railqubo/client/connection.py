"""Sends requests to a service until it answers, and reads its replies and its streams of events."""

import gzip
import json
import random
import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar, get_args

import httpx
from pydantic import BaseModel, ValidationError

from railqubo.client.arguments import plain_value
from railqubo.client.errors import ServiceError, error_of_response
from railqubo.errors import refusal
from railqubo.job import WARNING_HEADER, EventType, Job, JobEvent
from railqubo.retry_after import retry_after_s

Answer = TypeVar("Answer", bound=BaseModel)

LONG_POLL_S = 25
_COMPRESS_FROM = 2**20
_PASSING = (408, 429, 502, 503, 504)
_FIRST_PAUSE_S = 0.1
_LONGEST_PAUSE_S = 5.0


class Retries:
    """Pauses grow, with jitter, until `seconds` have passed since the first failure."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._pause = seconds, _FIRST_PAUSE_S
        self._deadline: float | None = None

    def after_response(self, response: httpx.Response) -> None:
        """Sleep before the next try, or raise if there is to be none."""
        error = error_of_response(response)
        if response.status_code not in _PASSING or not self._sleep(retry_after_s(response.headers)):
            raise error

    def after_failure(self, error: httpx.TransportError, url: httpx.URL) -> None:
        is_final = isinstance(error, httpx.LocalProtocolError | httpx.UnsupportedProtocol)
        if is_final or not self._sleep(0):
            address = url.copy_with(userinfo=b"")
            raise ServiceError(f"Cannot reach {address}: {str(error) or type(error).__name__}") from error

    def _sleep(self, at_least: float) -> bool:
        if self._deadline is None:
            self._deadline = time.monotonic() + self._seconds
        pause = max(at_least, self._pause) * random.uniform(1, 1.3)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE_S)
        if time.monotonic() + pause > self._deadline:
            return False
        time.sleep(pause)
        return True


class Connection:
    def __init__(self, url: str, api_key: str | None, retry_s: float, timeout_s: float) -> None:
        headers = {b"Authorization": f"Bearer {api_key.strip()}".encode()} if api_key else {}
        timeout = httpx.Timeout(timeout_s, connect=min(timeout_s, 5), read=timeout_s + LONG_POLL_S)
        try:
            self.http = httpx.Client(base_url=url, headers=headers, timeout=timeout)
        except httpx.InvalidURL as error:
            raise ServiceError(f"{error}. Give an address such as http://127.0.0.1:8000.") from None
        self.retry_s = retry_s

    def post(
        self,
        path: str,
        value: Any,
        headers: dict[str, bytes] | None = None,
        method: str = "POST",
        **options: Any,
    ) -> httpx.Response:
        try:
            text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=plain_value)
        except (TypeError, ValueError) as error:
            raise refusal(f"This cannot be sent as JSON: {error}.") from None
        body = text.encode(errors="backslashreplace")
        headers = {**(headers or {}), "Content-Type": b"application/json"}
        if len(body) >= _COMPRESS_FROM:
            body, headers["Content-Encoding"] = gzip.compress(body, 1), b"gzip"
        return self.send(method, path, content=body, headers=headers, **options)

    def send(self, method: str, path: str, **options: Any) -> httpx.Response:
        retries = Retries(self.retry_s)
        while True:
            try:
                response = self.http.request(method, path, **options)
            except httpx.TransportError as error:
                retries.after_failure(error, self.http.base_url)
                continue
            if response.is_success:
                if WARNING_HEADER in response.headers:
                    warnings.warn(response.headers[WARNING_HEADER], stacklevel=3)
                return response
            retries.after_response(response)


def read_answer(kind: type[Answer], response: httpx.Response) -> Answer:
    try:
        return kind.model_validate_json(response.content)
    except ValidationError as error:
        message = f"{response.url} did not answer with a {kind.__name__}. Is it a railqubo service?"
        raise ServiceError(message, response.status_code) from error


def parse_events(lines: Iterable[str]) -> Iterator[JobEvent]:
    """Drops an event that the stream cuts short, and one of a kind that came after this release."""
    found: dict[str, str] = {}
    for line in lines:
        if line:
            name, _, value = line.partition(":")
            found[name] = value.removeprefix(" ")
            continue
        if "data" in found and found.get("event") in get_args(EventType):
            job = Job.model_validate_json(found["data"])
            yield JobEvent.model_validate({"id": found["id"], "type": found["event"], "job": job})
        found = {}
