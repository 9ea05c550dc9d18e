import json

from prometheus_client.parser import text_string_to_metric_families

from tests.service.deployments import ApiOnly
from tests.service.problems import tiny
from tests.service.processes import railqubo, wait_until


def metric(deployment, name, **labels):
    families = text_string_to_metric_families(deployment.http.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def test_the_probes_report_a_ready_service(either):
    either.wait_until_ready(2)
    assert either.http.get("/healthz").json() == {"status": "ok"}
    assert either.http.get("/readyz").json() == {
        "status": "ready",
        "broker": True,
        "workers": 1,
        "ready_slots": 2,
    }


def test_solve_times_are_counted_and_outlive_their_jobs(either):
    labels = {"solver": "milp", "status": "succeeded"}
    before = metric(either, "railqubo_solve_seconds_count", **labels)
    either.http.delete(f"/v1/jobs/{either.solve(tiny(solver={'name': 'milp'}))}")
    assert metric(either, "railqubo_solve_seconds_count", **labels) == before + 1
    assert metric(either, "railqubo_solve_seconds_sum", **labels) > 0
    assert metric(either, "railqubo_http_requests_total", route="/v1/jobs/{job_id}", status="204") >= 1


def test_a_request_id_follows_its_job_into_the_worker(either):
    response = either.http.post("/v1/jobs", json=tiny(), headers={"X-Request-ID": "trace-17"})
    ids = {"request_id": "trace-17", "job_id": response.json()["id"]}
    wait_until(lambda: either.api.records(message="Request", status=202, **ids), "the API's log line")
    wait_until(lambda: either.workers[0].records(message="Job ended", **ids), "the worker's log line")


def test_every_log_line_is_json_whatever_is_sent(service):
    response = service.http.get("/v1/jobs/a%0Ab%22", headers={"X-Request-ID": 'not "an" id'})
    request_id = response.headers["x-request-id"]
    assert request_id.isalnum()
    wait_until(lambda: service.api.records(request_id=request_id, path='/v1/jobs/a\nb"'), "the log line")
    assert all(json.loads(line)["level"] for line in service.api.text().split("\n")[:-1])


def test_queued_jobs_wait_for_a_worker_and_retention_deletes_them_after_their_end(tmp_path):
    with ApiOnly(tmp_path, retention_days=1 / 86_400, worker_slots=1) as api:
        job_ids = [api.submit(tiny()) for _ in range(2)]
        wait_until(lambda: metric(api, "railqubo_oldest_queued_job_age_seconds") > 1, "the jobs to age")
        assert metric(api, "railqubo_queue_depth") == 2
        assert api.http.get("/readyz").json()["status"] == "degraded"
        assert railqubo("worker", "--check", **api.settings).returncode == 1

        worker = api.add_worker()
        wait_until(lambda: not api.http.get("/v1/jobs").json()["jobs"], "the jobs to be deleted")
        assert [
            record["job_id"] for record in worker.records(message="Job ended", status="succeeded")
        ] == job_ids
        assert metric(api, "railqubo_queue_depth") == 0
        assert railqubo("worker", "--check", **api.settings).returncode == 0


def test_head_is_answered_like_get(service):
    head, get = service.http.head("/healthz"), service.http.get("/healthz")
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-length"] == get.headers["content-length"]


def test_an_errors_type_leads_to_the_reference(service):
    kind = service.http.get("/v1/jobs/none").json()["type"]
    assert service.http.get(kind, follow_redirects=True).url.path == "/docs"
