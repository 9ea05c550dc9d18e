"""A railway from nothing, and the railway and services of an open problem."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.page.problems import kept_day, rivals

EXAMPLES = Path(__file__).parents[2] / "examples"
LINE = [("Inverness", 0), ("Muir of Ord", 21.5), ("Dingwall", 30)]
PASTED = [
    "Station\tkm\nInverness\t0\nMuir of Ord\t21.5\nDingwall\t30\n",
    "Bahnhof;Kilometer\r\nInverness;0,0\r\nMuir of Ord;21,5\r\n\r\nDingwall;30\r\n;\r\n",
    "name,km\nInverness,0\nMuir of Ord,21.5\nDingwall,30",
    "Inverness,0\nMuir of Ord,21,5\nDingwall,30",
    '"Inverness","0,0"\n"Muir of Ord","21,5"\n"Dingwall","30,0"',
    "Inverness, 0\nMuir of Ord, 21,5\nDingwall, 30",
    "Station km\nInverness 0\nMuir of Ord   21,5\nDingwall 30 km",
    "0.0 Inverness\n21.5 Muir of Ord\n30.0 Dingwall",
    "1\tINV\tInverness\t0\n2\tMOO\tMuir of Ord\t21.5\n3\tDIN\tDingwall\t30",
    "里程，站名\nK0+000，Inverness\nK21+500，Muir of Ord\nK30+000，Dingwall",
]
OTHERS = {
    "A\t0\nB\t950\nC\t1,318": [{"name": "A", "km": 0}, {"name": "B", "km": 950}, {"name": "C", "km": 1318}],
    "A;1.234,5\nB;1 240,25": [{"name": "A", "km": 1234.5}, {"name": "B", "km": 1240.25}],
    "A,0,3\nB,16,2": [{"name": "A", "km": 0, "tracks": 3}, {"name": "B", "km": 16, "tracks": 2}],
    "Stop\tTracks\tMiles\nA\t2\t10": [{"name": "A", "km": 16.093, "tracks": 2}],
    "Terminal 2 0\nTerminal 5 3.5\nCity 20": [
        {"name": "Terminal 2", "km": 0},
        {"name": "Terminal 5", "km": 3.5},
        {"name": "City", "km": 20},
    ],
    "Inverness\nMuir of Ord": [{"name": "Inverness"}, {"name": "Muir of Ord"}],
}
_READ = """async (texts) => {
  const { readStations } = await import("./page/railway/paste.js");
  return JSON.stringify(texts.map(readStations));
}"""


def part(desk, name):
    desk.dialog.get_by_role("tab", name=name).click()


def cell(desk, label):
    return desk.dialog.get_by_label(label, exact=True)


def paste(desk, text):
    desk.dialog.locator("textarea").fill(text)
    desk.press("Add these stations")


def edit_railway(desk):
    desk.press("Edit railway…")


def solve(desk):
    """The new job's problem."""
    before = desk.page.url
    desk.dialog.get_by_label("Search for").fill("0.5")
    desk.dialog.get_by_role("button", name="Solve").click()
    desk.page.wait_for_url(lambda url: url != before and "#job=" in url)
    job = re.search(r"job=([\w-]+)", desk.page.url)[1]
    return job, desk.service.http.get(f"/v1/jobs/{job}/problem").json()


def test_stations_are_read_as_people_paste_them(desk):
    desk.visit()
    faulty = "A\t0\nB\t1O\nA\t20"
    *read, refused = json.loads(desk.page.evaluate(_READ, [*PASTED, *OTHERS, faulty]))
    wanted = [[{"name": name, "km": km} for name, km in LINE]] * len(PASTED) + list(OTHERS.values())
    assert read == [{"stations": stations, "faults": []} for stations in wanted]
    assert refused["faults"] == ["The km of B, “1O”, is not a number.", "A is listed twice."]


def test_a_new_railway_is_planned_with_no_file_and_neither_faults_nor_a_reload_lose_any_of_it(desk):
    desk.visit()
    desk.page.locator("#welcome .new-railway").click()
    desk.dialog.get_by_label("New line").select_option("Single track")
    paste(desk, PASTED[1])
    cell(desk, "Tracks: Muir of Ord").fill("two")
    part(desk, "Services")
    desk.press("Add a service")
    desk.page.keyboard.type("RE")
    for label, text in {"First train": "8am", "Last train": "7:30", "Every, min": "60"}.items():
        cell(desk, label).fill(text)
    part(desk, "Speeds and fleet")
    cell(desk, "Top speed, km/h: Regional").fill("100")
    desk.press("Add a fleet")
    cell(desk, "Turns in, min: F1").fill("7,5")
    desk.page.reload()

    desk.dialog.get_by_role("button", name="Solve").click()
    expect(cell(desk, "Tracks: Muir of Ord")).to_be_focused()
    expect(desk.dialog.locator("[data-row='/network/stations/1']")).to_have_text(
        "Tracks: “two” is not a number."
    )
    desk.page.keyboard.type("2")
    desk.dialog.get_by_role("button", name="Solve").click()
    expect(cell(desk, "Last train")).to_have_attribute("aria-invalid", "true")
    expect(desk.dialog.locator("[data-row='/services/0/times/0']")).to_contain_text("08:00 until 07:30")
    cell(desk, "Last train").fill("1000")
    job, problem = solve(desk)

    network, [service] = problem["network"], problem["services"]
    assert [(one["id"], one["km"]) for one in network["stations"]] == LINE
    assert [one["tracks"] for one in network["sections"]] == [1, 1]
    assert service["times"] == [{"from": "08:00", "until": "10:00", "every_s": 3600}]
    assert (service["must_stop"], service["fleet"]) == (["Muir of Ord"], "F1")
    assert (problem["grades"][0]["speed_kmh"], problem["fleets"][0]["turn_s"]) == (100, 450)
    desk.next_job()
    worked = [train for one in desk.service.solution(job)["rotations"] for train in one["trains"]]
    assert sorted(worked) == [f"{name}-{time}" for name in ("RE", "REr") for time in ("0800", "0900", "1000")]


def test_the_railway_of_an_open_problem_keeps_all_that_the_form_does_not_show(desk):
    given = json.loads((EXAMPLES / "st-clock-face.json").read_text())
    desk.visit("#example=st-clock-face")
    edit_railway(desk)
    station = given["network"]["stations"][1]
    cell(desk, f"Longest stop, min: {station.get('name', station['id'])}").fill("20")
    desk.press("Close")
    edit_railway(desk)
    _, problem = solve(desk)
    station["max_dwell_s"] = 1200
    assert problem | {"solver": None} == given | {"solver": None}


def test_a_kept_day_gets_a_new_station_a_branch_and_a_service_and_its_trains_keep_their_times(desk):
    first = desk.show_job(kept_day(desk.service))
    edit_railway(desk)
    paste(desk, "亦庄\t15")
    desk.dialog.get_by_label("Where").select_option("On a branch from 廊坊")
    paste(desk, "Airport\t12")
    part(desk, "Services")
    desk.press("Add a service")
    for label, text in {"First train": "12:00", "Last train": "12:00"}.items():
        cell(desk, label).fill(text)
    job, problem = solve(desk)
    assert [(one["from"], one["to"]) for one in problem["network"]["sections"]] == [
        ("北京南", "亦庄"),
        ("亦庄", "廊坊"),
        ("廊坊", "天津南"),
        ("廊坊", "Airport"),
    ]
    desk.next_job(first)

    def times(job_id):
        trains = desk.service.solution(job_id)["trains"]
        return {one["id"]: (one["calls"][0]["departure"], one["calls"][-1]["arrival"]) for one in trains}

    assert times(job).items() > times(first).items()
    assert times(job).keys() - times(first).keys() == {"S1-1200", "S1r-1200"}


def test_a_station_is_taken_out_of_a_corridor_of_given_lines(desk):
    desk.show_job(rivals())
    edit_railway(desk)
    desk.press("Remove 廊坊")
    _, problem = solve(desk)
    assert [one["id"] for one in problem["corridor"]["stations"]] == ["北京南", "天津南"]
    assert {len(line["calls"]) for line in problem["candidates"]} == {2}
