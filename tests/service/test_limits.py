import gzip
import json
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.service.deployments import ApiOnly, Embedded
from tests.service.problems import endless, example, tiny
from tests.service.processes import wait_until

BODY_LIMIT = 3_000_000
OTHER_KEY = {"Authorization": "Bearer other"}
LIMITS = {
    "max_body_bytes": BODY_LIMIT,
    "max_nesting": 8,
    "max_stations": 10,
    "max_trains": 20,
    "max_variables": 100,
    "max_time_limit_s": 60,
    "max_threads": 2,
    "max_queued_jobs": 3,
}


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    with ApiOnly(tmp_path_factory.mktemp("tight"), api_keys="mine,other", **LIMITS) as api:
        yield api


def padded(size):
    return json.dumps(tiny()).encode().ljust(size)


def with_candidates(count, **fields):
    line = tiny()["candidates"][0]
    return tiny(candidates=[line | {"id": f"G{index}"} | fields for index in range(count)])


@pytest.mark.parametrize("form", ["plain", "chunked", "gzip"])
def test_a_body_may_reach_the_limit_but_not_pass_it(tight, form):
    def post(size):
        body = {"plain": padded(size), "chunked": [padded(size)], "gzip": gzip.compress(padded(size))}[form]
        return tight.http.post(
            "/v1/jobs", content=body, headers={"Content-Encoding": "gzip"} if form == "gzip" else {}
        )

    tight.cancel(post(BODY_LIMIT).json()["id"])
    refusal = post(BODY_LIMIT + 1)
    assert (refusal.status_code, "3,000,000" in refusal.json()["detail"]) == (413, True)
    assert "RAILQUBO_MAX_BODY_BYTES" in refusal.json()["detail"]


def test_a_body_declared_too_large_is_refused_before_it_is_sent(tight):
    with socket.create_connection(("127.0.0.1", tight.port), timeout=60) as connection:
        head = "POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer mine\r\n"
        connection.sendall(f"{head}Content-Length: {10**12}\r\nExpect: 100-continue\r\n\r\n".encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


@pytest.mark.parametrize(
    ("problem", "limit", "setting"),
    [
        (tiny(name=[[[[[[[[[[1]]]]]]]]]]), "8", "NESTING"),
        (tiny(corridor=example("kp-day")["corridor"]), "10", "STATIONS"),
        (with_candidates(21), "20", "TRAINS"),
        (with_candidates(11, shifts_s=list(range(10))), "100", "VARIABLES"),
        (tiny(solver={"time_limit_s": 61}), "60", "TIME_LIMIT_S"),
        (tiny(solver={"threads": 3}), "2", "THREADS"),
    ],
    ids=["nesting", "stations", "trains", "variables", "time limit", "threads"],
)
def test_a_problem_past_a_limit_is_refused_with_the_limit(tight, problem, limit, setting):
    response = tight.http.post("/v1/jobs", json=problem)
    assert response.status_code == 413
    assert limit in response.json()["detail"]
    assert f"The setting RAILQUBO_MAX_{setting} raises the limit." in response.json()["detail"]


def test_an_import_past_a_limit_names_the_setting(tight):
    rows = [
        f"T{n},{station},{hour}:{n:02},{hour}:{n:02}" for n in range(21) for station, hour in ("A7", "B8")
    ]
    response = tight.http.post(
        "/v1/imports/csv", content="\n".join(["train,station,arrival,departure", *rows])
    )
    assert (response.status_code, "RAILQUBO_MAX_TRAINS" in response.json()["detail"]) == (413, True)


def test_a_full_queue_refuses_only_its_own_key_and_only_new_jobs(tight):
    once = {"Idempotency-Key": "first"}
    job_ids = [tight.http.post("/v1/jobs", json=tiny(), headers=once).json()["id"]]
    job_ids += [tight.submit(tiny()), tight.submit(tiny())]
    refusal = tight.http.post("/v1/jobs", json=tiny())
    assert (refusal.status_code, int(refusal.headers["retry-after"]) > 0) == (429, True)
    assert tight.http.post("/v1/jobs", json=tiny(), headers=once).json()["id"] == job_ids[0]
    assert tight.http.post("/v1/jobs", json=tiny(), headers=OTHER_KEY).status_code == 202
    assert tight.http.get(f"/v1/jobs/{job_ids[0]}/solution").status_code == 409

    assert tight.cancel(job_ids.pop())["status"] == "cancelled"
    for job_id in [*job_ids, tight.submit(tiny())]:
        tight.cancel(job_id)


def test_large_uploads_do_not_stall_other_requests(tight):
    """The processes that validate large bodies are held still, as the slowest of uploads would hold them."""
    tight.http.post("/v1/check", json={"problem": tiny()}).raise_for_status()
    held = tight.api.children("converter")
    with ThreadPoolExecutor(1) as pool:
        for process in held:
            process.suspend()
        try:
            upload = pool.submit(tight.http.post, "/v1/jobs", content=padded(BODY_LIMIT))
            for _ in range(20):
                tight.cancel(tight.submit(tiny()))
            assert not upload.done()
        finally:
            for process in held:
                process.resume()
        tight.cancel(upload.result().json()["id"])


def test_a_helper_process_that_died_is_replaced(tight):
    tight.cancel(tight.submit(tiny()))
    validators = tight.api.children("validator")
    for process in validators:
        process.kill()
    wait_until(
        lambda: all(p.status() == psutil.STATUS_ZOMBIE and p.num_threads() == 1 for p in validators), "exit"
    )
    tight.cancel(tight.submit(tiny()))


def test_the_api_process_does_not_load_numba(tight):
    assert not [area for area in tight.api.family()[0].memory_maps() if "llvmlite" in area.path]


def test_a_solve_past_a_limit_fails_with_the_reason_and_the_worker_lives_on(tmp_path):
    with Embedded(tmp_path, worker_slots=1, max_memory_mb=150, max_conflicts=200_000_000) as service:
        hungry = with_candidates(10, shifts_s=list(range(1_800)))
        hungry["corridor"]["headway"]["departure_s"] = 3_600
        hungry["solver"] = {"name": "sa", "time_limit_s": 100, "threads": 1}
        error = service.wait(service.submit(hungry))["error"]
        assert (error["code"], "150 MB" in error["message"]) == ("out_of_memory", True)
        service.solve(tiny())


def test_too_many_conflicts_fail_the_job_with_the_limit(tmp_path):
    with Embedded(tmp_path, worker_slots=1, max_conflicts=1_000) as service:
        job = service.wait(service.submit(endless()))
        assert (job["status"], job["error"]["code"], job["attempts"]) == ("failed", "limit_exceeded", 1)
        assert "1,000" in job["error"]["message"]
        assert job["error"]["message"] in service.http.get(f"/v1/jobs/{job['id']}/solution").json()["detail"]
