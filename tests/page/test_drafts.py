"""Edits are never lost, and one that is refused comes with its remedy."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.page.problems import kept_day
from tests.page.test_editing import choose, departures

EXAMPLES = Path(__file__).parents[2] / "examples"
TWO = ["Delay G1 by 5 min at 北京南", "Give G1 priority 3"]


def select(desk, train):
    desk.page.get_by_label("Find a train").fill(train)
    desk.page.keyboard.press("Enter")
    expect(desk.card.get_by_role("heading")).to_have_text(train)


def type_edit(desk, keys):
    desk.sheet.focus()
    desk.page.keyboard.type(keys)
    expect(desk.dialog).to_be_hidden()


def two_edits(desk):
    job = desk.show_job(kept_day(desk.service))
    select(desk, "G1")
    for keys in ("d5\n", "r3\n"):
        type_edit(desk, keys)
    expect(desk.edits).to_have_text(TWO)
    return job


def test_edits_outlast_a_reload_on_which_the_preview_fails_and_are_undone_one_by_one(desk):
    two_edits(desk)
    desk.page.route("**/edits/preview*", lambda route: route.abort())
    desk.page.reload()
    expect(desk.panel).to_contain_text("kept, but could not be drawn")
    expect(desk.edits).to_have_text(TWO)
    desk.page.unroute("**/edits/preview*")
    desk.press("Try again")
    expect(desk.edit_status).to_contain_text("conflict")
    desk.press("Undo")
    expect(desk.edits).to_have_text(TWO[:1])
    desk.press("Undo")
    expect(desk.page.get_by_role("button", name="Undo")).to_be_disabled()
    expect(desk.sheet).to_be_focused()
    desk.page.reload()
    desk.press("Redo")
    expect(desk.edits).to_have_text(TWO[:1])


def test_an_edit_made_while_submitting_goes_to_the_new_job_and_back_finds_the_old_ones(desk):
    first, held = two_edits(desk), []
    desk.page.route("**/edits", lambda route: held.append(route))
    with desk.page.expect_request("**/edits"):
        desk.press("Re-plan")
    select(desk, "K5")
    desk.press("Pin")
    held[0].continue_()
    second = desk.next_job(first)
    expect(desk.edits).to_have_text(["Pin K5"])
    expect(desk.sheet).to_be_focused()
    assert departures(desk, second)["G1"][0] == "07:05"
    # A link shows the earlier job itself.
    desk.press("Jobs")
    desk.dialog.locator(f"[data-job='{first}'] a").first.click()
    expect(desk.edit_status).to_contain_text("Undo brings back the edits")
    expect(desk.page.locator("#replan")).to_be_disabled()
    desk.page.go_back()
    expect(desk.edits).to_have_text(["Pin K5"])
    while first not in desk.page.url:
        desk.page.go_back()
    expect(desk.edits).to_have_text(TWO)
    desk.page.go_forward()
    expect(desk.edits).to_have_text(["Pin K5"])
    desk.page.go_forward()
    expect(desk.edit_status).to_contain_text("Undo brings back the edits")
    desk.press("Undo")
    expect(desk.edits).to_have_text(TWO)


def test_undo_leads_back_from_a_re_plan_that_was_stopped_before_it_had_a_timetable(desk):
    first = two_edits(desk)

    def stopped_at_once(route):
        answer = route.fetch()
        job = answer.json()
        if job["id"] != first:
            job |= {"status": "cancelled", "solution_status": None}
        route.fulfill(response=answer, json=job)

    desk.page.route(re.compile(r"/v1/jobs/[\w-]+$"), stopped_at_once)
    desk.press("Re-plan")
    expect(desk.edit_status).to_have_text("This job has no timetable. Undo goes back to your edits.")
    # Another tab has only what the service knows.
    desk.page.evaluate("sessionStorage.clear()")
    desk.page.reload()
    desk.press("Undo")
    expect(desk.edits).to_have_text(TWO)
    desk.press("Undo")
    expect(desk.edits).to_have_text(TWO[:1])


def test_forms_keep_what_is_typed_and_refusals_offer_their_remedy(desk):
    desk.show_job(kept_day(desk.service))
    choose(desk, "Headways…")
    desk.dialog.get_by_label("Departure", exact=True).fill("4")
    desk.dialog.get_by_label("Station").select_option("廊坊")
    desk.press("Set headways")
    select(desk, "G1")
    desk.press("Copy…")
    desk.page.keyboard.type("noon\n")
    expect(desk.dialog.get_by_role("alert")).to_contain_text("“noon” is not a time.")
    desk.dialog.get_by_label("Leaves at").fill("2pm")
    desk.dialog.get_by_label("Number").fill("K3")
    desk.press("Add")
    desk.press("Take the next free number")
    expect(desk.card).to_contain_text(re.compile("G1-2.*priority 2"))
    desk.press("Pin")
    expect(desk.card).to_contain_text("Pinned")
    desk.sheet.press("Shift+ArrowRight")
    desk.press("Unpin G1-2 and do it")
    expect(desk.edits).to_have_text(
        [
            "Set headways at 廊坊: departure 4 min",
            "Add G1-2 like G1, leaving at 14:00",
            "Pin G1-2",
            "Unpin G1-2",
            "Move G1-2 1 min later",
        ]
    )
    desk.page.get_by_role("button", name="Take back: Add").click()
    expect(desk.edits).to_have_count(1)


def test_to_close_a_section_of_a_timetable_that_repeats_is_to_roll_it_out_first(desk):
    problem = json.loads((EXAMPLES / "st-clock-face.json").read_text()) | {"solver": {"time_limit_s": 1}}
    first = desk.show_job(problem)
    choose(desk, "Close a section…")
    desk.dialog.get_by_label("Last trains leave before").fill("8")
    desk.press("Roll out")
    day = desk.next_job(first)
    rolled = desk.service.http.get(f"/v1/jobs/{day}/problem").json()
    assert (rolled.get("period_s"), len(rolled["trains"])) == (None, 2 * len(problem["trains"]))
    choose(desk, "Close a section…")
    expect(desk.dialog.get_by_label("Closes at")).to_be_visible()
