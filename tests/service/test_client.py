import gzip
import io
import json
import zipfile

import numpy as np
import pytest

import railqubo
from railqubo.client import Client, JobFailedError, ServiceError
from railqubo.errors import InputError, LimitError
from service.examples import FOLDER
from tests.service.deployments import ApiOnly
from tests.service.problems import TINY_OPTIMUM, endless, example, tiny
from tests.service.receiver import Receiver


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


def test_the_client_solves_checks_lists_and_deletes(client):
    problem = railqubo.load(tiny())
    solution = client.solve(problem)
    assert solution.objective == TINY_OPTIMUM
    assert client.check(problem, solution.trains).valid

    job = next(client.jobs("succeeded"))
    assert client.problem(job.id) == problem
    assert [event.job for event in client.events(job.id)][-1] == job
    client.delete(job.id)
    client.delete(job.id)
    with pytest.raises(ServiceError) as refusal:
        client.job(job.id)
    assert (refusal.value.status, refusal.value.details.type) == (404, "/problems/not-found")


def test_refused_input_raises_what_it_would_locally(client):
    with pytest.raises(InputError) as refusal:
        client.submit(tiny(nmae="x"))
    assert [fault.pointer for fault in refusal.value.faults] == ["/nmae"]
    with pytest.raises(LimitError):
        client.submit(example("kp-tiny", time_limit_s=10**6))


def test_a_refused_option_is_named_once(client):
    job = client.wait(client.submit(tiny()))
    with pytest.raises(InputError, match="start_date: GTFS needs the first day"):
        client.export(job, "gtfs.zip")
    with pytest.raises(InputError, match=r"^page_hours: Input"):
        client.export(job, "diagram.html", page_hours=0)
    with pytest.raises(InputError, match=r'^There is no query parameter "rout"'):
        client.export(job, "diagram.svg", rout="A")


def test_a_wait_that_times_out_leaves_the_job_running(client):
    job = client.submit(endless())
    with pytest.raises(TimeoutError):
        client.wait(job.id, 0.1)
    next(event for event in client.events(job.id) if event.type == "solution")
    assert client.cancel(job.id).best_objective == client.result(job.id).objective


def test_a_large_problem_is_compressed_on_its_way(client):
    terms = [[index, index, -1] for index in range(80_000)]
    assert client.check({"model": "qubo", "size": len(terms), "terms": terms}).valid


def test_pages_are_followed_and_a_job_cancelled_in_the_queue_has_no_result(tmp_path):
    with ApiOnly(tmp_path, api_keys="key") as api, Client(api.url, "key") as client:
        job_ids = [client.submit(tiny()).id for _ in range(52)]
        assert [job.id for job in client.jobs()] == job_ids[::-1]
        client.cancel(job_ids[0])
        with pytest.raises(JobFailedError, match="cancelled"):
            client.result(job_ids[0])


def test_a_submission_whose_answers_are_lost_makes_one_job(service):
    def forward(request):
        headers = {"Idempotency-Key": request.headers["idempotency-key"]}
        response = service.http.post(request.path, content=request.body, headers=headers)
        made.append(response.json()["id"])
        return [None, (503, {"Retry-After": "0"}, b""), (202, {}, response.content)][len(made) - 1]

    made = []
    with Receiver(forward) as proxy, Client(f"http://{proxy.host}") as client:
        assert [client.submit(tiny()).id] * 3 == made


def test_events_resume_after_each_broken_connection(service, client):
    def one_and_a_half_events(request):
        text = service.http.get(
            request.path, headers={"Last-Event-ID": request.headers["last-event-id"]}
        ).content
        return 200, {}, text[: text.index(b"\n\n") + 40]

    job_id = service.solve(tiny())
    with Receiver(one_and_a_half_events) as proxy, Client(f"http://{proxy.host}") as broken:
        assert list(broken.events(job_id)) == list(client.events(job_id))
        assert len(proxy.received) >= 3


@pytest.mark.parametrize(("answer", "status"), [(None, None), ((502, {}, b"<html>"), 502)])
def test_retries_end_with_a_typed_error(answer, status):
    with Receiver(lambda _: answer) as server, Client(f"http://{server.host}", retry_s=0.5) as client:
        with pytest.raises(ServiceError) as failure:
            client.job("any")
        assert (failure.value.status, len(server.received) > 1) == (status, True)


def test_a_quiet_stream_that_breaks_again_and_again_is_still_followed(service, client):
    def keep_alives_then_events(request):
        if len(proxy.received) < 5:
            return 200, {}, b": keep-alive\n\n"
        return 200, {}, service.http.get(request.path).content

    job_id = service.solve(tiny())
    with Receiver(keep_alives_then_events) as proxy, Client(f"http://{proxy.host}", retry_s=0.3) as broken:
        assert list(broken.events(job_id)) == list(client.events(job_id))


def test_a_problem_may_be_a_path_or_bytes_and_a_job_stands_for_its_id(client, tmp_path):
    saved = tmp_path / "saved.json.gz"
    saved.write_bytes(gzip.compress(json.dumps(tiny()).encode("utf-16")))
    for source in (str(FOLDER / "kp-tiny.json"), saved, saved.read_bytes()):
        job = client.submit(source)
        solution = client.result(job)
        assert solution.objective == TINY_OPTIMUM
        assert client.check(source, solution).objective == TINY_OPTIMUM
    assert list(client.events(job))[-1].job == client.cancel(job) == client.job(job)
    client.delete(job)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda client: client.submit("missing.json"), "'missing.json' cannot be read"),
        (lambda client: client.submit('{"model": "kp"}'), "taken as a path"),
        (lambda client: client.submit(b"{"), "not valid JSON"),
        (lambda client: client.submit([1]), "not a list"),
        (lambda client: client.submit(tiny(name={1})), "holds a set"),
        (lambda client: client.submit(tiny(), idempotency_key="钥匙"), "Idempotency-Key"),
        (lambda client: client.result(None), "a job or its id"),
        (lambda client: client.delete(""), "a job or its id"),
        (lambda client: client.import_timetables("csv", "missing.csv"), "'missing.csv' cannot be read"),
        (lambda client: client.import_timetables("csv", 5), "not 5"),
    ],
)
def test_an_argument_that_cannot_be_used_is_named(client, call, cause):
    with pytest.raises(InputError, match=cause):
        call(client)


def test_exports_import_again_with_their_options(client, tmp_path):
    problem = tiny()
    for index, station in enumerate(problem["corridor"]["stations"]):
        station |= {"lat": 39.8 - index / 3, "lon": 116.4 + index / 3}
    first, *_, last = (station["id"] for station in problem["corridor"]["stations"])
    job = client.submit(problem)
    planned = {train.id for train in client.result(job).trains}

    table = client.export(job, "timetable.csv", include_fixed=True)
    imported = client.import_timetables("csv", io.BytesIO(table), name="again", headway=60, sheet=None)
    assert (imported.problem.name, imported.problem.corridor.headway.departure_s) == ("again", 60)
    assert {train.id for train in client.solve(imported.problem).trains} == planned

    agency = {"agency_name": "Rail", "agency_url": "https://example.com", "timezone": "Asia/Shanghai"}
    feed = client.export(job, "gtfs.zip", start_date="2027-01-04", **agency)
    zipfile.ZipFile(io.BytesIO(feed)).extractall(tmp_path)
    for source in (feed, tmp_path):
        assert client.import_timetables("gtfs", source, from_=first, to=last).report.trains == len(planned)
    with pytest.warns(UserWarning, match="colour is unknown"):
        assert b"<svg" in client.export(job, "diagram.svg", colour="red")


def test_an_import_that_needs_a_choice_offers_the_options(client):
    table = b"train,station,arrival,departure\n1,A,,07:00\n1,B,07:20,\n2,B,,08:00\n2,A,08:20,\n"
    with pytest.raises(InputError) as question:
        client.import_timetables("csv", table)
    assert str(question.value).count("Choose one") == 1
    assert client.import_timetables("csv", table, **question.value.choices[0].options).report.trains == 1


def test_a_qubo_goes_out_and_its_samples_come_back(client):
    assert b"p qubo" in client.export_qubo(example("qubo-tiny"), format="qubo")
    assert client.decode(example("qubo-tiny"), np.array([[1, 1, 0, 0, 1]])).objective == -1
