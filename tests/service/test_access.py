import httpx
import pytest

from tests.service.deployments import ApiOnly
from tests.service.problems import tiny
from tests.service.processes import free_port, railqubo

FIRST, SECOND = "first-key-51d0c7", "second-key-9ab3e2"
AS_SECOND = {"Authorization": f"Bearer {SECOND}"}


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    with ApiOnly(tmp_path_factory.mktemp("locked"), api_keys=f"{FIRST}, {SECOND}", log_level="debug") as api:
        yield api


@pytest.mark.parametrize(
    "authorization", [None, "Bearer", "Bearer wrong", f"Bearer {FIRST}x", f"Basic {FIRST}"]
)
def test_every_route_under_v1_needs_a_key(locked, authorization):
    headers = {"Authorization": authorization} if authorization else {}
    paths = locked.http.get("/openapi.json").json()["paths"]
    with httpx.Client(base_url=locked.url, headers=headers, trust_env=False) as stranger:
        for path, operations in paths.items():
            for method in operations:
                response = stranger.request(method, path)
                assert response.status_code == (401 if path.startswith("/v1/") else 200), path
        assert stranger.get("/v1/jobs").headers["www-authenticate"].startswith("Bearer")


def test_a_key_sees_only_its_own_jobs(locked):
    job_id = locked.submit(tiny())
    paths = locked.http.get("/openapi.json").json()["paths"]
    for path in (path for path in paths if "{job_id}" in path):
        for method in paths[path]:
            assert (
                locked.http.request(
                    method, path.format(job_id=job_id, other_id=job_id), headers=AS_SECOND
                ).status_code
                == 404
            )
    assert job_id not in locked.http.get("/v1/jobs", headers=AS_SECOND).text
    assert locked.job(job_id)["status"] == "queued"


def test_idempotency_keys_are_not_shared_between_api_keys(locked):
    headers = {"Idempotency-Key": "same"}
    responses = [locked.http.post("/v1/jobs", json=tiny(), headers=h) for h in (headers, headers | AS_SECOND)]
    assert responses[0].json()["id"] != responses[1].json()["id"]


def test_keys_are_neither_logged_nor_stored(locked):
    locked.submit(tiny())
    locked.http.get("/v1/jobs", params={"key": FIRST}, headers={"Authorization": f"Bearer {SECOND}x"})
    locked.http.get("/healthz")
    assert locked.api.records(status=401)
    for file in (locked.api.log, *locked.settings["data_dir"].iterdir()):
        assert FIRST.encode() not in file.read_bytes()
        assert SECOND.encode() not in file.read_bytes()


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example"},
    ],
)
def test_without_keys_another_site_can_neither_submit_nor_read(service, headers):
    for response in (
        service.http.post("/v1/jobs", json=tiny(), headers=headers),
        service.http.get("/v1/jobs", headers=headers),
    ):
        assert response.status_code == 403
        assert "access-control-allow-origin" not in response.headers


def test_without_keys_the_own_page_and_a_followed_link_work(service):
    host = f"localhost:{service.port}"
    own = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert service.http.post("/v1/jobs", json=tiny(), headers=own).status_code == 202
    assert service.http.get("/v1/jobs", headers=link).status_code == 200
    assert service.http.post("/v1/jobs", json=tiny(), headers=link).status_code == 403


@pytest.mark.parametrize("command", ["serve", "api"])
def test_listening_beyond_loopback_without_keys_is_refused(tmp_path, command):
    result = railqubo(command, "--host", "0.0.0.0", "--port", free_port(), "--data-dir", tmp_path)
    assert result.returncode == 2
    assert "RAILQUBO_ALLOW_ANONYMOUS" in result.stderr
