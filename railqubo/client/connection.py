"""Sends requests to a service until it answers, and reads what it says."""

import gzip
import json
import warnings
from typing import Any, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from railqubo.client.arguments import plain_value, unusable
from railqubo.client.errors import ServiceError
from railqubo.client.retries import Retries
from railqubo.job import WARNING_HEADER

Answer = TypeVar("Answer", bound=BaseModel)

LONG_POLL_S = 25
_COMPRESS_FROM = 2**20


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
            raise unusable(f"This cannot be sent as JSON: {error}.") from None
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
