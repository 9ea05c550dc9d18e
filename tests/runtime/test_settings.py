import dataclasses
import re
from pathlib import Path

import pytest

from railqubo.errors import InputError
from railqubo.limits import Limits
from railqubo.runtime.settings import Settings, read_settings
from railqubo.runtime.webhook_hosts import why_refused


def test_every_limit_of_the_library_can_be_set(monkeypatch):
    names = [field.name for field in dataclasses.fields(Limits)]
    for name in names:
        monkeypatch.setenv(f"RAILQUBO_MAX_{name.upper()}", "7")
    assert dataclasses.asdict(read_settings().limits) == dict.fromkeys(names, 7)


def test_every_setting_is_documented():
    docs = Path(__file__).parents[2] / "docs"
    page = "".join((docs / name).read_text(encoding="utf-8") for name in ("deployment.md", "limits.md"))
    assert set(re.findall(r"^\| `RAILQUBO_(\w+)`", page, re.MULTILINE)) == set(
        map(str.upper, Settings.model_fields)
    )


@pytest.mark.parametrize(
    "url",
    [
        "postgresql:///jobs?host=/run/postgresql",
        "postgres://u:p%40@[::1]:5432/jobs",
        "postgresql://u@one,two:5433,[::1]/jobs",
    ],
)
def test_usual_database_addresses_are_accepted(url):
    assert read_settings(database_url=url).database_address() == url


@pytest.mark.parametrize(
    "url", ["sqlite:///:memory:", "sqlite://", "postgresql://host:port/jobs", "host/jobs"]
)
def test_a_database_address_that_cannot_work_is_refused(url):
    with pytest.raises(InputError, match="RAILQUBO_DATABASE_URL"):
        read_settings(database_url=url)


@pytest.mark.parametrize("prefix", ["rail", "https://example.com/rail", "//example.com", "/a/../b", "/a b"])
def test_a_path_prefix_must_be_a_plain_path(prefix):
    with pytest.raises(InputError, match="RAILQUBO_PATH_PREFIX"):
        read_settings(path_prefix=prefix)


@pytest.mark.parametrize("secret", ["", "whsec_c2hvcnQ=", "whsec_not base64!", "whsec_密"])
def test_webhooks_need_a_sound_secret(secret):
    with pytest.raises(InputError, match="RAILQUBO_WEBHOOK_SECRET"):
        read_settings(webhook_hosts="hooks.example", webhook_secret=secret)


@pytest.mark.parametrize(
    ("url", "is_allowed"),
    [
        ("https://HOOKS.example:8443/a?b", True),
        ("https://tls.example/", True),
        ("http://[::1]:9000/", True),
        ("http://tls.example/", False),
        ("https://hooks.example.other.example/", False),
        ("https://sub.hooks.example/", False),
        ("https://hooks.example@other.example/", False),
        ("https://other.example#hooks.example", False),
        ("https://hooks.example:99999/", False),
        ("https://[/", False),
    ],
)
def test_a_webhook_host_must_be_listed_exactly(url, is_allowed):
    assert (why_refused(url, ["hooks.example", "tls.example:443", "[::1]:9000"]) is None) == is_allowed
