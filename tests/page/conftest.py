import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.page.desk import Desk
from tests.service.processes import PATIENCE_S

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


# Not for the session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not on the path")
    expect.set_options(timeout=PATIENCE_S * 1_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET)


@pytest.fixture
def new_desk(browser):
    """Opens a tab. The test fails if a script throws, the policy is broken or a request goes elsewhere."""
    desks = []

    def opened(service, prefix=""):
        desks.append(Desk(browser, service, prefix))
        return desks[-1]

    yield opened
    for desk in desks:
        desk.page.context.close()
    assert [complaint for desk in desks for complaint in desk.complaints] == []


@pytest.fixture
def desk(new_desk, service):
    return new_desk(service)
