import re
from itertools import permutations

from playwright.sync_api import expect

from tests.checker.lines import line
from tests.exporters.networks import junction

# A square A B D C, whose two ways from A to D are equally short, with a branch from D to E.
PLACES = {"A": (47, 8), "B": (47.2, 8.3), "C": (46.8, 8.3), "D": (47, 8.6), "E": (47, 8.615)}


def ring():
    problem = junction(line("T", "A 07:00, C 07:10-07:11, D 07:20-07:21, E 07:25"))
    problem["network"] |= {
        "stations": [{"id": name, "lat": lat, "lon": lon} for name, (lat, lon) in PLACES.items()],
        "sections": [{"from": a, "to": b, "km": 10} for a, b in ("AB", "BD", "AC", "CD", "DE")],
    }
    return problem


def route_of(service, stations, **more):
    request = {"railway": {"network": ring()["network"]}, "routes": [list(stations)], **more}
    answer = service.http.post("/v1/page/routes", json=request).json()
    return answer["detail"] if "detail" in answer else "".join("ABCDE"[at] for at in answer[0]["positions"])


def test_any_two_stations_have_a_route_and_of_two_ways_the_busier_is_taken(service):
    for start, end in permutations(PLACES, 2):
        assert re.fullmatch(f"{start}[A-E]*{end}", route_of(service, start + end))
    assert route_of(service, "AE", trains=[3, 3, 9, 1, 0]) == "ABDE"
    assert route_of(service, "AE", trains=[3, 3, 9, 4, 0]) == "ACDE"


def test_a_route_leads_the_long_way_round_rather_than_through_a_station_twice(service):
    assert route_of(service, "DBC") == "DBAC"
    assert route_of(service, "AEB") == "No route leads from A to B via E without passing a station twice."


def name_on_map(desk, name):
    return desk.page.locator(".network > text", has_text=name)


def click_beside(desk, name):
    box = name_on_map(desk, name).bounding_box()
    desk.page.mouse.click(box["x"] - 12, box["y"] + 30)


def test_a_route_is_picked_by_clicks_near_its_stations_and_survives_a_reload(desk):
    desk.show_job(ring())
    desk.page.get_by_text("Map", exact=True).click()
    for name in "AE":
        expect(name_on_map(desk, name)).to_be_visible()
    click_beside(desk, "A")
    # D lies too close to E to be named until the map is zoomed.
    expect(name_on_map(desk, "D")).to_have_count(0)
    name_on_map(desk, "E").hover(force=True)
    for _ in range(2):
        desk.page.mouse.wheel(0, -300)
    expect(name_on_map(desk, "A")).to_have_count(0)
    before = name_on_map(desk, "D").bounding_box()
    desk.drag((before["x"], before["y"] + 60), (before["x"] - 100, before["y"] + 60))
    assert round(before["x"] - name_on_map(desk, "D").bounding_box()["x"]) == 100
    click_beside(desk, "D")
    expect(desk.sheet).to_have_attribute("aria-label", re.compile("A to D"))
    desk.press("via B")
    expect(desk.page.locator("#map").get_by_role("combobox", name="Via").first).to_have_value("B")
    desk.page.wait_for_url(re.compile("route=0-1-3"))
    desk.page.set_viewport_size({"width": 390, "height": 780})
    desk.page.reload()
    expect(desk.sheet).to_have_attribute("aria-label", re.compile("A to D"))
    desk.page.get_by_text("Map", exact=True).click()
    expect(desk.page.locator("#map").get_by_role("combobox", name="Via").first).to_have_value("B")
    box = desk.page.locator("#map > div").bounding_box()
    assert 0 <= box["x"] < box["x"] + box["width"] <= 390
