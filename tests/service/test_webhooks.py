import threading
import time

import pytest
from standardwebhooks import Webhook

from tests.service.deployments import Distributed, Embedded
from tests.service.problems import TINY_OPTIMUM, endless, tiny
from tests.service.processes import PATIENCE_S
from tests.service.receiver import SECRET, Receiver


@pytest.fixture(scope="module")
def receiver():
    def answer(request):
        """The path lists the answers, as in /name/500/200. The last one repeats, and 0 hangs up."""
        statuses = [int(part) for part in request.path.split("/")[2:]]
        status = statuses[min(len(server.at(request.path)), len(statuses)) - 1]
        if request.path.startswith("/held"):
            server.let_go.wait(PATIENCE_S)
        server.times.append(time.monotonic())
        asked = {"Retry-After": "1"} if status == 429 else {}
        return (status, {"Location": "/elsewhere/200", **asked}, b"") if status else None

    with Receiver(answer) as server:
        server.times, server.let_go = [], threading.Event()
        yield server


@pytest.fixture(scope="module")
def neighbour():
    with Receiver(lambda _: (200, {}, b"")) as server:
        yield server


@pytest.fixture(scope="module", params=["embedded", "distributed"])
def hooked(request, receiver, neighbour, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hooked")
    hosts = f"{receiver.host},{neighbour.host}"
    settings = {"webhook_hosts": hosts, "webhook_secret": SECRET, "webhook_retry_s": "0.05,0.05"}
    if request.param == "embedded":
        deployment = Embedded(folder, worker_slots=1, **settings)
    else:
        servers = map(request.getfixturevalue, ("postgres", "redis"))
        deployment = Distributed(folder, *servers, worker_slots=1, **settings)
    receiver.received.clear()
    with deployment:
        yield deployment


def outcome(deployment, job_id):
    return deployment.wait_for(job_id, lambda job: job["webhook_status"] != "pending")["webhook_status"]


def test_a_webhook_is_signed_and_retried_under_one_id(hooked, receiver):
    job_id = hooked.solve(tiny(webhook={"url": f"http://{receiver.host}/flaky/500/0/204"}))
    assert outcome(hooked, job_id) == "delivered"
    tries = receiver.at("/flaky/500/0/204")
    assert len(tries) == 3
    assert len({request.headers["webhook-id"] for request in tries}) == 1
    for request in tries:
        message = Webhook(SECRET).verify(request.body, request.headers)
        assert (message["type"], message["data"]["id"]) == ("job.succeeded", job_id)
        assert message["data"]["best_objective"] == TINY_OPTIMUM


@pytest.mark.parametrize(("status", "tries"), [(503, 3), (307, 3), (410, 1)])
def test_a_webhook_is_given_up_in_the_end_and_follows_no_redirect(hooked, receiver, status, tries):
    job_id = hooked.solve(tiny(webhook={"url": f"http://{receiver.host}/never/{status}"}))
    assert outcome(hooked, job_id) == "failed"
    assert len(receiver.at(f"/never/{status}")) == tries
    assert not receiver.at("/elsewhere/200")


def test_a_webhook_waits_as_long_as_its_receiver_asks(hooked, receiver):
    job_id = hooked.solve(tiny(webhook={"url": f"http://{receiver.host}/busy/429/200"}))
    assert outcome(hooked, job_id) == "delivered"
    refused, accepted = receiver.times[-2:]
    assert accepted - refused >= 1


def test_a_slow_receiver_holds_up_no_other(hooked, receiver, neighbour):
    receiver.let_go.clear()
    try:
        held = [hooked.solve(tiny(webhook={"url": f"http://{receiver.host}/held/200"})) for _ in range(17)]
        job_id = hooked.solve(tiny(webhook={"url": f"http://{neighbour.host}/"}))
        assert outcome(hooked, job_id) == "delivered"
        assert not hooked.workers[0].records(outcome="ReadTimeout")
    finally:
        receiver.let_go.set()
    assert {outcome(hooked, job_id) for job_id in held} == {"delivered"}


def test_a_cancelled_job_sends_its_webhook(hooked, receiver):
    job_id = hooked.submit(endless() | {"webhook": {"url": f"http://{receiver.host}/cancelled/200"}})
    hooked.cancel(job_id)
    assert outcome(hooked, job_id) == "delivered"
    (request,) = receiver.at("/cancelled/200")
    assert Webhook(SECRET).verify(request.body, request.headers)["type"] == "job.cancelled"


def test_a_host_that_is_not_listed_is_refused_at_submission(hooked, service, receiver):
    with Receiver(lambda _: (200, {}, b"")) as other:
        for deployment, host in [
            (hooked, other.host),
            (hooked, f"{receiver.host}@{other.host}"),
            (service, other.host),
        ]:
            response = deployment.http.post("/v1/jobs", json=tiny(webhook={"url": f"http://{host}/"}))
            assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, "/webhook/url")
        assert not other.received
