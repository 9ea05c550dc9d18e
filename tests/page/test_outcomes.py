"""What a job lacks is said wherever it is shown, and two jobs are told apart by what matters."""

import json
import re
from itertools import pairwise

from playwright.sync_api import expect

from tests.page.desk import ONE_LEFT_OUT
from tests.page.problems import DAY, DAY_FILES, kept_day, rivals
from tests.service.problems import example

DELAY = {"kind": "delay", "train": "K5", "by_s": 300, "station": "北京南"}


def replanned(service, job_id, *edits):
    job = service.http.post(f"/v1/jobs/{job_id}/edits", json={"edits": edits}).raise_for_status().json()
    return service.wait(job["id"])["id"]


def listed(desk, job_id):
    return desk.dialog.locator(f"[data-job='{job_id}']")


def test_a_train_that_the_import_dropped_stays_in_sight_after_a_reload_and_a_re_plan(desk):
    files = DAY_FILES | {"day.csv": DAY + "X9,local,北京南,,11:00\nX9,local,廊坊,10:40,\n"}
    parts = [("files", (name, text.encode())) for name, text in files.items()]
    imported = desk.service.http.post("/v1/imports/csv?keep=true&skip_faulty=true&report=true", files=parts)
    day = imported.raise_for_status().json()
    job_id = desk.service.solve(day["problem"])
    desk.service.http.patch(f"/v1/jobs/{job_id}", json={"import_report": day["report"]}).raise_for_status()
    desk.visit(f"#job={job_id}")
    expect(desk.status).to_contain_text("but 1 train faulty")
    expect(desk.figure("Trains run")).to_have_text("4/5")
    expect(desk.panel).to_contain_text(re.compile("1 faulty train is missing.*X9"))
    expect(desk.panel).not_to_contain_text("Every train runs")
    later = replanned(desk.service, job_id, DELAY)
    desk.press("Jobs")
    expect(listed(desk, later)).to_contain_text(re.compile("but 1 train faulty.*4/5 trains run, 5 min late"))


def test_jobs_says_that_a_job_left_trains_out_and_a_list_that_failed_is_not_called_empty(desk):
    job_id = desk.service.solve(rivals())
    desk.visit()
    desk.page.route("**/v1/jobs?*", lambda route: route.abort(), times=1)
    desk.press("Jobs")
    expect(desk.dialog).to_contain_text("Could not list the jobs")
    expect(desk.dialog).not_to_contain_text("No jobs")
    desk.press("Try again")
    expect(listed(desk, job_id).locator(".pill")).to_have_text(ONE_LEFT_OUT)
    expect(desk.dialog).not_to_contain_text("Could not")


def test_an_impossible_problem_names_its_cause(desk):
    closed, crowded = example("st-tiny"), example("st-tiny")
    closed["corridor"]["maintenance"] = [{"start": "06:00", "end": "09:00"}]
    crowded["trains"] = [crowded["trains"][1] | {"id": name} for name in "AB"]
    for problem, cause in [(closed, "from 06:00 to 09:00"), (crowded, "at the same time as")]:
        desk.show_job(problem)
        expect(desk.panel).to_contain_text(re.compile(f"No timetable can do all.*{cause}"))
        expect(desk.status).to_have_text("Proved infeasible")
        desk.panel.get_by_role("button", name="Show").first.click()
        expect(desk.card).to_contain_text(cause)


def test_minutes_late_count_against_the_plan_and_solving_again_keeps_the_history(desk):
    day = desk.service.solve(kept_day(desk.service))
    first = replanned(desk.service, day, DELAY)
    second = replanned(desk.service, first, DELAY | {"train": "K2", "by_s": 120, "station": "天津南"})
    desk.visit(f"#job={second}")
    expect(desk.figure("Minutes late")).to_have_text("7")
    again = desk.service.wait(desk.solve())
    assert (again["parent_id"], again["edit_summary"]) == (first, "Delay K2 by 2 min at 天津南")
    expect(desk.figure("Minutes late")).to_have_text("7")
    desk.service.http.delete(f"/v1/jobs/{first}").raise_for_status()
    desk.next_job(second)
    assert desk.service.wait(desk.solve())["parent_id"] == again["id"]


def test_cancelled_trains_show_and_no_sentence_names_a_station_by_its_id(desk):
    day = json.loads(json.dumps(kept_day(desk.service), ensure_ascii=False).replace('"北京南"', '"stop_1"'))
    day["network"]["stations"][0]["name"] = "Beijing (South)"
    edits = [DELAY | {"station": "stop_1", "train": "G1", "by_s": 660}, {"kind": "remove", "train": "K2"}]
    desk.visit(f"#job={replanned(desk.service, desk.service.solve(day), *edits)}")
    expect(desk.status).to_contain_text("but 1 train cancelled")
    expect(desk.figure("Trains run")).to_have_text("3/4")
    desk.tab("Changes")
    expect(desk.panel).to_contain_text("Beijing (South)")
    desk.press("Jobs")
    expect(desk.dialog).to_contain_text("Delay G1 by 11 min at Beijing (South)")
    assert "stop_1" not in desk.page.locator("body").text_content()


def test_history_names_the_change_that_was_lifted(desk):
    delayed = replanned(desk.service, desk.service.solve(kept_day(desk.service)), DELAY)
    desk.visit(f"#job={replanned(desk.service, delayed, {'kind': 'withdraw', 'change': 1})}")
    expect(desk.figure("Minutes late")).to_have_text("0")
    desk.tab("History")
    expect(desk.panel).to_contain_text("Withdraw “Delay K5 by 5 min at 北京南”")


def test_each_train_that_is_missing_counts_once(desk):
    day = desk.service.solve(kept_day(desk.service))
    closure = {"kind": "close", "from": "北京南", "to": "廊坊", "start": "00:00", "end": "24:00"}
    ended = {"kind": "cancel", "train": "K2", "station": "廊坊"}
    job_id = replanned(desk.service, day, ended, closure)
    desk.visit(f"#job={job_id}")
    expect(desk.status).to_contain_text("but 3 trains cancelled, 1 cut short")
    expect(desk.figure("Trains run")).to_have_text("1/4")


def test_compare_overlooks_the_names_that_a_closure_gives_to_the_usual_tracks(desk):
    day = desk.service.solve(kept_day(desk.service))
    closure = {"kind": "close", "from": "北京南", "to": "廊坊", "start": "02:00", "end": "03:00", "tracks": 1}
    works = replanned(desk.service, day, closure)
    assert "section_track" in desk.service.http.get(f"/v1/jobs/{works}/solution").text
    desk.visit(f"#job={day}")
    expect(desk.status).to_have_text("Kept as given")
    desk.visit(f"#job={works}&versus={day}")
    expect(desk.panel).to_contain_text("0 trains changed, 0 only in A, 0 only in B. 4 the same")


def test_compare_sees_tracks_and_overlooks_estimated_passes(desk):
    def variant(km, tracks):
        problem = rivals()
        railway = problem.pop("corridor")
        first, middle, last = railway["stations"]
        stations = [first, middle | {"platforms": [{"tracks": tracks}]}, {"id": "武清", "km": km}, last]
        sections = [{"from": a["id"], "to": b["id"]} for a, b in pairwise(stations)]
        problem["network"] = railway | {"stations": stations, "sections": sections}
        return problem

    here, moved = (desk.service.solve(variant(km, ["1"])) for km in (80, 100))
    other_track = desk.service.solve(variant(80, ["2"]) | {"name": "On track 2"})
    desk.visit(f"#job={here}&versus={moved}")
    expect(desk.panel).to_contain_text("0 trains changed, 0 only in A, 0 only in B. 2 the same")
    desk.visit(f"#job={here}&versus={other_track}")
    expect(desk.options.first).to_have_text("G1ChangedIn B it uses track 2 at 廊坊 (not 1).")
    expect(desk.panel).to_contain_text(re.compile("A: rivals.*B: On track 2"))
    expect(desk.page.locator(".pane figcaption").last).to_contain_text("B · On track 2")
