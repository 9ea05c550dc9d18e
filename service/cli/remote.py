"""Solves on a service."""

import os
from contextlib import closing
from typing import Any

import httpx

from railqubo.client import Client, JobFailedError, ServiceError
from railqubo.errors import Fault, InputError
from railqubo.solution import Solution
from service.cli.progress import ProgressBar
from service.cli.terminal import complain

# A mistyped address should be reported soon, but a job under way is worth waiting out an outage for.
_SUBMIT_RETRY_S = 5
_FOLLOW_RETRY_S = 300


def solve_remotely(request: dict[str, Any], server: str, api_key: str | None) -> Solution | None:
    """Ctrl-C cancels the job and fetches its best solution."""
    url, api_key, note = _address(server), api_key or os.environ.get("RAILQUBO_API_KEY"), ""
    try:
        with Client(url, api_key, retry_s=_SUBMIT_RETRY_S) as client:
            job_id = client.submit(request).id
        note = f" The job is {job_id}."
        with Client(url, api_key, retry_s=_FOLLOW_RETRY_S) as client:
            try:
                _follow(client, job_id)
            except KeyboardInterrupt:
                client.cancel(job_id)
            return client.result(job_id)
    except JobFailedError as error:
        complain(str(error))
    except ServiceError as error:
        if error.status == httpx.codes.UNAUTHORIZED:
            message = "The service needs a valid API key. Set RAILQUBO_API_KEY, or give --api-key."
            raise InputError([Fault("", message)]) from error
        complain(f"{error}{note}")
    return None


def _follow(client: Client, job_id: str) -> None:
    with closing(ProgressBar("queued")) as bar:
        for event in client.events(job_id):
            if event.job.progress:
                bar.show(event.job.progress)
            else:
                bar.tell(event.job.status)


def _address(server: str) -> str:
    try:
        url = httpx.URL(server if "://" in server else f"http://{server}")
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16:
            return str(url)
    except httpx.InvalidURL:
        pass
    raise InputError([Fault("--server", "Give an address such as http://127.0.0.1:8000.")])
