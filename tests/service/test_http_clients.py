"""Clients that offer to change to HTTP/2 with the very request that carries the problem."""

import json
import re
import shutil
import socket
import subprocess
from pathlib import Path

import pytest

from service.examples import FOLDER
from tests.service.problems import TINY_OPTIMUM, tiny
from tests.service.processes import PATIENCE_S

TINY = FOLDER / "kp-tiny.json"


def output(*command):
    result = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=PATIENCE_S)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.skipif(not shutil.which("javac"), reason="no JDK is installed")
def test_javas_default_client_submits_a_job(service):
    lines = output("java", Path(__file__).with_name("SubmitJob.java"), service.url, TINY).splitlines()
    assert [json.loads(line)["best_objective"] for line in lines] == [TINY_OPTIMUM] * 2


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
@pytest.mark.parametrize("header", ["Accept: */*", "Transfer-Encoding: chunked", "Expect: 100-continue"])
def test_curl_submits_a_job_while_it_offers_http2(service, header):
    options = ["--silent", "--fail-with-body", "--noproxy", "*", "--http2", "--header", header]
    job = json.loads(output("curl", *options, "--data-binary", f"@{TINY}", f"{service.url}/v1/jobs"))
    assert service.wait(job["id"])["best_objective"] == TINY_OPTIMUM


@pytest.mark.parametrize("piece", [7, 10**6], ids=["in pieces", "at once"])
def test_the_connection_stays_in_step_after_an_offer(service, piece):
    def request(connection):
        body = json.dumps({"problem": tiny()})
        head = f"Host: localhost\r\nConnection: {connection}\r\nUpgrade: h2c\r\nContent-Length: {len(body)}"
        return f"POST /v1/check HTTP/1.1\r\n{head}\r\n\r\n{body}".encode()

    requests = request("Upgrade") + request("Upgrade, close")
    with socket.create_connection(("127.0.0.1", service.port), timeout=PATIENCE_S) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for start in range(0, len(requests), piece):
            connection.sendall(requests[start : start + piece])
        with connection.makefile("rb") as answers:
            assert re.findall(rb"HTTP/1.1 (\d+)", answers.read()) == [b"200", b"200"]
