"""When to try a request again."""

import random
import time

import httpx

from railqubo.client.errors import ServiceError, error_of_response
from railqubo.retry_after import retry_after_s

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
