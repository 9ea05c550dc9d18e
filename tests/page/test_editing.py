"""A planner's day: keep the timetable, change one thing, re-plan."""

import io
import re
from statistics import mode

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from tests.page.desk import CONFLICT, ORANGE, SELECTED
from tests.page.problems import DAY_FILES, kept_day, rivals, train


def keep_the_day(desk, files=DAY_FILES):
    """Two actions."""
    desk.visit()
    desk.drop(files)
    desk.press("Keep this day")
    return desk.next_job()


def choose(desk, command):
    desk.page.locator("#commands summary").click()
    desk.page.locator("#commands").get_by_role("button", name=command).click()


def point_on(points, share):
    """Of a train that runs down the diagram, so far from its start."""
    level = points[0][1] + share * (points[-1][1] - points[0][1])
    return min(points, key=lambda point: abs(point[1] - level))


def pixels_a_minute(express):
    return (express[-1][0] - express[0][0]) / 38


def departures(desk, job_id):
    trains = desk.service.solution(job_id)["trains"]
    return {train["id"]: [call["departure"] for call in train["calls"][:-1]] for train in trains}


def test_from_files_to_an_added_train_and_its_changes_in_six_actions(desk):
    keep_the_day(desk)
    expect(desk.figure("Trains run")).to_have_text("4/4")
    expect(desk.figure("Changed")).to_have_text("0")
    choose(desk, "Add a train…")
    desk.page.keyboard.type("901")
    desk.press("Add")
    expect(desk.options.first).to_contain_text("K5")
    assert desk.pixels(CONFLICT)
    planned = departures(desk, desk.replan())
    expect(desk.options.first).to_contain_text("Added")
    expect(desk.figure("Trains run")).to_have_text("5/5")
    assert sorted(times[0] for times in planned.values()) == ["07:00", "07:12", "08:20", "09:00", "09:03"]
    assert not desk.pixels(CONFLICT)


def test_from_files_to_a_closed_section_in_five_actions(desk):
    keep_the_day(desk)
    express = desk.pixels(ORANGE)
    (left, top), minute, middle = express[0], pixels_a_minute(express), mode(y for _, y in express)
    choose(desk, "Draw a closure")
    desk.drag((left + 115 * minute, top + 3), (left + 130 * minute, middle - 3))
    expect(desk.edits).to_have_text([re.compile(r"Close 北京南 – 廊坊 from 08:5\d to 09:(0[7-9]|1[0-3])")])
    opens = desk.edits.inner_text()[-5:]
    expect(desk.edit_status).to_contain_text("2 conflicts")
    assert departures(desk, desk.replan())["K5"][0] == opens
    expect(desk.options).to_have_count(2)
    expect(desk.page.locator(".pane figcaption")).to_contain_text(re.compile("Before.*Closed"))


def test_from_files_to_a_delayed_train_in_six_actions_and_found_again_tomorrow(desk):
    first = keep_the_day(desk)
    desk.page.mouse.click(*point_on(desk.pixels(ORANGE), 0.8))
    desk.press("Delay…")
    desk.page.keyboard.type("11\n")
    expect(desk.edit_status).to_contain_text("conflict")
    second = desk.replan()
    assert departures(desk, second)["G1"][0] == "07:11"
    expect(desk.figure("Changed")).to_have_text("2")
    desk.options.filter(has=desk.page.get_by_text("K3", exact=True)).click()
    expect(desk.card.get_by_role("button", name="G1")).to_be_visible()
    expect(desk.card.get_by_role("row", name=re.compile("^北京南"))).to_have_text("北京南07:1207:14")

    desk.tab("History")
    desk.panel.get_by_label("Name of the job").fill("Fog on Monday")
    desk.press("Rename")
    expect(desk.page).to_have_title("Fog on Monday – railqubo")
    desk.page.goto("about:blank")
    desk.visit()
    desk.press("Jobs")
    desk.dialog.get_by_label("Search jobs").fill("fog")
    expect(desk.dialog.locator("tbody tr")).to_have_count(1)
    desk.dialog.get_by_role("link", name="Fog on Monday").click()
    desk.tab("Import")
    expect(desk.panel).to_contain_text("Read 4 trains at 3 stations")
    desk.tab("History")
    expect(desk.panel).to_contain_text("Delay G1 by 11 min at 北京南")
    expect(desk.panel.get_by_role("link")).to_have_attribute("href", f"#job={first}")


@pytest.mark.parametrize(
    ("key", "edit"),
    [
        (None, r"Move G1 (19|20|21) min later"),
        ("Alt", r"Add G1-2 like G1, leaving at 07:(19|20|21)"),
        ("Shift", r"Delay G1 by (19|20|21) min at 廊坊"),
    ],
)
def test_dragging_the_selected_train_moves_copies_or_delays_it(desk, key, edit):
    desk.show_job(kept_day(desk.service))
    express = desk.pixels(ORANGE)
    x, y = point_on(express, 0.8)
    desk.page.mouse.click(x, y)
    assert desk.pixels(SELECTED)
    desk.drag((x, y), (x + 20 * pixels_a_minute(express), y), key)
    expect(desk.edits).to_have_text([re.compile(edit)])


def test_undo_and_redo_go_through_edits_and_re_plans_and_a_reload_loses_nothing(desk):
    first = desk.show_job(kept_day(desk.service))
    desk.page.get_by_label("Find a train").press_sequentially("G1\n")
    desk.press("Pin")
    expect(desk.card).to_contain_text("Pinned")
    desk.press("Remove")
    expect(desk.edits).to_have_text(["Pin G1", "Remove G1"])
    expect(desk.sheet).to_have_attribute("aria-label", re.compile("^Edited timetable of 3 trains"))
    for _ in range(2):
        desk.press("Undo")
    expect(desk.sheet).to_have_attribute("aria-label", re.compile("^Timetable of 4 trains"))
    expect(desk.page.get_by_role("button", name="Re-plan")).to_be_disabled()
    for _ in range(2):
        desk.press("Redo")
    expect(desk.edits).to_have_count(2)
    desk.page.reload()
    expect(desk.edits).to_have_text(["Pin G1", "Remove G1"])
    second = desk.replan()
    expect(desk.options).to_have_text([re.compile("^G1Removed")])
    desk.press("Undo")
    desk.page.wait_for_url(re.compile(first))
    expect(desk.edits).to_have_text(["Pin G1", "Remove G1"])
    desk.press("Redo")
    desk.page.wait_for_url(re.compile(second))
    expect(desk.figure("Trains run")).to_have_text("3/4")


def test_every_edit_is_made_from_the_keyboard(desk):
    first = desk.show_job(kept_day(desk.service))
    keyboard, made = desk.page.keyboard, []

    def edit(sentence, *keys):
        for key in keys:
            keyboard.press(key) if key[0].isupper() else keyboard.type(key)
        made.append(sentence)
        expect(desk.edits).to_have_text(made)
        expect(desk.dialog).to_be_hidden()

    desk.settle()
    edit("Move K5 1 min later", "/k5\n", "Shift+ArrowRight")
    edit("Move K5 to 09:30", "m930\n")
    edit("Delay K5 by 5 min at 北京南", "d5\n")
    edit("Let K5 pass 廊坊", "s \n")
    edit("Give K5 priority 3", "r3\n")
    edit("Pin K5", "i")
    edit("Unpin K5", "i")
    edit("Add K5-2 like K5, leaving at 11:00", "c11.00\n")
    edit("Remove K5-2", "Delete")
    edit("Close 北京南 – 廊坊 from 12:00 to 12:30", "x", "Tab", "Tab", "1200", "Tab", "1230\n")
    edit("Set headways: departure 2 min", "h", "Tab", "2\n")
    edit("Give 北京南 4 tracks", "t4\n")
    edit("Freeze all before 07:30", "f730\n")
    keyboard.press("Control+z")
    expect(desk.edits).to_have_text(made[:-1])
    keyboard.press("Control+y")
    expect(desk.edits).to_have_text(made)
    keyboard.press("Control+Enter")
    assert departures(desk, desk.next_job(first))["K5"][0] == "09:35"


def test_a_refused_edit_says_why_at_its_field_and_changes_nothing(desk):
    desk.show_job(rivals())
    choose(desk, "Add a train…")
    desk.dialog.get_by_label("Number").fill("G3")
    desk.press("Add")
    expect(desk.dialog.get_by_role("alert")).to_contain_text("already")
    expect(desk.dialog.get_by_label("Number")).to_have_attribute("aria-invalid", "true")
    desk.press("Cancel")
    expect(desk.page.get_by_role("button", name="Undo")).to_be_disabled()


def test_names_with_markup_or_formulas_stay_text_in_every_view(desk):
    number, station, name = "<img src=x onerror=alert(1)>", "=1+1<b>x</b>", "<script>alert(1)</script>"
    keep_the_day(
        desk, {file: text.replace("G1", number).replace("廊坊", station) for file, text in DAY_FILES.items()}
    )
    page = desk.page

    def shows(view, text):
        expect(view).to_contain_text(text)
        assert page.locator("body :is(script, b, img:not(.brand img, .drawing img))").count() == 0

    page.get_by_text("Map", exact=True).click()
    shows(page.locator("#map svg"), station)
    page.get_by_label("Find a train").press_sequentially("<img\n")
    desk.press("Stops…")
    shows(desk.dialog, f"Stops of {number}")
    shows(desk.dialog, station)
    desk.press("Cancel")
    desk.press("Delay…")
    desk.dialog.get_by_label("Minutes").fill("13")
    desk.dialog.get_by_label("Held at").select_option(station)
    desk.press("Delay")
    shows(desk.edits, f"Delay {number} by 13 min at {station}")
    shows(desk.options.first, number)
    desk.replan()
    shows(desk.panel, number)
    desk.tab("History")
    desk.panel.get_by_label("Name of the job").fill(name)
    desk.press("Rename")
    shows(page.locator("#figures"), name)
    shows(desk.panel, f"Delay {number}")
    desk.press("Jobs")
    shows(desk.dialog.get_by_role("row", name=name).first, f"Delay {number}")
    page.keyboard.press("Escape")
    desk.tab("Stations")
    desk.options.filter(has=page.get_by_text(station, exact=True)).click()
    desk.press("Platform chart")
    shows(desk.dialog, f"Tracks at {station}")
    page.keyboard.press("Escape")

    desk.press("Departure sheet…")
    sheet = desk.dialog.get_by_role("group", name="Departure sheet")
    with page.expect_download() as download:
        desk.dialog.get_by_role("group", name="Timetable").get_by_role("button", name="XLSX").click()
    workbook = load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert {cell.data_type for row in workbook.active for cell in row if cell.value == station} == {"s"}
    with page.context.expect_page() as opened:
        sheet.get_by_role("button", name="Print layout").click()
    expect(opened.value.locator("body")).to_contain_text(number)
    expect(opened.value.locator("body")).to_contain_text(station)
    assert opened.value.locator("script, img").count() == 0


def test_a_train_gets_a_route_of_its_own_and_a_closure_is_changed_and_taken_back(desk):
    desk.show_job(kept_day(desk.service))
    choose(desk, "Add a train…")
    for label, text in {"Leaves at": "25:10", "Number": "N2", "Runs like": ""}.items():
        desk.dialog.get_by_label(label).fill(text)
    desk.dialog.get_by_role("combobox", name="From").select_option("天津南")
    desk.dialog.get_by_role("combobox", name="To", exact=True).select_option("北京南")
    desk.dialog.get_by_role("checkbox", name="廊坊").check()
    desk.press("Add")
    expect(desk.card).to_contain_text(re.compile("1 stop.*天津南25:10廊坊"))
    choose(desk, "Close a section…")
    desk.press("Close the section")
    desk.page.get_by_role("button", name="Change: Close").click()
    for label, text in {"Closes at": "8:45", "Opens at": "9:15"}.items():
        desk.dialog.get_by_label(label).fill(text)
    desk.dialog.get_by_label("Only in this direction").check()
    desk.press("Close the section")
    expect(desk.options).to_have_text([re.compile("^K5Closed line")])
    desk.page.get_by_role("button", name="Take back: Close 北京南 → 廊坊 from 08:45 to 09:15").click()
    expect(desk.edit_status).to_have_text("1 edit No conflict")


def test_a_fixed_train_is_unpinned_and_gives_way(desk):
    desk.show_job(rivals(fixed_trains=[train("F1", 10, 0)]))
    desk.page.get_by_label("Find a train").press_sequentially("F1\n")
    desk.press("Unpin")
    desk.press("Move…")
    desk.page.keyboard.type("901\n")
    expect(desk.options.first).to_contain_text("G3, F1")
    assert departures(desk, desk.replan())["F1"][0] == "09:03"
