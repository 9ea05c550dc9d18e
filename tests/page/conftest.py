import shutil

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.page.desk import Desk
from tests.page.main_tests import ALSO_IN_FIREFOX
from tests.service.processes import PATIENCE_S

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_QUIET_FIREFOX = {
    # The service is reached by its number, so nothing needs a name.
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "network.prefetch-next": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.normandy.enabled": False,
    "app.update.auto": False,
    "browser.region.update.enabled": False,
    "browser.region.network.url": "",
    "dom.push.connection.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "toolkit.telemetry.enabled": False,
}


def pytest_generate_tests(metafunc):
    if metafunc.function.__name__ in ALSO_IN_FIREFOX:
        metafunc.parametrize("engine", ["chromium", "firefox"], indirect=True)


def _installed(*names):
    program = next(filter(None, map(shutil.which, names)), None)
    return program or pytest.skip(f"{names[0]} is not on the path")


# Not for the session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="module")
def driver():
    expect.set_options(timeout=PATIENCE_S * 1_000)
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="module")
def browser(driver):
    program = _installed("chromium", "chromium-browser", "google-chrome")
    return driver.chromium.launch(executable_path=program, args=_QUIET)


@pytest.fixture(scope="module")
def firefox(driver):
    """A stock Firefox, driven by WebDriver BiDi."""
    program = _installed("firefox-esr", "firefox")
    started = driver.firefox.launch(
        channel="moz-firefox", executable_path=program, firefox_user_prefs=_QUIET_FIREFOX
    )
    try:
        started.new_context().close()
    except Error as error:
        if "unknown command" not in error.message:
            raise
        pytest.skip(f"This Playwright cannot drive this Firefox. Install the locked one. {error.message}")
    return started


@pytest.fixture
def engine(request):
    return request.getfixturevalue("firefox" if getattr(request, "param", None) == "firefox" else "browser")


@pytest.fixture
def new_desk(engine):
    """Opens a tab. The test fails if a script throws, the policy is broken or a request goes elsewhere."""
    desks = []

    def opened(service, prefix=""):
        desks.append(Desk(engine, service, prefix))
        return desks[-1]

    yield opened
    for desk in desks:
        desk.page.context.close()
    assert [complaint for desk in desks for complaint in desk.complaints] == []


@pytest.fixture
def desk(new_desk, service):
    return new_desk(service)
