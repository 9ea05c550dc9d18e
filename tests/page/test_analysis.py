"""Punctuality, capacity and train sets, as the page shows them."""

import re
from statistics import mode
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.page.desk import BLUE
from tests.page.problems import kept_day, rivals

FREEZE, FREE_PATH, LATE, PUNCTUAL = "#566474", "#c2189b", "#b10026", "#2c7bb6"
NOTE_TEXTS = """() => {
  const { fillText } = CanvasRenderingContext2D.prototype;
  window.texts = new Set();
  CanvasRenderingContext2D.prototype.fillText = function (...given) {
    window.texts.add(given[0]);
    fillText.apply(this, given);
  };
}"""
# U1 and U2 leave Ayr at the headway. U1's set can work D1, after 20 minutes, and then U3, after 15.
SHUTTLE = """train,station,arrival,departure
U1,Ayr,,07:00
U1,Barr,07:10,07:12
U1,Cove,07:30,
U2,Ayr,,07:03
U2,Barr,07:13,07:15
U2,Cove,07:33,
D1,Cove,,07:50
D1,Barr,08:08,08:10
D1,Ayr,08:20,
U3,Ayr,,08:35
U3,Barr,08:45,08:47
U3,Cove,09:05,
"""


def shuttle(desk, **fields):
    return kept_day(desk.service, {"day.csv": SHUTTLE}) | {"solver": {"time_limit_s": 2}} | fields


def report(desk, job_id, route):
    return desk.service.http.get(f"/v1/jobs/{job_id}/{route}").raise_for_status().json()


def studies_asked(desk):
    """A list that grows with each request for an analysis."""
    asked = []

    def note(request):
        if (route := urlsplit(request.url).path.split("/")[-1]) in ("simulate", "capacity", "fleet"):
            asked.append(route)

    desk.page.on("request", note)
    return asked


def numbers(place, word):
    """Those that are shown there, once the word is."""
    expect(place).to_contain_text(word)
    return [float(digits) for digits in re.findall(r"\d[\d.]*", place.inner_text())]


def about(*values):
    return pytest.approx(list(values), abs=0.11)


def legend(desk):
    return desk.page.locator(".pane figcaption")


def test_the_headline_gets_each_figure_once_and_an_edit_does_not_wait_for_them(desk):
    asked, held = studies_asked(desk), []
    desk.page.route("**/fleet?*", lambda route: held.append(route))
    with desk.page.expect_request("**/fleet?*"):
        job_id = desk.show_job(shuttle(desk))
    desk.settle()
    desk.sheet.press("n")
    desk.sheet.press("Delete")
    expect(desk.edits).to_have_count(1)
    expect(desk.figure("Train sets")).to_contain_text("…")
    assert asked == ["fleet"]

    held[0].continue_()
    expect(desk.figure("Train sets")).to_contain_text("2")
    assert numbers(desk.figure("Punctuality"), "%") == about(
        100 * report(desk, job_id, "simulate")["within_180"]
    )
    # Two trains at a headway of 3 minutes.
    expect(desk.figure("Fullest section")).to_contain_text("10%")
    for name in ("Punctuality", "Capacity", "Train sets"):
        desk.tab(name)
        expect(desk.panel).to_contain_text("This is the timetable before your edits")
    assert sorted(asked) == ["capacity", "fleet", "simulate"]


def test_a_figure_that_cannot_be_had_gives_its_reason_and_no_alarm(desk):
    desk.page.route("**/simulate?*", lambda route: route.abort(), times=1)
    asked = studies_asked(desk)
    desk.show_job(rivals())
    expect(desk.figure("Fullest section")).to_contain_text("5%")
    expect(desk.page.locator("#figures")).to_contain_text("Train sets–one direction only")
    desk.tab("Train sets")
    expect(desk.panel).to_contain_text("no train set comes back")
    desk.tab("Punctuality")
    expect(desk.panel).to_contain_text("The service does not answer")
    expect(desk.page.locator("#fault")).to_be_hidden()
    desk.press("Try again")
    expect(desk.panel).to_contain_text("No train holds up another")
    expect(desk.panel).to_contain_text("cannot add margins")
    assert asked == ["simulate", "capacity", "simulate"]


def test_lines_have_the_colour_of_their_delay_and_a_knock_on_leads_to_its_place(desk):
    # Every train starts on time, and overruns its stop at Barr by ten minutes on average.
    disturbances = {"origin": {"share": 0}, "stop": {"share": 1, "mean_s": 600}}
    job_id = desk.show_job(shuttle(desk, disturbances=disturbances))
    desk.tab("Punctuality")
    expect(desk.panel).to_contain_text(
        re.compile("simulated, on 1,000 days.*100% of stops overrun, by 10 min")
    )
    expect(legend(desk)).to_contain_text("Simulated mean delay")
    # U1, the first train, is on time down to Barr and late from there.
    (early_x, early_y), (late_x, late_y) = (min(desk.pixels(colour)) for colour in (PUNCTUAL, LATE))
    assert early_x < late_x
    assert early_y < late_y

    worst = report(desk, job_id, "simulate")["causes"][0]
    assert (worst["train"], worst["delays"]) == ("U1", "U2")
    desk.options.first.click()
    expect(desk.options.first).to_contain_text(f"U1 holds up U2{worst['station']}, {worst['time']}")
    expect(desk.options.first).to_have_attribute("aria-selected", "true")
    expect(desk.card).to_contain_text("U2")
    first, last, _ = desk.in_view()
    assert first < 7 * 60 + 15 < last < 9 * 60
    desk.tab("Trains")
    assert not desk.pixels(LATE)


@pytest.mark.parametrize("is_replanned", [False, True])
def test_margins_are_bought_with_journey_minutes_and_the_price_survives_a_reload(desk, is_replanned):
    before = desk.service.solve(shuttle(desk))
    if is_replanned:
        edits = {"edits": [{"kind": "delay", "train": "U3", "by_s": 60}]}
        before = desk.service.http.post(f"/v1/jobs/{before}/edits", json=edits).json()["id"]
    desk.visit(f"#job={before}")
    desk.tab("Punctuality")
    desk.panel.get_by_label("Aim for").fill("95")
    desk.panel.get_by_label("Move trains by at most").fill("4")
    desk.press("Add margins")
    job_id = desk.next_job(before)
    assert report(desk, job_id, "problem")["robustness"] == {"punctuality": 0.95, "max_shift_s": 240}
    plans = report(desk, before, f"compare/{job_id}")
    share, new_share = (100 * plans[side]["punctuality"]["within_180"] for side in "ab")
    journeys, new_journeys = (plans[side]["travel_minutes"] for side in "ab")
    assert new_share > share
    assert new_journeys > journeys
    rows = desk.panel.locator(".outcome tr")
    assert numbers(rows.nth(1), "points")[1:] == about(share, new_share, new_share - share)
    desk.page.reload()
    desk.tab("Punctuality")
    assert numbers(rows.nth(3), "Journey minutes") == about(journeys, new_journeys, new_journeys - journeys)
    expect(desk.panel.get_by_role("link", name="plan before")).to_have_attribute("href", f"#job={before}")
    expect(desk.figure("Margins")).to_have_text("Added")
    expect(desk.figure("Minutes late")).to_have_count(0)
    desk.press("Jobs")
    expect(desk.dialog.locator(f"[data-job='{job_id}']")).to_contain_text("with margins for punctuality")


def test_an_hour_of_the_heat_table_is_shown_and_a_free_path_becomes_a_train(desk):
    desk.show_job(shuttle(desk))
    desk.tab("Capacity")
    cell = desk.panel.get_by_role("button", name="Ayr – Barr, 07:00 to 08:00")
    expect(cell).to_have_text("10")
    cell.click()
    cell.press("ArrowRight")
    expect(desk.panel).to_contain_text("Ayr – Barr, 08:00 to 09:00: 5% occupied, by 2 trains.")
    expect(legend(desk)).to_contain_text("Occupancy")

    desk.sheet.press("0")
    desk.settle()
    desk.sheet.press("n")
    expect(desk.panel).to_contain_text("How many more like U1?")
    desk.panel.get_by_label("Leaving from").fill("7:00")
    desk.panel.get_by_label("until").fill("7:13")
    desk.press("Find paths")
    expect(desk.panel).to_contain_text("3 more trains like U1 fit from 07:00 to 07:13")
    expect(desk.panel.locator(".chip")).to_have_text(["07:06", "07:09", "07:12"])
    assert desk.pixels(FREE_PATH)
    desk.press("Add a train like U1 at 07:09")
    expect(desk.edits).to_have_text([re.compile("07:09")])
    expect(desk.edit_status).to_contain_text("no conflict", ignore_case=True)


def test_a_free_path_gets_a_set_of_its_own_and_delays_no_other_train(desk):
    day = desk.service.solve(shuttle(desk))
    edits = {"edits": [{"kind": "fleet", "turn_s": 360}]}
    worked = desk.service.http.post(f"/v1/jobs/{day}/edits", json=edits).json()["id"]
    desk.visit(f"#job={desk.service.wait(worked)['id']}")
    desk.tab("Capacity")
    desk.page.get_by_label("Find a train").press_sequentially("U1\n")
    desk.panel.get_by_label("Leaving from").fill("7:00")
    desk.panel.get_by_label("until").fill("7:13")
    desk.press("Find paths")
    expect(desk.panel).to_contain_text("an extra train needs a set of its own")
    desk.press("Add a train like U1 at 07:09")
    expect(desk.edits).to_have_text([re.compile("07:09"), "Work the trains with sets that turn in 6 min"])
    totals = report(desk, desk.replan(), "solution")["totals"]
    assert (totals["trains"], totals["sets"], totals["late_s"]) == (5, 3, 0)


def test_the_rotation_chart_and_the_diagram_select_in_each_other_and_follow_the_turn_time(desk):
    desk.show_job(shuttle(desk))
    desk.tab("Train sets")
    chart = desk.page.locator("#rotations")
    expect(chart.locator(".set")).to_have_text(["Set 1U1CoveD1AyrU3Cove", "Set 2U2Cove"])
    duty = chart.get_by_role("button", name="D1: Cove 07:50 to Ayr 08:20")
    duty.click()
    expect(desk.card).to_contain_text("D1")
    expect(desk.options).to_contain_text(["turns in 20 min", "turns in 15 min", "day ends"])
    duty.press("ArrowLeft")
    desk.settle()
    desk.sheet.press("n")
    expect(chart.locator("[aria-current]")).to_have_text("U2")
    expect(desk.options).to_have_count(1)

    # Both have one time axis, also when zoomed.
    desk.sheet.press("+")
    first, last, _ = desk.in_view()
    track, bar = chart.locator(".set > div").first.bounding_box(), duty.bounding_box()
    assert abs(first + (bar["x"] - track["x"]) / track["width"] * (last - first) - (7 * 60 + 50)) < 1.5

    desk.panel.get_by_label("A set turns in").fill("16")
    desk.press("Count sets")
    expect(chart.locator(".set")).to_have_text(["Set 1U1CoveD1Ayr", "Set 2U2Cove", "Set 3U3Cove"])
    expect(desk.figure("Train sets")).to_contain_text("3")


def test_the_sets_of_a_repeating_timetable_share_one_cycle(desk):
    rows = SHUTTLE.splitlines()
    day = kept_day(desk.service, {"day.csv": "\n".join(rows[:4] + rows[7:10])})
    desk.show_job(day | {"period_s": 3_600, "solver": {"time_limit_s": 2}})
    desk.tab("Train sets")
    first, second = (desk.page.locator("#rotations .set").nth(at) for at in (0, 1))
    for train in ("U1: Ayr 07:00", "D1: Cove 07:50"):
        expect(first.get_by_role("button", name=train)).to_have_count(1)
        expect(second.get_by_role("button", name=train)).to_have_count(0)
    second.get_by_role("button", name="U1: Ayr 08:00").click()
    expect(desk.panel).to_contain_text("Sets 1–2, a cycle of 2 h")
    expect(desk.options).to_contain_text(["turns in 20 min", "turns in 40 min"])


def test_the_freeze_is_a_labelled_line_in_a_draft_and_after_its_re_plan(desk):
    desk.show_job(shuttle(desk))
    desk.settle()
    expect(legend(desk)).not_to_contain_text("Frozen")
    desk.sheet.press("f")
    desk.dialog.get_by_role("textbox").fill("08:00")
    desk.page.keyboard.press("Enter")
    expect(legend(desk)).to_contain_text("Frozen before 08:00")
    desk.replan()
    desk.page.reload()
    desk.settle()
    desk.page.evaluate(NOTE_TEXTS)
    desk.sheet.press("0")
    desk.settle()
    assert desk.page.evaluate("window.texts.has('Frozen before 08:00')")
    # U1 leaves at 07:00 and U3 arrives at 09:05, which gives the scale.
    trains, line = sorted(desk.pixels(BLUE)), mode(x for x, _ in desk.pixels(FREEZE))
    assert abs((line - trains[0][0]) / (trains[-1][0] - trains[0][0]) * 125 - 60) < 2
