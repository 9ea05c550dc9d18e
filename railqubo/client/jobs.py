"""The routes of a service, as methods."""

import gzip
import json
import math
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel, TypeAdapter, ValidationError

from railqubo.client.errors import ServiceError, error_of_job
from railqubo.client.events import parse_events
from railqubo.client.retries import Retries
from railqubo.job import Job, JobEvent, JobPage, JobStatus
from railqubo.problem import Problem
from railqubo.problem.lines import TrainLine
from railqubo.report import CheckReport
from railqubo.solution import Solution

Answer = TypeVar("Answer", bound=BaseModel)

_LONG_POLL_S = 25
_COMPRESS_FROM = 2**20


class Client:
    """May be shared between threads.

    A request that meets an outage or a full queue is tried again for `retry_s` seconds. That is always
    safe: a submission carries an idempotency key, so it makes one job however often it is sent.
    """

    def __init__(
        self, url: str, api_key: str | None = None, *, retry_s: float = 60, timeout_s: float = 60
    ) -> None:
        headers = {b"Authorization": f"Bearer {api_key.strip()}".encode()} if api_key else {}
        timeout = httpx.Timeout(timeout_s, connect=min(timeout_s, 5), read=timeout_s + _LONG_POLL_S)
        self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout)
        self._retry_s = retry_s

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def solve(self, problem: Problem | Mapping[str, Any], *, idempotency_key: str | None = None) -> Solution:
        """Submit, wait and return the solution. Raises `JobFailedError` if the job ends without one."""
        return self.result(self.submit(problem, idempotency_key=idempotency_key).id)

    def submit(
        self,
        problem: Problem | Mapping[str, Any],
        *,
        idempotency_key: str | None = None,
        webhook_url: str | None = None,
    ) -> Job:
        """Give a key of your own to make it safe to call this again, as after a crash of your program."""
        request = _as_json(problem) | ({"webhook": {"url": webhook_url}} if webhook_url else {})
        headers = {"Idempotency-Key": idempotency_key or str(uuid.uuid4())}
        return _read(Job, self._post("/v1/jobs", request, headers))

    def job(self, job_id: str) -> Job:
        return _read(Job, self._send("GET", _path(job_id)))

    def jobs(self, status: JobStatus | None = None) -> Iterator[Job]:
        """All your jobs, newest first. Pages are fetched as they are needed."""
        query: dict[str, str] = {"status": status} if status else {}
        while True:
            page = _read(JobPage, self._send("GET", "/v1/jobs", params=query))
            yield from page.jobs
            if page.next_cursor is None:
                return
            query["cursor"] = page.next_cursor

    def wait(self, job_id: str, timeout_s: float = math.inf) -> Job:
        """The job once it has ended. Raises `TimeoutError` if it has not by then; the job goes on."""
        deadline = time.monotonic() + timeout_s
        while True:
            seconds = min(_LONG_POLL_S, max(0, deadline - time.monotonic()))
            job = _read(Job, self._send("GET", _path(job_id), params={"wait": round(seconds, 3)}))
            if job.ended:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {job_id} is still {job.status}.")

    def result(self, job_id: str) -> Solution:
        """Wait for the job to end, and return its solution. That of a cancelled job is its best so far."""
        job = self.wait(job_id)
        if job.status == "failed" or job.solution_status is None:
            raise error_of_job(job)
        return self.solution(job_id)

    def solution(self, job_id: str) -> Solution:
        """The best so far, without waiting. Raises `ServiceError` with status 409 while there is none."""
        return _read(Solution, self._send("GET", _path(job_id, "/solution")))

    def problem(self, job_id: str) -> Problem:
        request = self._send("GET", _path(job_id, "/problem")).json()
        request.pop("webhook", None)
        return TypeAdapter(Problem).validate_python(request)

    def events(self, job_id: str, after: int = 0) -> Iterator[JobEvent]:
        """Each event once and in order, up to the job's end. A broken connection is resumed."""
        retries = Retries(self._retry_s)

        def lines(response: httpx.Response) -> Iterator[str]:
            """A keep-alive, too, shows that an outage is over."""
            nonlocal retries
            for line in response.iter_lines():
                retries = Retries(self._retry_s)
                yield line

        while True:
            headers = {"Last-Event-ID": str(after)}
            try:
                with self._http.stream("GET", _path(job_id, "/events"), headers=headers) as response:
                    if response.status_code == httpx.codes.NO_CONTENT:
                        return
                    if not response.is_success:
                        retries.after_response(response)
                        continue
                    for event in parse_events(lines(response)):
                        after = event.id
                        yield event
                        if event.job.ended:
                            return
                raise httpx.ReadError("the stream of events ended early")
            except httpx.TransportError as error:
                retries.after_failure(error, self._http.base_url)

    def cancel(self, job_id: str) -> Job:
        return _read(Job, self._send("POST", _path(job_id, "/cancel")))

    def delete(self, job_id: str) -> None:
        """A job that is already gone is no error: an earlier try may have deleted it."""
        try:
            self._send("DELETE", _path(job_id))
        except ServiceError as error:
            if error.status != httpx.codes.NOT_FOUND or error.details is None:
                raise

    def check(
        self,
        problem: Problem | Mapping[str, Any],
        trains: Sequence[TrainLine | Mapping[str, Any]] | None = None,
    ) -> CheckReport:
        request: dict[str, Any] = {"problem": _as_json(problem)}
        if trains is not None:
            request["trains"] = [_as_json(train) for train in trains]
        return _read(CheckReport, self._post("/v1/check", request, {}))

    def _post(self, path: str, value: Any, headers: dict[str, str]) -> httpx.Response:
        body = json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode(errors="backslashreplace")
        headers["Content-Type"] = "application/json"
        if len(body) >= _COMPRESS_FROM:
            body, headers["Content-Encoding"] = gzip.compress(body, 1), "gzip"
        return self._send("POST", path, content=body, headers=headers)

    def _send(self, method: str, path: str, **options: Any) -> httpx.Response:
        retries = Retries(self._retry_s)
        while True:
            try:
                response = self._http.request(method, path, **options)
            except httpx.TransportError as error:
                retries.after_failure(error, self._http.base_url)
                continue
            if response.is_success:
                return response
            retries.after_response(response)


def _path(job_id: str, part: str = "") -> str:
    return f"/v1/jobs/{quote(job_id, safe='')}{part}"


def _as_json(value: BaseModel | Mapping[str, Any]) -> dict[str, Any]:
    return value.model_dump(mode="json", exclude_unset=True) if isinstance(value, BaseModel) else dict(value)


def _read(kind: type[Answer], response: httpx.Response) -> Answer:
    try:
        return kind.model_validate_json(response.content)
    except ValidationError as error:
        message = f"{response.url} did not answer with a {kind.__name__}. Is it a railqubo service?"
        raise ServiceError(message, response.status_code) from error
