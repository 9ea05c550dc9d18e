"""Calls by a page from another origin. None of these reaches the database, so no server is started."""

import asyncio

import httpx
import pytest

from railqubo.errors import InputError
from railqubo.runtime.settings import read_settings
from service.app import create_app

SITE = "https://planning.example"
PREFLIGHT = {
    "Access-Control-Request-Method": "PATCH",
    "Access-Control-Request-Headers": "authorization,idempotency-key",
}


def ask(method, path, headers, **settings):
    async def request():
        transport = httpx.ASGITransport(create_app(read_settings(**settings)))
        async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
            return await client.request(method, path, headers={"Origin": SITE} | headers)

    return asyncio.run(request())


@pytest.mark.parametrize(("origins", "allowed"), [("HTTPS://Planning.example:443/", SITE), ("*", "*")])
def test_a_preflight_needs_no_key(origins, allowed):
    response = ask("OPTIONS", "/v1/jobs/1", PREFLIGHT, api_keys="key", cors_origins=origins)
    assert (response.status_code, response.headers["access-control-allow-origin"]) == (200, allowed)
    assert "PATCH" in response.headers["access-control-allow-methods"]
    assert response.headers["access-control-allow-headers"] == "authorization,idempotency-key"


@pytest.mark.parametrize("origins", [None, "https://other.example"])
def test_an_origin_that_is_not_listed_is_allowed_nothing(origins):
    preflight = ask("OPTIONS", "/v1/jobs/1", PREFLIGHT, api_keys="key", cors_origins=origins)
    without_keys = ask("GET", "/v1/jobs", {}, cors_origins=origins)
    assert (preflight.is_success, without_keys.status_code) == (False, 403)
    assert "access-control-allow-origin" not in {*preflight.headers, *without_keys.headers}


@pytest.mark.parametrize(
    ("keys", "headers", "status"),
    [
        ("key", {}, 401),
        ("key", {"Authorization": "Bearer key", "Content-Length": str(10**12)}, 413),
        (None, {"Sec-Fetch-Site": "cross-site"}, 404),
        (None, {"Host": "unlisted.example"}, 403),
    ],
)
def test_a_listed_origin_can_read_a_refusal(keys, headers, status):
    response = ask("POST", "/v1/nothing", headers, api_keys=keys, cors_origins=SITE)
    assert (response.status_code, response.headers["access-control-allow-origin"]) == (status, SITE)
    assert {"Location", "Retry-After"} <= set(response.headers["access-control-expose-headers"].split(", "))


@pytest.mark.parametrize("origins", ["planning.example", f"{SITE}/page", "https://*.example", "null", "*"])
def test_an_origin_that_could_never_match_or_would_open_the_service_to_all_is_refused(origins):
    with pytest.raises(InputError, match="RAILQUBO_CORS_ORIGINS"):
        read_settings(cors_origins=origins)
