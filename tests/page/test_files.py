import io
import json
import zipfile
from xml.etree.ElementTree import fromstring

from playwright.sync_api import expect

from tests.importers.feeds import WEDNESDAY, tables, zipped
from tests.page.desk import ONE_LEFT_OUT, ORANGE
from tests.page.problems import rivals

BOTH_WAYS = """车次,车站,到达,出发
G1,北京南,,7:00
G1,廊坊,7:18,7:20
G1,天津南,7:38,
G3,北京南,,8:00
G3,天津南,8:31,
G2,天津南,,9:00
G2,北京南,9:31,
"""
STATIONS = "station,km\n北京南,0\n廊坊,60\n天津南,122\n"


def test_dropped_spreadsheets_ask_for_the_direction_and_report_their_guesses(desk):
    desk.visit()
    desk.drop({"day.csv": BOTH_WAYS.encode("gb18030"), "stations.csv": STATIONS})
    desk.dialog.get_by_label("Choose lines").check()
    desk.dialog.get_by_label("All directions and branches").uncheck()
    desk.press("Import")
    desk.dialog.get_by_role("button", name="北京南 to 天津南").click()
    expect(desk.panel).to_contain_text("Read 2 trains at 3 stations")
    expect(desk.panel).to_contain_text("gb18030")
    expect(desk.panel).not_to_contain_text("--")
    desk.press("Import again with other options…")
    desk.dialog.get_by_label("Plan anew").check()
    desk.press("Import")
    expect(desk.figure("Requests")).to_have_text("2")
    desk.page.reload()
    expect(desk.panel).to_contain_text("gb18030")
    desk.solve()
    expect(desk.figure("Trains run")).to_have_text("2/2")


def test_a_feed_offers_its_stations_as_ends_and_marks_the_field_at_fault(desk):
    desk.visit()
    desk.drop({"feed.zip": zipped(tables())})
    desk.dialog.get_by_role("combobox", name="From").select_option("TPE")
    desk.dialog.get_by_role("combobox", name="To", exact=True).select_option(label="Hsinchu")
    desk.dialog.get_by_label("Choose lines").check()
    desk.dialog.get_by_label("All directions and branches").uncheck()
    day = desk.dialog.get_by_label("Date")
    day.fill("1999-01-01")
    desk.press("Import")
    expect(desk.dialog.get_by_role("alert")).to_contain_text("1999-01-01")
    expect(day).to_have_attribute("aria-invalid", "true")
    day.fill(WEDNESDAY)
    desk.press("Import")
    expect(desk.figure("Candidates")).to_have_text("3")


def test_every_fault_of_a_problem_is_shown_with_its_pointer_and_the_desk_is_kept(desk):
    desk.show_job(rivals())
    faulty = rivals(fixed_train=[])
    faulty["candidates"][1]["calls"][0]["station"] = "北京西"
    desk.drop({"problem.txt": json.dumps(faulty).encode("utf-16")})
    expect(desk.page.locator("#fault li", has_text="/candidates/1/calls/0/station")).to_contain_text("北京西")
    expect(desk.page.locator("#fault li", has_text="/fixed_train")).to_contain_text("fixed_trains")
    expect(desk.status).to_have_text(ONE_LEFT_OUT)


def test_every_form_of_the_result_downloads(desk):
    job_id = desk.show_job(rivals())
    desk.press("Download")
    assert json.loads(desk.download("Solution")) == desk.service.solution(job_id)
    assert json.loads(desk.download("Problem")) == rivals()
    assert desk.download("Timetable") == desk.service.http.get(f"/v1/jobs/{job_id}/timetable.csv").content
    assert "廊坊" in "".join(fromstring(desk.download("Diagram")).itertext())
    assert "4 conflicts" in fromstring(desk.download("Conflicts")).itertext()
    details = {
        "Agency": "示例铁路",
        "Web site": "https://example.com",
        "Time zone": "Beijing",
        "First day": WEDNESDAY,
    }
    for label, value in details.items():
        desk.dialog.get_by_label(label).fill(value)
    desk.press("Download GTFS")
    expect(desk.dialog.get_by_label("Time zone")).to_have_attribute("aria-invalid", "true")
    desk.dialog.get_by_label("Time zone").fill("Asia/Shanghai")
    feed = zipfile.ZipFile(io.BytesIO(desk.download("Download GTFS")))
    assert "示例铁路" in feed.read("agency.txt").decode()


def test_names_that_look_like_markup_or_formulas_stay_text(desk):
    script, formula, image = "<script>alert(1)</script>", "=1+1", "<img src=x onerror=alert(1)>"
    text = json.dumps(rivals(), ensure_ascii=False)
    names = {"G1": formula, "G2": script, "G3": image, "北京南": script, "廊坊": formula, "rivals": image}
    for old, new in (names | {"slow": "__proto__", "fast": script}).items():
        text = text.replace(old, new)
    desk.visit()
    desk.drop({f"{image}.json": text})
    desk.tab("Conflicts")
    expect(desk.options.first).to_contain_text(f"{script} leaves {script}")
    desk.solve()
    expect(desk.status).to_have_text(ONE_LEFT_OUT)
    expect(desk.page).to_have_title(f"{image} – railqubo")
    points = desk.pixels(ORANGE)
    desk.page.mouse.move(*points[len(points) // 2])
    expect(desk.page.get_by_role("tooltip")).to_contain_text(f"{image} grade {script}{script}09:00{formula}")
    desk.tab("Left out")
    desk.options.click()
    expect(desk.card.get_by_role("heading")).to_have_text(script)
    expect(desk.card.get_by_role("button", name=formula)).to_be_visible()
    desk.press("Jobs")
    expect(desk.dialog.get_by_role("link", name=image)).to_be_visible()
    assert desk.page.locator("body script, body img:not(.brand img)").count() == 0


def test_a_feed_names_the_stops_that_have_no_coordinates(desk):
    problem = rivals()
    first, _, last = problem["corridor"]["stations"]
    problem["corridor"]["stations"] = [first, {"id": "廊坊", "km": 60}, last]
    desk.show_job(problem)
    desk.press("Download")
    expect(desk.dialog.get_by_text("They are missing for 廊坊.")).to_be_visible()
