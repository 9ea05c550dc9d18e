"""One fault at a time, with what exactly must follow from it."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.deployments import ApiOnly, Distributed, Embedded
from tests.service.problems import endless, has_solution, tiny
from tests.service.processes import is_running, railqubo, wait_until
from tests.service.servers import Postgres


@pytest.fixture(scope="module")
def pair(tmp_path_factory, postgres, redis):
    """Two workers of one slot each."""
    folder = tmp_path_factory.mktemp("pair")
    with Distributed(folder, postgres, redis, workers=2, worker_slots=1, lease_s=4) as deployment:
        yield deployment


def running_with_a_solution(deployment):
    deployment.wait_until_ready(len(deployment.workers))
    return deployment.wait_for(deployment.submit(endless()), has_solution)


def goes_on(deployment, before):
    """Wait for the next attempt, then end the job. It must have kept all that it had."""
    job = deployment.wait_for(
        before["id"], lambda job: job["attempts"] > before["attempts"] and job["progress"]
    )
    assert job["best_objective"] >= before["best_objective"]
    assert deployment.cancel(job["id"])["best_objective"] >= job["best_objective"]


def test_the_job_of_a_killed_worker_finishes_on_another(pair):
    pair.wait_until_ready(2)
    before = pair.wait_for(pair.submit(endless(time_limit_s=6)), has_solution)
    worker = pair.worker_of(before["id"])
    family = worker.family()
    worker.kill()
    job = pair.wait(before["id"])
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    assert job["best_objective"] >= before["best_objective"]
    assert not any(map(is_running, family))
    worker.start()


def test_a_worker_frozen_past_its_lease_loses_the_job_and_cannot_write_to_it(pair):
    before = running_with_a_solution(pair)
    worker = pair.worker_of(before["id"])
    with worker.frozen():
        goes_on(pair, before)
        ended = pair.job(before["id"])
    wait_until(lambda: "let go" in worker.records(job_id=before["id"])[-1]["message"], "the worker to notice")
    assert pair.job(before["id"]) == ended


def test_sigterm_hands_a_job_back(pair):
    before = running_with_a_solution(pair)
    worker = pair.worker_of(before["id"])
    assert worker.stop() == 0
    assert worker.records(message="Job is back in the queue", job_id=before["id"])
    goes_on(pair, before)
    worker.start()


def test_a_job_whose_process_always_dies_fails_after_the_capped_tries(pair):
    job_id = pair.submit(endless())
    for attempt in (1, 2, 3):
        pair.wait_for(job_id, lambda job, attempt=attempt: job["attempts"] == attempt)
        os.kill(pair.solver_pid(job_id), signal.SIGKILL)
    job = pair.wait(job_id)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "solver_crashed")
    assert "signal 9" in job["error"]["message"]
    pair.solve(tiny())


def test_cancel_does_not_wait_for_a_frozen_worker(pair):
    before = running_with_a_solution(pair)
    with pair.worker_of(before["id"]).frozen():
        job = pair.cancel(before["id"])
    assert (job["status"], has_solution(job)) == ("cancelled", True)


def test_jobs_run_while_redis_is_frozen(pair, redis):
    with redis.process.frozen():
        pair.solve(tiny())
        assert pair.http.get("/readyz").json()["status"] == "degraded"
    wait_until(lambda: pair.http.get("/readyz").json()["status"] == "ready", "the broker")


@pytest.mark.skipif(not Postgres.is_installed(), reason="PostgreSQL is not installed")
def test_without_its_database_the_api_answers_503_and_a_running_job_goes_on(tmp_path, redis):
    with (
        Postgres() as postgres,
        Distributed(tmp_path, postgres, redis, worker_slots=1, lease_s=60) as service,
    ):
        before = running_with_a_solution(service)
        with postgres.process.frozen():
            assert service.http.get("/v1/jobs").status_code == 503
        postgres.stop()
        for response in (service.http.post("/v1/jobs", json=tiny()), service.http.get("/readyz")):
            assert (response.status_code, "retry-after" in response.headers) == (503, True)
        assert service.http.get("/healthz").status_code == 200
        assert "railqubo_database_up 0" in service.http.get("/metrics").text
        postgres.start()
        elapsed = service.job(before["id"])["progress"]["elapsed_s"]
        assert (
            service.wait_for(before["id"], lambda job: job["progress"]["elapsed_s"] > elapsed)["attempts"]
            == 1
        )


def test_an_api_whose_database_is_not_migrated_says_so(tmp_path, postgres):
    url = postgres.new_database()
    api = ApiOnly(tmp_path, database_url=url)
    with ThreadPoolExecutor(1) as pool:
        started = pool.submit(api.__enter__)
        wait_until(lambda: api.processes and "railqubo migrate" in api.processes[0].text(), "the advice")
        assert railqubo("migrate", database_url=url).returncode == 0
        started.result().__exit__()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "SIGKILL"])
def test_serve_leaves_no_process_behind_and_goes_on_with_its_job_after_a_restart(tmp_path, number):
    with Embedded(tmp_path, worker_slots=1, lease_s=4) as service:
        before = running_with_a_solution(service)
        family = service.api.family()
        with service.http.stream("GET", f"/v1/jobs/{before['id']}/events"):
            assert service.api.stop(number) == (0 if number == signal.SIGINT else -number)
        wait_until(lambda: not any(map(is_running, family)), "the children to end")
        assert "Traceback" not in service.api.text()
        service.api.start()
        service.wait_until_ready()
        goes_on(service, before)
