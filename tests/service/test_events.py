import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from jsonschema import validate

from railqubo.client.connection import parse_events
from tests.service.problems import TINY_OPTIMUM, endless, tiny


def read_events(deployment, job_id, after=None):
    headers = {} if after is None else {"Last-Event-ID": str(after)}
    response = deployment.http.get(f"/v1/jobs/{job_id}/events", headers=headers)
    assert response.headers["content-type"].startswith("text/event-stream")
    return list(parse_events(response.iter_lines()))


def test_an_ended_job_replays_its_history_from_any_event(either):
    job_id = either.solve(tiny(name="line\u2028break"))
    events = read_events(either, job_id)
    assert [event.id for event in events] == list(range(1, len(events) + 1))
    assert [event.job.status for event in events if event.type == "status"] == [
        "queued",
        "running",
        "succeeded",
    ]
    assert (events[-1].job.best_objective, events[-1].job.name) == (TINY_OPTIMUM, "line\u2028break")
    assert read_events(either, job_id, after=1) == events[1:]


def test_a_browser_that_has_seen_the_end_is_told_not_to_reconnect(service):
    job_id = service.solve(tiny())
    headers = {"Last-Event-ID": str(read_events(service, job_id)[-1].id)}
    assert service.http.get(f"/v1/jobs/{job_id}/events", headers=headers).status_code == 204


def test_a_stream_that_is_dropped_resumes_without_gap_or_repeat(either):
    job_id, seen = either.submit(endless()), []
    with either.http.stream("GET", f"/v1/jobs/{job_id}/events") as response:
        for event in parse_events(response.iter_lines()):
            seen.append(event)
            if {"progress", "solution"} <= {event.type for event in seen}:
                break
    with ThreadPoolExecutor(1) as pool:
        rest = pool.submit(read_events, either, job_id, seen[-1].id)
        either.cancel(job_id)
        seen += rest.result()
    assert seen == read_events(either, job_id)
    assert seen[-1].job.status == "cancelled"
    objectives = [event.job.best_objective for event in seen if event.type == "solution"]
    assert objectives == sorted(objectives)


def test_many_followers_hold_no_threads_and_all_end_when_the_job_is_deleted(service):
    job_id = service.submit(endless())
    with ExitStack() as stack:
        streams = [
            stack.enter_context(service.http.stream("GET", f"/v1/jobs/{job_id}/events")) for _ in range(80)
        ]
        service.solve(tiny())
        assert service.api.family()[0].num_threads() < len(streams)
        service.http.delete(f"/v1/jobs/{job_id}")
        for stream in streams:
            stream.read()


def test_every_event_is_as_the_spec_describes_it(service):
    spec, path = service.http.get("/openapi.json").json(), "/v1/jobs/{job_id}/events"
    described = spec["paths"][path]["get"]["responses"]["200"]["content"]["text/event-stream"]["schema"]
    payload = spec["components"]["schemas"]["StreamedEvent"]["properties"]["data"]["contentSchema"]
    text = service.http.get(path.format(job_id=service.solve(tiny()))).text
    for block in text.strip().split("\n\n"):
        if event := dict(line.split(": ", 1) for line in block.split("\n") if not line.startswith(":")):
            validate(event, described | {"components": spec["components"]})
            validate(json.loads(event["data"]), payload | {"components": spec["components"]})
