"""What becomes of a request whose client does not stay for the answer."""

import asyncio
import contextlib
import json
import os
import socket
import time

import pytest
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect

from railqubo.errors import LimitError
from railqubo.runtime.settings import Settings
from service.backend import helper_pool
from service.http.access import current_owner
from service.http.hang_ups import current_connection
from tests.service.deployments import Embedded
from tests.service.problems import tiny
from tests.service.processes import PATIENCE_S, is_running, wait_until


@pytest.fixture(scope="module")
def narrow(tmp_path_factory):
    """Of its two processes for heavy work, a key gets one."""
    folder = tmp_path_factory.mktemp("narrow")
    with Embedded(folder, api_keys="mine,other", worker_slots=1, api_processes=1) as deployment:
        yield deployment


@pytest.fixture(scope="module")
def job(narrow):
    return f"/v1/jobs/{narrow.solve(tiny())}"


@contextlib.contextmanager
def held_process(deployment):
    """Held still, as the slowest of work would hold it."""
    deployment.http.post("/v1/check", json={"problem": tiny()}).raise_for_status()
    (held,) = deployment.api.children("converter")
    held.suspend()
    try:
        yield held
    finally:
        if is_running(held):
            held.resume()


def send(deployment, method, path, document=None, key="once"):
    """Returns when the service has read the request."""
    body = b"" if document is None else json.dumps(document).encode()
    head = f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer mine\r\n"
    head += f"Idempotency-Key: {key}\r\nContent-Length: {len(body)}\r\nExpect: 100-continue\r\n\r\n"
    connection = socket.create_connection(("127.0.0.1", deployment.port), timeout=PATIENCE_S)
    connection.sendall(head.encode())
    assert connection.recv(100).startswith(b"HTTP/1.1 100")
    connection.sendall(body)
    deployment.http.get("/healthz")
    return connection


def test_abandoned_work_of_every_kind_gives_way_to_the_next_request(narrow, job):
    requests = [("POST", path, {}) for path in ("/v1/imports/csv", "/v1/check", "/v1/qubo")]
    requests += [("POST", path, {}) for path in ("/v1/page/preview", f"{job}/edits/preview")]
    reports = ("timetable.csv", "simulate", "capacity", "fleet", f"compare/{job.rpartition('/')[2]}")
    requests += [("GET", f"{job}/{name}") for name in reports]
    with held_process(narrow) as held:
        connections = [send(narrow, *request) for request in requests]
        # They all wait for the key's one process. Another key has its own.
        other = {"Authorization": "Bearer other"}
        narrow.http.post("/v1/check", json={"problem": tiny()}, headers=other).raise_for_status()
        for connection in connections:
            connection.close()
        wait_until(lambda: len(narrow.api.records(status=499)) == len(requests), "all to be given up")
        assert narrow.http.patch(job, json={"name": "Renamed"}).json()["name"] == "Renamed"
        wait_until(lambda: not is_running(held), "the end of the held process")
    assert not narrow.api.records(level="error")


def test_what_is_to_be_stored_is_stored_once_though_its_sender_has_gone(narrow, job):
    problem = tiny(name="left") | {"solver": {"name": "sa", "time_limit_s": 0.1}}
    edits = {"name": "left too", "edits": [{"kind": "remove", "train": tiny()["candidates"][0]["id"]}]}
    with held_process(narrow):
        send(narrow, "POST", "/v1/jobs", problem, key="job").close()
        send(narrow, "POST", f"{job}/edits", edits, key="edit").close()
        send(narrow, "PATCH", job, {"name": "left as well"}).close()

    def names():
        return sorted(found["name"] for found in narrow.http.get("/v1/jobs?search=left").json()["jobs"])

    wait_until(lambda: len(names()) == 3, "all to be stored")
    for path, document, key in (("/v1/jobs", problem, "job"), (f"{job}/edits", edits, "edit")):
        again = narrow.http.post(path, json=document, headers={"Idempotency-Key": key})
        assert again.headers["Idempotent-Replayed"] == "true"
    assert names() == ["left", "left as well", "left too"]


def test_abandoned_work_that_ends_within_the_grace_keeps_its_process(monkeypatch, tmp_path):
    monkeypatch.setattr(helper_pool, "_GRACE_S", 600)
    lane = helper_pool.ProcessLane("test", Settings(), 1, max_waiting=1, keeps_spare=False)
    begun, may_end = tmp_path / "begun", tmp_path / "may end"
    work = f"while not os.path.exists({str(may_end)!r}): open({str(begun)!r}, 'w').close(); time.sleep(0.01)"

    async def leaves_once_begun():
        while not begun.exists() or may_end.exists():
            await asyncio.sleep(0.01)
        return {"type": "http.disconnect"}

    async def scenario():
        current_owner.set("")
        current_connection.set(({"method": "GET", "route": APIRoute("/", lambda: None)}, leaves_once_begun))
        before = await lane.run(os.getpid)
        with pytest.raises(ClientDisconnect):
            await lane.run(exec, f"import os, time\n{work}", {})
        await asyncio.sleep(3 * helper_pool._LOOK_EVERY_S)
        may_end.touch()
        assert await lane.run(os.getpid) == before

    with contextlib.closing(lane):
        asyncio.run(scenario())


def test_work_past_the_limit_on_memory_or_time_is_refused_with_the_setting():
    settings = Settings(max_memory_mb=50)
    lane = helper_pool.ProcessLane("test", settings, 1, max_waiting=1, keeps_spare=False)

    async def scenario():
        current_owner.set("")
        current_connection.set(({"method": "PATCH"}, None))
        with pytest.raises(LimitError, match="RAILQUBO_MAX_MEMORY_MB"):
            await lane.run(bytearray, 2**60)
        settings.max_request_s = 0.1
        with pytest.raises(LimitError, match="RAILQUBO_MAX_REQUEST_S"):
            await lane.run(time.sleep, 600)

    with contextlib.closing(lane):
        asyncio.run(scenario())
