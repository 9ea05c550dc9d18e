import re

from playwright.sync_api import expect

from tests.checker.lines import line
from tests.exporters.networks import junction, turn
from tests.exporters.test_tracks import four_tracks
from tests.page.desk import BLUE, ORANGE, SELECTED

DOWN = line("down", "A 07:00, J 07:20-07:22, C 07:40", grade="main")
UP = line("up", "C 07:50, J 08:08-08:10, A 08:30", grade="back")
SHUTTLE = line("shuttle", "J 07:40, D 07:45", grade="branch")


def test_both_directions_are_drawn_and_a_train_elsewhere_brings_its_route(desk):
    desk.show_job(
        junction(DOWN, UP, SHUTTLE, links=[turn("down", "up")], at_j={"platforms": [{"tracks": ["7"]}]})
    )
    assert desk.in_view()[2] == "A to C"
    down, up = desk.pixels(BLUE), desk.pixels(ORANGE)
    assert down[0][0] < down[-1][0] < up[-1][0] < up[0][0]
    expect(desk.page.locator(".pane figcaption")).to_contain_text("3 trains, 2 on this route")
    desk.page.mouse.click(*up[len(up) // 4])
    expect(desk.card.get_by_role("row", name="J")).to_have_text("J08:08–08:10, track 7")
    desk.page.get_by_label("Find a train").fill("shuttle")
    desk.page.keyboard.press("Enter")
    assert desk.in_view()[2] == "J to D"
    assert desk.pixels(SELECTED)
    desk.press("Download")
    assert "J ↔ D" in desk.download("Diagram").decode()
    desk.dialog.get_by_role("button", name="Close").click()
    desk.page.get_by_label("Route", exact=True).select_option("A ↔ C")
    assert desk.in_view()[2] == "A to C"


def test_a_route_is_picked_from_the_map_and_a_station_shows_its_tracks(desk):
    desk.show_job(junction(DOWN, UP, SHUTTLE, at_j={"platforms": [{"tracks": ["7"]}]}))
    desk.page.get_by_label("Direction", exact=True).select_option("Up only")
    assert desk.pixels(ORANGE)
    assert not desk.pixels(BLUE)
    desk.page.get_by_text("Map", exact=True).click()
    desk.page.get_by_role("combobox", name="To", exact=True).select_option("D")
    desk.press("Show")
    expect(desk.sheet).to_have_attribute("aria-label", re.compile("A to D$"))
    desk.tab("Stations")
    desk.options.filter(has=desk.page.get_by_text("J", exact=True)).click()
    expect(desk.card).to_contain_text("Served by 3 trains. Tracks 7.")
    desk.press("Platform chart")
    expect(desk.dialog.get_by_role("img", name="Tracks at J")).to_be_visible()
    assert "Track 7" in desk.download("Download SVG").decode()


def test_a_clock_face_network_opens_and_solves(desk):
    desk.visit("#example=st-clock-face")
    expect(desk.panel).to_contain_text("Every 1 h")
    desk.set_time_limit(2)
    desk.solve()
    expect(desk.figure("Trains run")).to_have_text("12/12")
    expect(desk.page.locator(".pane figcaption")).to_contain_text("copies, every 1 h")
    assert desk.pixels(BLUE)


def test_the_diagram_can_be_limited_to_one_track(desk):
    desk.show_job(four_tracks())
    caption = desk.page.locator(".pane figcaption")
    expect(caption).to_contain_text("Dashed: on another track")
    desk.page.get_by_role("combobox", name="Track").select_option("down fast")
    expect(caption).to_contain_text("2 trains, 1 shown")
    expect(caption).not_to_contain_text("Dashed")
