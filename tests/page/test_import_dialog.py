"""An import that goes wrong is put right in its dialog, and nothing that was chosen is lost."""

import json
import os
from io import BytesIO

from openpyxl import Workbook
from playwright.sync_api import expect

from tests.importers.feeds import tables, zipped
from tests.page.problems import DAY, rivals

BACKWARDS = DAY.replace("K5,local,天津南,09:42,", "K5,local,天津南,09:12,")


def kept_problem(desk):
    return desk.service.http.get(f"/v1/jobs/{desk.next_job()}/problem").json()


def refuse_one_job(desk, detail):
    body = {"detail": detail, "errors": [{"pointer": "/trains/0", "detail": detail}]}
    desk.page.route("**/v1/jobs", lambda route: route.fulfill(status=413, json=body), times=1)


def test_a_day_that_is_not_accepted_keeps_the_dialog_and_its_choices(desk):
    desk.visit()
    desk.drop({"day.csv": DAY})
    desk.dialog.get_by_label("Headway").fill("2.5")
    refuse_one_job(desk, "It is too large. Use a longer `time_step_s`.")
    desk.press("Keep this day")
    expect(desk.dialog.get_by_role("listitem").last).to_have_text(
        "It is too large. Use a longer time step. Change the step…"
    )
    desk.press("Change the step…")
    expect(desk.dialog.get_by_label("Step")).to_be_focused()
    desk.press("Keep this day")
    assert kept_problem(desk)["network"]["headway"]["departure_s"] == 150


def test_a_file_that_was_corrected_on_disk_is_asked_for_again(desk, tmp_path):
    path = tmp_path / "day.csv"
    path.write_text(BACKWARDS, encoding="utf-8")
    os.utime(path, (1e9, 1e9))
    desk.visit()
    desk.page.set_input_files("#files", path)
    desk.dialog.get_by_label("Headway").fill("2.5")
    desk.press("Keep this day")
    expect(desk.dialog.get_by_role("alert")).to_contain_text("K5")
    path.write_text(DAY, encoding="utf-8")
    desk.press("Keep this day")
    expect(desk.dialog.get_by_role("alert")).to_contain_text(
        "day.csv has changed or moved since you chose it"
    )
    with desk.page.expect_file_chooser() as chooser:
        desk.press("Choose day.csv again…")
    chooser.value.set_files(path)
    expect(desk.dialog.get_by_role("alert")).to_be_empty()
    desk.press("Keep this day")
    problem = kept_problem(desk)
    assert (len(problem["trains"]), problem["network"]["headway"]["departure_s"]) == (4, 150)


def test_a_dropped_file_that_was_corrected_on_disk_is_read_again(desk, tmp_path):
    path = tmp_path / "day.csv"
    path.write_text(BACKWARDS, encoding="utf-8")
    os.utime(path, (1e9, 1e9))
    desk.visit()
    # Only the browser itself can drop a file that lies on the disk.
    browser = desk.page.context.new_cdp_session(desk.page)
    data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": kind, "x": 300, "y": 300, "data": data})
    desk.press("Keep this day")
    expect(desk.dialog.get_by_role("alert")).to_contain_text("K5")
    path.write_text(DAY, encoding="utf-8")
    desk.press("Keep this day")
    assert len(kept_problem(desk)["trains"]) == 4


def test_each_file_beside_a_feed_is_used_or_named(desk):
    desk.visit()
    stations = "station,tracks\nTPE,7\nBAN,4\nTAO,4\nHSI,4\nMIA,4\nZOO,4\nYIL,4\n"
    others = {"notes.txt": "Ask Lin.\n", "old.json": json.dumps(rivals())}
    desk.drop({"feed.bin": zipped(tables()), "halts.csv": stations} | others)
    uses = {"feed.bin": "files", "halts.csv": "stations", "notes.txt": "", "old.json": ""}
    for name, use in uses.items():
        expect(desk.dialog.get_by_label(f"Use of {name}")).to_have_value(use)
    desk.press("Keep this day")
    stations = kept_problem(desk)["network"]["stations"]
    assert [station["tracks"] for station in stations if station["id"] == "TPE"] == [7]
    desk.page.reload()
    desk.tab("Import")
    expect(desk.panel).to_contain_text("These files are not used.notes.txt, old.json")


def test_a_remedy_is_a_button_in_a_refusal_and_in_the_report(desk):
    desk.visit()
    desk.drop({"day.csv": BACKWARDS})
    desk.press("Keep this day")
    desk.dialog.get_by_role("alert").get_by_role("button", name="Skip faulty trains").click()
    assert len(kept_problem(desk)["trains"]) == 3
    desk.tab("Import")
    expect(desk.panel).not_to_contain_text("`")
    desk.panel.get_by_role("button", name="Headway").first.click()
    expect(desk.dialog.get_by_label("Headway")).to_be_focused()
    expect(desk.dialog.get_by_label("Skip faulty trains")).to_be_checked()


def test_unknown_columns_are_named_above_their_first_rows(desk):
    desk.visit()
    desk.drop({"day.csv": "Summer\na,b,c,d,e\n" + DAY.partition("\n")[2]})
    desk.press("Keep this day")
    expect(desk.dialog.get_by_role("row", name="G1 express 廊坊 07:18 07:20")).to_be_visible()
    expect(desk.dialog.get_by_role("alert")).not_to_contain_text("=")
    said = [(2, "Train"), (1, "Train"), (3, "Station"), (4, "Arrival"), (5, "Departure")]
    for column, meaning in said:
        desk.dialog.get_by_label(f"Column {column} holds").select_option(label=meaning)
    expect(desk.dialog.get_by_label("Column 2 holds")).to_have_value("")
    desk.press("Keep this day")
    assert {train["id"] for train in kept_problem(desk)["trains"]} == {"G1", "K2", "K3", "K5"}


def test_the_sheets_of_a_workbook_are_ticked(desk):
    book, file = Workbook(), BytesIO()
    book.remove(book.active)
    header, *rows = DAY.split()
    for title, own in {"Weekday": rows, "Saturday": rows[:3], "Sunday": rows[3:9]}.items():
        sheet = book.create_sheet(title)
        for row in (header, *own):
            sheet.append(row.split(","))
    book.save(file)
    desk.visit()
    desk.drop({"week.xlsx": file.getvalue()})
    desk.press("Keep this day")
    expect(desk.dialog.get_by_role("alert").get_by_role("button")).to_have_count(4)
    for title in ("Weekday", "Saturday"):
        desk.dialog.get_by_role("checkbox", name=title).uncheck()
    desk.press("Keep this day")
    assert [train["id"] for train in kept_problem(desk)["trains"]] == ["K3", "K5"]


def test_advice_on_a_job_that_is_refused_is_a_button(desk):
    desk.visit()
    desk.choose_problem(rivals(solver={"name": "milp"}))
    refuse_one_job(desk, "It is too large. Use the solver `auto` or `sa`.")
    desk.press("Solve")
    expect(desk.page.locator("#fault")).to_contain_text("Use the solver Automatic.")
    desk.press("Solve with Automatic")
    assert desk.service.job(desk.next_job())["solver"] == "auto"


def test_a_qubo_that_does_not_fit_its_machine_can_be_solved_without_it(desk):
    desk.visit()
    desk.choose_problem(rivals(solver={"name": "cim", "formulation": "qubo", "machine": {"spins": 2}}))
    desk.press("Solve")
    expect(desk.page.locator("#fault")).to_contain_text("own QUBO settings")
    desk.press("Solve without them")
    assert desk.service.wait(desk.next_job())["status"] == "succeeded"
