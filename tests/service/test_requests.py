import codecs
import contextlib
import gzip
import http.client
import json
import zlib

import pytest

from tests.service.problems import TINY_OPTIMUM, example, tiny

TEXT = json.dumps(tiny(), ensure_ascii=False)
PLAIN = TEXT.encode()
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
GZIP = {"Content-Encoding": "gzip"}


def pointers(response):
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    return {fault["pointer"] for fault in response.json()["errors"]}


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        pytest.param(PLAIN, FORM, id="as curl sends it"),
        pytest.param(codecs.BOM_UTF8 + PLAIN, {}, id="byte-order mark"),
        pytest.param(TEXT.encode("utf-16"), {}, id="utf-16"),
        pytest.param([PLAIN[:99], PLAIN[99:]], {}, id="chunked"),
        pytest.param(gzip.compress(PLAIN), GZIP, id="gzip"),
        pytest.param([gzip.compress(PLAIN[:99]), gzip.compress(PLAIN[99:])], GZIP, id="gzip members"),
        pytest.param(zlib.compress(PLAIN), {"Content-Encoding": "deflate"}, id="deflate"),
    ],
)
def test_a_body_is_read_however_it_is_sent(service, body, headers):
    job_id = service.http.post("/v1/jobs", content=body, headers=headers).raise_for_status().json()["id"]
    assert service.wait(job_id)["best_objective"] == TINY_OPTIMUM
    assert json.loads(service.http.get(f"/v1/jobs/{job_id}/problem").content.decode()) == tiny()


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        (b"", {}, 422),
        (b'{"model": ', {}, 422),
        (b"[]", {}, 422),
        (b'"examples/kp-tiny.json"', {}, 422),
        (b'{"model": "kp", "\\ud800": 1}', {}, 422),
        (PLAIN, GZIP, 400),
        (gzip.compress(PLAIN)[:-20], GZIP, 400),
        (PLAIN, {"Content-Encoding": "br"}, 415),
    ],
    ids=[
        "empty",
        "cut short",
        "a list",
        "a path",
        "half a character",
        "not gzip",
        "gzip cut short",
        "brotli",
    ],
)
def test_an_unreadable_body_is_refused(service, body, headers, status):
    response = service.http.post("/v1/jobs", content=body, headers=headers)
    assert (response.status_code, response.json()["status"]) == (status, status)


def test_every_fault_is_reported_with_a_pointer(service):
    problem = tiny(webhook={"uri": "https://example.com"})
    problem["corridor"]["headway"]["arival_s"] = 60
    problem["candidates"][1]["weight"] = -1
    response = service.http.post("/v1/jobs", json=problem)
    assert pointers(response) >= {"/corridor/headway/arival_s", "/candidates/1/weight", "/webhook/uri"}
    assert response.json()["request_id"] == response.headers["x-request-id"]


@pytest.mark.parametrize("query", ["status=done", "cursor=x", "limit=0"])
def test_a_bad_parameter_is_named(service, query):
    response = service.http.get(f"/v1/jobs?{query}")
    assert (response.status_code, response.json()["errors"][0]["parameter"]) == (422, query.split("=")[0])


def test_a_wrong_route_or_method_is_a_problem_too(service):
    assert service.http.get("/v1/job").json()["type"] == "/problems/not-found"
    response = service.http.put("/v1/jobs")
    assert (response.json()["status"], response.headers["allow"]) == (405, "GET, HEAD, POST")


@pytest.mark.parametrize("path", ["/healthz", "/v1/check", "/v1/jobs/any", "/v1/jobs/any/events"])
def test_allow_lists_exactly_the_methods_that_are_answered(service, path):
    answered = [
        method
        for method in ("DELETE", "GET", "HEAD", "OPTIONS", "PATCH", "POST")
        if service.http.request(method, path).status_code != 405
    ]
    assert service.http.put(path).headers["allow"] == ", ".join(answered)


@pytest.mark.parametrize(
    ("method", "path", "name", "meant"),
    [
        ("GET", "/v1/jobs", "stauts", "status"),
        ("GET", "/v1/jobs", "Limit", "limit"),
        ("GET", "/v1/jobs/any", "wiat", "wait"),
        ("GET", "/v1/jobs/any/timetable.csv", "include-fixed", "include_fixed"),
        ("GET", "/v1/jobs/any/gtfs.zip", "time_zone", "timezone"),
        ("POST", "/v1/qubo", "fromat", "format"),
    ],
)
def test_a_near_miss_of_a_parameter_is_refused(service, method, path, name, meant):
    response = service.http.request(method, path, params={name: "1"})
    assert (response.status_code, response.json()["errors"][0]["parameter"]) == (422, name)
    assert f'Did you mean "{meant}"?' in response.json()["detail"]


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("_=1700000000", "_ is unknown"),
        ("limit=1&limits=2", "limits is unknown"),
        ("a%0D%0Ab%E7%AB%99=1", "a%0D%0Ab%E7%AB%99 is unknown"),
        ("status=failed&status=queued", "status is repeated"),
        ("&".join(f"{index}{'x' * 99}" for index in range(200)), "is unknown"),
    ],
    ids=["a cache buster", "beside the known name", "a line break", "repeated", "very many"],
)
def test_any_other_ignored_parameter_gets_a_warning(service, query, named):
    response = service.http.get(f"/v1/jobs?{query}")
    assert (response.status_code, named in response.headers["railqubo-warning"]) == (200, True)
    assert len(response.headers["railqubo-warning"]) < 1_000


def test_a_parameter_that_is_refused_is_not_said_to_be_ignored(service):
    response = service.http.get("/v1/jobs/any/gtfs.zip?foo=1")
    assert response.status_code == 422
    assert [(fault["pointer"], fault["parameter"]) for fault in response.json()["errors"]] == [("", "foo")]
    assert "railqubo-warning" not in response.headers


def test_known_parameters_and_the_page_get_no_warning(service):
    for address in ("/v1/jobs?status=failed&limit=1", "/v1/jobs/any/gtfs.zip?timezone=UTC", "/?from=mail"):
        assert "railqubo-warning" not in service.http.get(address).headers


@pytest.mark.parametrize("name", ["diagram.svg", "diagram.html", "timetable.html", "timetable.xlsx"])
def test_a_parameter_that_is_a_list_is_repeated_without_a_warning(service, name):
    response = service.http.get(f"/v1/jobs/any/{name}?route=A&route=B")
    assert "railqubo-warning" not in response.headers


def test_check_accepts_a_solution_and_recomputes_its_objective(service):
    trains = service.solution(service.solve(tiny()))["trains"]
    report = service.http.post("/v1/check", json={"problem": tiny(), "trains": trains}).json()
    assert (report["valid"], report["objective"], report["violations"]) == (True, TINY_OPTIMUM, [])


def test_check_without_trains_judges_all_candidates_together(service):
    report = service.http.post("/v1/check", json={"problem": tiny()}).json()
    expected = {"rule": "departure_headway", "trains": ["G1", "G3"], "required": 180, "actual": 120}
    assert not report["valid"]
    assert any(expected.items() <= violation.items() for violation in report["violations"])


def test_check_evaluates_bits(service):
    request = {"problem": example("qubo-tiny"), "bits": [1, 1, 0, 0, 1]}
    assert service.http.post("/v1/check", json=request).json()["objective"] == -1


@pytest.mark.parametrize(
    ("request_body", "pointer"),
    [
        ({"problem": tiny(name=5)}, "/problem/name"),
        ({"problem": tiny(), "train": []}, "/train"),
        ({"problem": tiny(), "trains": [{"id": "G1"}]}, "/trains/0/calls"),
        ({"problem": tiny(), "bits": [1]}, "/bits"),
        ({"problem": example("qubo-tiny"), "bits": [0, 0, 0, 0, 2]}, "/bits/4"),
        ({"problem": example("qubo-tiny"), "bits": [1]}, "/bits"),
        ({"problem": "examples/kp-tiny.json"}, "/problem"),
        (tiny(), "/problem"),
    ],
)
def test_check_points_at_the_fault_in_its_request(service, request_body, pointer):
    assert pointers(service.http.post("/v1/check", json=request_body)) == {pointer}


def test_an_address_that_is_too_long_is_refused_like_any_other_request(service):
    connection = http.client.HTTPConnection(service.url.removeprefix("http://"), timeout=30)
    with contextlib.closing(connection):
        connection.request("GET", "/v1/jobs?search=" + "a" * 66_000)
        reply = connection.getresponse()
        assert (reply.status, reply.headers["content-type"]) == (400, "application/problem+json")
        assert "65,535 bytes" in json.loads(reply.read())["detail"]
