"""Diagrams along a route of a network, and platform charts."""

import pytest

from railqubo import InputError, check, load
from railqubo.exporters.diagram.route import main_routes
from railqubo.exporters.trains import offered_runs
from railqubo.problem.railway import railway_of
from tests.checker.lines import line
from tests.exporters.drawings import SVG, Sheet
from tests.exporters.networks import junction, on_track, turn

DOWN = line("down", "A 07:00, B 07:10, J 07:20-07:22, C 07:40")
UP = line("up", "C 07:50, J 08:08-08:10, B 08:20, A 08:30")
BRANCH = line("branch", "B 07:30, J 07:40, D 07:45")
PLATFORMS = {"platforms": [{"tracks": ["1", "3"], "from": ["B"]}, {"tracks": ["2"]}]}


def marked(problem, **view):
    given = load(problem)
    return Sheet(given, violations=check(given).violations, **view)


def test_the_busiest_route_shows_both_directions_and_the_part_that_a_branch_train_shares():
    sheet = Sheet(load(junction(DOWN, UP, BRANCH)))
    assert (sheet.texts("stations"), sheet.texts("km")) == (list("ABJC"), ["0 km", "10 km", "20 km", "40 km"])
    assert sheet.runs() == {
        "down": ["A 07:00, B 07:10, J 07:20, J 07:22, C 07:40"],
        "up": ["C 07:50, J 08:08, J 08:10, B 08:20, A 08:30"],
        "branch": ["B 07:30, J 07:40"],
    }


def test_a_chosen_route_begins_on_top_and_counts_the_trains_that_it_leaves_out():
    sheet = Sheet(load(junction(DOWN, BRANCH, at_j={"name": "Junction"})), route=["D", "junction"])
    assert sheet.runs() == {"branch": ["Junction 07:40, D 07:45"]}
    assert sheet.root[0].text == "D ↔ Junction · 1 of 2 trains"


def test_a_train_that_takes_a_bypass_is_not_drawn_across_it():
    problem = junction(line("T", "A 07:00, B 07:10, D 07:20, J 07:30, C 07:50"))
    problem["network"]["sections"].append({"from": "B", "to": "D", "km": 30})
    path = Sheet(load(problem), route=["A", "C"]).one("run").get("d")
    assert [part.count("L") for part in path.split("M")[1:]] == [1, 1]


def test_the_main_routes_between_them_show_every_train():
    given = load(junction(DOWN, UP, BRANCH))
    routes = main_routes(railway_of(given), offered_runs(given, railway_of(given)))
    assert ["".join(station.id for station in route.stations) for route in routes] == ["ABJC", "ABJD"]


@pytest.mark.parametrize(
    ("view", "message"),
    [
        ({"route": ["A", "Cx"]}, 'no station "Cx". The nearest is "C"'),
        ({"route": ["A"]}, "needs two stations"),
        ({"route": ["A", "C", "D"]}, "comes to J twice"),
        ({"station": "Q"}, 'no station "Q"'),
        ({"route": ["A", "C"], "station": "J"}, "either a route or a station"),
    ],
)
def test_a_wrong_view_is_explained(view, message):
    with pytest.raises(InputError, match=message):
        Sheet(load(junction(DOWN)), **view)


def test_single_track_is_tinted():
    sheet = Sheet(load(junction(DOWN)))
    (band,) = sheet.one("single-track")
    assert [float(band.get("y")), float(band.get("y")) + float(band.get("height"))] == sheet.levels[2:]
    assert not Sheet(load(junction(DOWN)), route=["A", "D"]).all("single-track")


@pytest.mark.parametrize(
    ("at_j", "italics"), [({"tracks": 1, "through": False}, ["J"]), ({"tracks": 1}, []), ({"tracks": 2}, [])]
)
def test_a_station_where_trains_cannot_cross_is_in_italics(at_j, italics):
    names = Sheet(load(junction(DOWN, at_j=at_j))).one("stations")
    assert [name.text for name in names if name.get("font-style")] == italics


def test_a_one_way_closure_has_an_arrow_on_double_track_and_closes_single_track_whole():
    window = {"start": "08:00", "end": "08:20", "from_station": "C", "to_station": "B", "one_way": True}
    sheet = Sheet(load(junction(DOWN, UP, maintenance=[window])))
    assert sheet.closed() == [("B 08:00", "J 08:20"), ("J 08:00", "C 08:20")]
    assert [box[0].text[23:] for box in sheet.one("maintenance")] == [", towards B only", ""]
    assert sheet.one("one-way").text == "↑"


def test_a_clock_face_train_is_drawn_in_each_hour_and_turns_into_a_later_copy():
    back = line("back", "C 07:10, J 07:28")
    sheet = Sheet(load(junction(DOWN, back, period_s=3_600, links=[turn("down", "back")])))
    assert sheet.runs()["back"] == ["C 07:10, J 07:28", "C 08:10, J 08:28"]
    assert {arc[0].text for arc in sheet.one("turns")} == {"down turns into back in 30 min"}
    assert [sheet.corners(arc)[0] for arc in sheet.one("turns")] == ["C 06:40", "C 07:40", "C 08:40"]


def test_a_daily_timetable_wraps_round_one_day():
    sheet = Sheet(load(junction(line("night", "A 23:30, B 25:10"), period_s=86_400)))
    assert (sheet.texts("hours")[0], sheet.texts("hours")[-1]) == ("00:00", "24:00")
    assert [run[-7:] for run in sheet.runs()["night"]] == ["B 01:10", "B 25:10"]


def test_a_tiny_period_draws_a_bounded_number_of_copies():
    assert len(Sheet(load(junction(line("slow", "A 07:00, B 900:00"), period_s=1))).all("train")) == 100


def test_trains_that_meet_on_single_track_are_marked_in_both_directions_across_the_period():
    problem = junction(DOWN, line("up", "C 09:30, J 09:48"), period_s=3_600)
    sheet = marked(problem)
    legs = [sheet.corners(path) for path in sheet.one("conflict").iter(f"{SVG}path")]
    assert ["J 07:22", "C 07:40"] in legs
    assert ["C 07:30", "J 07:48"] in legs
    assert "1 conflict off this route" in marked(problem, route=["A", "D"]).texts("legend")


def test_a_turn_that_is_too_short_is_marked_at_its_station():
    sheet = marked(junction(DOWN, UP, links=[turn("down", "up", 900)]))
    ring = sheet.one("conflict").find(f"{SVG}circle")
    assert sheet.place(ring.get("cx"), ring.get("cy")) in ("C 07:40", "C 07:50")


def test_the_platform_chart_puts_each_stay_on_its_track_and_joins_a_turn():
    trains = [
        on_track(DOWN, "J", "3"),
        on_track(line("in", "D 07:00, J 07:05"), "J", "2"),
        on_track(line("out", "J 07:30, D 07:35"), "J", "2"),
        line("fast", "B 07:40, J ~07:50, D 07:55"),
    ]
    fixed = on_track(line("fixed", "B 07:05, J 07:15-07:25, D 07:30"), "J", "3")
    given = load(junction(*trains, at_j=PLATFORMS, links=[turn("in", "out")], fixed_trains=[fixed]))
    assert Sheet(given, station="J").stays() == {
        "Track 1": ["fixed 07:15-07:25"],
        "Track 3": ["down 07:20-07:22"],
        "Track 2": ["in → out 07:05-07:30"],
        "Holds no track": ["fast 07:50-07:50"],
    }


@pytest.mark.parametrize(
    ("arrival", "rows"), [("07:25", ["Track 1"]), ("07:24:59", ["Track 1", "No room +1"])]
)
def test_the_chart_runs_out_of_tracks_exactly_when_the_checker_does(arrival, rows):
    second = line("second", f"D 07:15, J {arrival}-07:30, B 07:40")
    sheet = marked(junction(DOWN, second, at_j={"tracks": 1, "reoccupy_s": 180}), station="J")
    assert (list(sheet.stays()), len(sheet.all("conflict"))) == (rows, len(rows) - 1)


def test_names_stay_text_in_the_platform_chart():
    name = '"/><script>'
    at_j = {"name": name, "platforms": [{"tracks": [name]}]}
    sheet = Sheet(load(junction(on_track(DOWN, "J", name) | {"id": name}, at_j=at_j)), station=name)
    assert sheet.stays() == {f"Track {name}": [f"{name} 07:20-07:22"]}
    assert not list(sheet.root.iter(f"{SVG}script"))
