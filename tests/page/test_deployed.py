"""The page as an operator runs it: with keys, behind a prefix, and through a restart."""

import re

import pytest
from playwright.sync_api import expect

from tests.page.problems import rivals
from tests.service.deployments import Embedded
from tests.service.problems import endless

KEY, OTHER_KEY = "a-key-for-the-tests", "the-key-of-another-user"


@pytest.fixture(scope="module")
def locked(browser, tmp_path_factory):
    with Embedded(
        tmp_path_factory.mktemp("locked"), api_keys=f"{KEY},{OTHER_KEY}", worker_slots=1
    ) as deployment:
        yield deployment


def give_key(desk, key):
    desk.dialog.get_by_label("Key").fill(key)
    desk.press("Use this key")


def test_a_key_is_asked_for_once_and_used_for_everything_under_a_prefix(new_desk, locked):
    desk = new_desk(locked, "/rail/planner")
    desk.visit("#example=kp-tiny")
    expect(desk.dialog).to_contain_text("needs an API key")
    give_key(desk, "wrong")
    expect(desk.dialog).to_contain_text("does not know this key")
    give_key(desk, KEY)
    desk.solve()
    expect(desk.status).to_have_text(re.compile(r"Optimal, but \d trains? left out"))
    desk.page.reload()
    desk.press("Download")
    assert "北京南" in desk.download("Timetable").decode()
    expect(desk.dialog.get_by_role("button", name="Download GTFS")).to_be_enabled()
    assert KEY not in desk.page.url + desk.page.content() + locked.api.log.read_text(encoding="utf-8")


def test_nothing_of_one_user_is_left_when_the_key_changes(new_desk, locked):
    desk = new_desk(locked)
    page, job_id = desk.page, locked.solve(rivals(name="a private job"))
    stored = "JSON.stringify(sessionStorage)"

    def ask_for_key():
        page.locator("header summary").click()
        desk.press("API key")

    desk.visit(f"#job={job_id}")
    give_key(desk, KEY)
    expect(desk.status).to_be_visible()
    desk.choose_problem(rivals(name="a private file"))
    expect(desk.status).to_have_text("Not solved yet")
    ask_for_key()
    give_key(desk, "wrong")
    expect(desk.dialog).to_contain_text("does not know this key")
    assert "private" in page.evaluate(stored), "a mistyped key loses nothing"
    with page.expect_event("load"):
        give_key(desk, OTHER_KEY)
    expect(page.locator("#welcome")).to_be_visible()
    assert "private" not in page.content() + page.evaluate(stored)
    page.go_back()
    expect(page.locator("#fault")).to_contain_text("There is no job with this id")
    outcomes = locked.http.get(
        "/v1/page/outcomes", params={"job": job_id}, headers={"Authorization": f"Bearer {OTHER_KEY}"}
    )
    assert outcomes.json() == {}

    desk.visit("#example=kp-tiny")
    expect(desk.status).to_be_visible()
    ask_for_key()
    with page.expect_event("load"):
        desk.press("Forget the key")
    expect(page.locator("#desk")).to_be_hidden()
    assert OTHER_KEY not in page.evaluate(stored)


def test_without_a_key_the_page_says_what_is_missing(new_desk, locked):
    desk = new_desk(locked)
    desk.visit("#example=kp-tiny")
    desk.press("Cancel")
    expect(desk.page.locator("#fault")).to_contain_text("needs an API key")


def test_a_job_is_followed_through_a_restart_of_the_service(new_desk, locked):
    desk = new_desk(locked)
    desk.visit(f"#job={locked.submit(endless())}")
    give_key(desk, KEY)
    expect(desk.measure("Objective")).to_have_text(re.compile(r"\d"))
    locked.api.stop()
    expect(desk.page.locator("#busy")).to_contain_text("connection is lost")
    locked.api.start()
    expect(desk.page.locator("#busy")).to_be_empty()
    desk.press("Stop")
    expect(desk.status).to_contain_text("Stopped: valid, but")


def test_the_api_reference_works_offline_and_under_a_prefix(new_desk, service):
    desk = new_desk(service, "/rail")
    desk.visit("docs")
    desk.page.get_by_text("List jobs").click()
    desk.press("Try it out")
    with desk.page.expect_request(re.compile("/rail/v1/jobs")):
        desk.press("Execute")
    expect(desk.page.locator(".live-responses-table")).to_contain_text("next_cursor")
