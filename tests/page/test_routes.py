import json

import pytest

from railqubo.problem.times import to_text
from service.examples import example_files
from tests.page.problems import rivals
from tests.service.problems import example


def preview(service, problem):
    return service.http.post("/v1/page/preview", json=problem).raise_for_status().json()


@pytest.mark.parametrize("path", ["/", "/docs", "/page/main.js", "/page/swagger-ui/swagger-ui.css"])
def test_files_carry_a_strict_policy_and_are_revalidated(service, path):
    response = service.http.get(path).raise_for_status()
    policy = response.headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert response.headers["cache-control"] == "no-cache"
    assert service.http.get(path, headers={"If-None-Match": response.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("name", ["missing.js", "api", "%2e%2e/preview.py", "%00.js", "examples/generate"])
def test_only_the_files_of_the_page_are_served(service, name):
    response = service.http.get(f"/page/{name}")
    assert (response.status_code, response.headers["content-type"]) == (404, "application/problem+json")


def test_every_example_is_listed_and_previews_as_it_was_given(service):
    names = [summary["name"] for summary in service.http.get("/page/examples").json()]
    assert sorted(names) == list(example_files())
    for name in names:
        problem = service.http.get(f"/page/examples/{name}").json()
        assert preview(service, problem)["problem"] == problem


def test_a_request_is_drawn_as_its_train_would_run_alone(service):
    problem = example("st-tiny")
    problem["trains"] = problem["trains"][:1]
    ((_, _, calls, leeway),) = preview(service, problem)["scene"]["offered"]
    (alone,) = service.solution(service.solve(problem))["trains"]
    clocks = [[to_text(at), to_text(at + stays)] for at, stays in zip(calls[1::4], calls[2::4], strict=True)]
    assert clocks == [[call["arrival"], call["departure"]] for call in alone["calls"]]
    assert leeway == [0, problem["max_delay_s"]]


def test_requests_are_drawn_with_the_rules_that_they_cannot_keep(service):
    problem = example("st-tiny")
    problem["corridor"]["maintenance"] = [{"start": "06:00", "end": "09:00"}]
    svg = service.http.post("/v1/page/diagram", json=problem).raise_for_status().text
    assert (svg.count('class="train"'), svg.count('class="conflict"')) == (3, 3)
    assert service.http.post("/v1/page/diagram", json=example("qubo-tiny")).status_code == 422


def test_a_problem_saved_as_utf_16_previews_like_any_other(service):
    body = json.dumps(rivals(), ensure_ascii=False).encode("utf-16")
    assert service.http.post("/v1/page/preview", content=body).json() == preview(service, rivals())


def test_a_route_is_laid_out_with_its_closures_or_refused_by_name(service):
    corridor = rivals()["corridor"] | {
        "maintenance": [{"start": "01:00", "end": "02:00", "from_station": "廊坊"}]
    }

    def ask(*ends):
        return service.http.post(
            "/v1/page/routes", json={"railway": {"corridor": corridor}, "routes": [ends]}
        )

    (route,) = ask("北京南", "天津南").json()
    assert route["kms"] == [0, 60, 122]
    assert [(closure["first"], closure["last"], closure["end"]) for closure in route["closures"]] == [
        (1, 2, 7_200)
    ]
    assert "Atlantis" in ask("北京南", "Atlantis").json()["detail"]
