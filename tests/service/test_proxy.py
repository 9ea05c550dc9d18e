"""Behind nginx, with TLS and under a path prefix, as the manual sets it up."""

import re
import ssl
from pathlib import Path

import httpx
import pytest

from railqubo.client import Client
from tests.service.deployments import ApiOnly
from tests.service.problems import TINY_OPTIMUM, endless, tiny
from tests.service.processes import PATIENCE_S
from tests.service.servers import Nginx

MANUAL = Path(__file__).parents[2] / "docs" / "deployment.md"


@pytest.fixture(scope="module")
def nginx(service):
    if not Nginx.is_installed():
        pytest.skip("nginx is not installed")
    (documented,) = re.findall(r"```nginx\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    bare = f"location /bare/ {{ proxy_pass {service.url}/; proxy_redirect off; }}"
    with Nginx(documented.replace("http://127.0.0.1:8000", service.url) + bare) as server:
        yield server


@pytest.fixture
def http(nginx):
    trust = ssl.create_default_context(cafile=nginx.certificate)
    with httpx.Client(base_url=nginx.url, verify=trust, timeout=PATIENCE_S, trust_env=False) as client:
        yield client


def test_location_leads_to_the_job(nginx, http):
    response = http.post("/railqubo/v1/jobs", json=tiny(), headers={"Origin": nginx.url})
    address = response.url.join(response.headers["location"])
    assert address == f"{nginx.url}/railqubo/v1/jobs/{response.json()['id']}"
    assert http.get(address, params={"wait": 100}).json()["best_objective"] == TINY_OPTIMUM


@pytest.mark.parametrize("prefix", ["/railqubo", "/bare"])
@pytest.mark.parametrize(
    ("asked", "reached"),
    [("/v1/jobs/?limit=1", "/v1/jobs?limit=1"), ("/docs/", "/docs"), ("/problems/not-found", "/docs")],
)
def test_a_redirect_keeps_scheme_host_and_prefix_even_if_the_proxy_tells_none(
    nginx, http, prefix, asked, reached
):
    assert http.get(prefix + asked).next_request.url == nginx.url + prefix + reached
    assert http.get(prefix + reached).status_code == 200


def test_an_unknown_route_points_to_the_docs_under_the_prefix(http):
    assert http.get("/railqubo/v1").json()["detail"].endswith("listed at /railqubo/docs.")


def test_the_spec_names_the_prefix_and_the_page_loads(http):
    assert http.get("/railqubo/openapi.json").json()["servers"] == [{"url": "/railqubo"}]
    assert [http.get(f"/railqubo/{name}").status_code for name in ("", "page/main.js")] == [200, 200]


def test_the_client_sends_a_large_problem_and_gets_events_as_they_happen(nginx, http, monkeypatch):
    assert http.post("/railqubo/v1/check", content=b'{"problem": 1}'.ljust(2**21)).status_code == 422
    monkeypatch.setenv("SSL_CERT_FILE", str(nginx.certificate))
    with Client(f"{nginx.url}/railqubo") as client:
        job_id = client.submit(endless()).id
        next(event for event in client.events(job_id) if event.job.status == "running")
        assert client.cancel(job_id).status == "cancelled"


@pytest.mark.parametrize("prefix", ["//example.com", "https://example.com", "/a/..", "/a b"])
def test_a_forwarded_prefix_that_is_no_plain_path_is_ignored(service, prefix):
    response = service.http.post("/v1/jobs", json=tiny(), headers={"X-Forwarded-Prefix": prefix})
    assert response.headers["location"] == f"/v1/jobs/{response.json()['id']}"


def test_a_prefix_can_be_set_for_a_proxy_that_tells_none_and_opens_no_way_past_the_key(tmp_path):
    with ApiOnly(tmp_path, path_prefix="/rail/", api_keys="key") as api:
        assert api.http.post("/v1/jobs", json=tiny()).headers["location"].startswith("/rail/v1/jobs/")
        for path, status in (("/v1/check", 401), ("/rail/v1/check", 404)):
            assert api.http.post(path, headers={"Authorization": ""}).status_code == status
