"""Fixtures that start real servers, on free loopback ports and in folders of their own."""

import os

import pytest

from tests.service.deployments import Distributed, Embedded
from tests.service.servers import Postgres, Redis

# Begun last, one of these would keep a core busy long after the other had finished.
_LONGEST_FILES = ("test_faults.py", "test_spec.py", "test_recovery.py", "test_docs.py")
_skipped = []


def pytest_addoption(parser):
    parser.addoption("--fault-jobs", type=int, default=40, help="jobs in each run of the fault suite")
    parser.addoption("--every-field", action="store_true", help="try the limits of each field of a problem")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        needs_server = {"postgres", "redis", "service", "either"} & set(item.fixturenames)
        if needs_server or item.path.parent.name in ("service", "page"):
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: (item.path.name not in _LONGEST_FILES, item.path.parent.name != "page"))


def _note_skip(report):
    if report.skipped and not hasattr(report, "wasxfail"):
        _skipped.append(report.nodeid)


pytest_runtest_logreport = pytest_collectreport = _note_skip


def pytest_sessionfinish(session):
    """CI has everything installed, so a test that skips there has only failed to run."""
    if _skipped and os.environ.get("CI") == "true" and session.exitstatus == pytest.ExitCode.OK:
        print(f"\nSkips are failures in CI: {', '.join(_skipped)}")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def _running(server):
    if not server.is_installed():
        pytest.skip(f"{server.__name__} is not installed")
    with server() as started:
        yield started


@pytest.fixture(scope="session")
def postgres():
    yield from _running(Postgres)


@pytest.fixture(scope="session")
def redis():
    yield from _running(Redis)


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """`railqubo serve` with default settings. It has `url`, an httpx client `http`, and `solve(problem)`."""
    with Embedded(tmp_path_factory.mktemp("service")) as deployment:
        yield deployment


@pytest.fixture(scope="session")
def distributed(tmp_path_factory, postgres, redis):
    with Distributed(tmp_path_factory.mktemp("distributed"), postgres, redis) as deployment:
        yield deployment


@pytest.fixture(params=["service", "distributed"], ids=["embedded", "distributed"])
def either(request):
    """Runs a test in both set-ups."""
    return request.getfixturevalue(request.param)
