import re
from itertools import pairwise, product
from math import atan2, cos, radians, sin

import pytest

import railqubo
from railqubo.exporters.diagram.markup import text_width
from tests.exporters.drawings import SVG, Sheet


def line(name, *calls, **fields):
    """A call is "station time" or "station arrival departure"."""
    parts = [call.split() for call in calls]
    written = [{"station": part[0], "arrival": part[1], "departure": part[-1]} for part in parts]
    return {"id": name, "calls": written, **fields}


def problem(*candidates, kms=(0, 30, 120), stations=None, maintenance=(), **fields):
    stations = stations or [{"id": name, "km": km} for name, km in zip("ABCDE", kms, strict=False)]
    corridor = {"stations": stations, "headway": {"departure_s": 180, "arrival_s": 180}}
    corridor["maintenance"] = list(maintenance)
    return railqubo.load({"model": "kp", "corridor": corridor, "candidates": list(candidates), **fields})


@pytest.mark.parametrize(
    ("kms", "shares"),
    [
        ((0, 30, 120), [0, 0.25, 1]),
        ((620, 590, 500), [0, 0.25, 1]),
        ((None, None, None), [0, 0.5, 1]),
        ((None, 7, None), [0, 0.5, 1]),
        ((0, None, 20, 100), [0, 0.1, 0.2, 1]),
    ],
)
def test_stations_are_to_scale_and_even_where_km_are_missing(kms, shares):
    levels = Sheet(problem(kms=kms)).levels
    assert [level / levels[-1] for level in levels] == pytest.approx(shares, abs=1e-3)


@pytest.mark.parametrize("kms", [[0, 0.1, 0.2, 500, 500.1, 999.9, 1000], [k**3 / 100 for k in range(200)]])
def test_labels_of_close_stations_keep_apart_and_in_order(kms):
    sheet = Sheet(problem(stations=[{"id": f"s{km}", "name": f"站{km}", "km": km} for km in kms]))
    levels = [float(text.get("y")) for text in sheet.one("stations")]
    assert sheet.texts("stations") == [f"站{km}" for km in kms]
    assert min(lower - upper for upper, lower in pairwise(levels)) > 15
    assert 0 <= levels[0] < levels[-1] <= sheet.levels[-1] + 5


def test_a_train_is_drawn_at_its_times_past_midnight_with_its_stops():
    sheet = Sheet(problem(line("G1", "A 23:40", "B 23:58 24:04", "C 24:50")))
    assert sheet.corners(sheet.one("run")) == ["A 23:40", "B 23:58", "B 24:04", "C 24:50"]
    assert sheet.corners(sheet.one("stops"))[2:4] == ["B 23:58", "B 24:04"]
    assert sheet.one("train").find(f"{SVG}title").text == "G1\n23:40 A\n23:58–24:04 B\n24:50 C"
    assert sheet.texts("labels") == ["G1"]
    assert not sheet.all("estimated")


def test_an_estimated_pass_gets_a_ring_and_no_stop():
    sheet = Sheet(problem(line("G1", "A 07:00", "C 08:00"), kms=(0, 60, 120)))
    assert sheet.corners(sheet.one("estimated")) == ["B 07:30"]
    assert {corner[0] for corner in sheet.corners(sheet.one("stops"))} == {"A", "C"}
    assert "Estimated pass" in sheet.texts("legend")


def test_each_grade_keeps_its_own_colour_whichever_trains_run():
    given = problem(*(line(f"G{n}", "A 07:00", "B 07:20", grade=f"grade {n}") for n in range(40)))
    whole, part = Sheet(given), Sheet(given, [given.candidates[5].model_copy(update={"grade": None})])
    colours = [train.get("stroke") for train in whole.one("planned")]
    assert len(set(colours)) == 40
    assert part.one("train").get("stroke") == colours[5]
    assert part.texts("legend") == ["grade 5", "Stop"]
    assert "10 more grades" in whole.texts("legend")


def test_fixed_trains_lie_grey_under_the_planned_ones():
    fixed = line("F1", "A 06:00", "B 06:20", grade="fast")
    sheet = Sheet(problem(line("G1", "A 07:00", "B 07:20", grade="fast"), fixed_trains=[fixed]))
    under, over = sheet.all("train")
    assert sheet.corners(under[1]) == ["A 06:00", "B 06:20"]
    assert under.get("stroke") != over.get("stroke")
    assert "1 fixed train" in sheet.texts("legend")


def test_a_window_over_midnight_closes_its_own_stretch_on_every_day():
    window = {"start": "23:00", "end": "04:30", "from_station": "B"}
    trains = line("G1", "A 01:30", "B 02:00"), line("G2", "A 55:00", "B 55:30")
    assert Sheet(problem(*trains, maintenance=[window])).closed() == [
        ("B 01:00", "C 04:30"),
        ("B 23:00", "C 28:30"),
        ("B 47:00", "C 52:30"),
    ]


def test_an_empty_timetable_shows_one_day_of_the_line():
    sheet = Sheet(problem(maintenance=[{"start": "00:00", "end": "06:00"}]))
    assert sheet.closed() == [("A 00:00", "C 06:00")]
    assert sheet.texts("hours")[-1] == "24:00"
    assert "No trains" in sheet.texts("plot")


def test_the_longest_timetable_stays_a_sheet_that_viewers_open():
    sheet = Sheet(problem(line("G1", "A 00:00", "B 00:30"), line("G2", "A 999:00", "B 999:59")))
    ticks = sorted({float(tick.get("x")) for tick in sheet.one("hours")})
    assert float(sheet.root.get("width")) < 16_000
    assert min(right - left for left, right in pairwise(ticks)) > text_width("1000:00", 11)


def test_conflicts_are_marked_where_the_checker_finds_them():
    given = problem(line("G1", "A 07:00", "B 07:30"), line("G2", "A 07:02", "B 07:20"))
    violations = railqubo.check(given).violations
    sheet = Sheet(given, violations=violations)
    marks = {violation.rule: mark for violation, mark in zip(violations, sheet.all("conflict"), strict=True)}
    ring = marks["departure_headway"].find(f"{SVG}circle")
    assert sheet.place(ring.get("cx"), ring.get("cy")) == "A 07:02"
    runs = [sheet.corners(path) for path in marks["overtaking"].iter(f"{SVG}path")]
    assert runs == [["A 07:00", "B 07:30"], ["A 07:02", "B 07:20"]]
    assert [mark[0].text for mark in marks.values()] == [violation.message for violation in violations]


def test_a_conflict_without_a_place_is_marked_at_the_start_of_its_train():
    given = problem(line("G1", "B 07:00", "C 07:30", group="g"), line("G2", "B 08:00", "C 08:30", group="g"))
    sheet = Sheet(given, violations=railqubo.check(given).violations)
    ring = sheet.one("conflict").find(f"{SVG}circle")
    assert sheet.place(ring.get("cx"), ring.get("cy")) == "B 07:00"


def slope_of(label):
    return radians(float(label.get("transform", "rotate(0").split()[0].removeprefix("rotate(")))


def test_train_labels_never_overlap():
    trains = [line(f"和谐{n}", f"A 07:{n:02d}", f"C 08:{n:02d}") for n in range(60)]

    def inked(label):
        x, y, slope = float(label.get("x")), float(label.get("y")), slope_of(label)
        half = int(text_width(label.text, 10) / 2)
        box = product(range(-half, half + 1), range(-4, 5))
        return {
            (round(x + a * cos(slope) - b * sin(slope)), round(y + a * sin(slope) + b * cos(slope)))
            for a, b in box
        }

    areas = [inked(label) for label in Sheet(problem(*trains)).one("labels")]
    assert len(areas) > 50
    assert len(set().union(*areas)) == sum(map(len, areas))


def test_a_number_lies_along_its_line():
    sheet = Sheet(problem(line("G1", "A 07:00", "B 07:30"), kms=(0, 30)))
    (label,) = sheet.one("labels")
    left, top, right, bottom = map(float, re.findall(r"[\d.]+", sheet.one("run").get("d")))
    x, y = float(label.get("x")), float(label.get("y"))
    assert slope_of(label) == pytest.approx(atan2(bottom - top, right - left), abs=0.01)
    assert 0 < (x - left) / (right - left) == pytest.approx((y - top) / (bottom - top), abs=0.01)


@pytest.mark.parametrize(
    ("kms", "legend"),
    [
        ((0, 120), ["From 200 km/h", "Under 150 km/h"]),
        ((None, None), ["From 200% of usual speed", "Under 150% of usual speed"]),
    ],
)
def test_trains_without_grades_are_coloured_by_speed_whichever_run(kms, legend):
    slow = line("K1", "A 07:00", "B 08:00"), line("K3", "A 08:00", "B 09:00")
    given = problem(*slow, line("G1", "A 10:00", "B 10:30"), kms=kms)
    whole, part = Sheet(given), Sheet(given, given.candidates[2:])
    first, second, fast = (train.get("stroke") for train in whole.one("planned"))
    assert first == second != fast == part.one("train").get("stroke")
    assert whole.texts("legend") == [*legend, "Stop"]


@pytest.mark.parametrize("name", ["<script>", "=1+1", '"/><a href="x', "]]>&amp;"])
def test_users_text_stays_text(name):
    stations = [{"id": "A", "name": name}, {"id": "B"}]
    trains = line(name, "A 07:00", "B 07:20", grade=name), line("G2", "A 07:01", "B 07:21")
    given = problem(*trains, stations=stations, name=name)
    sheet = Sheet(given, violations=railqubo.check(given).violations)
    tags = {element.tag.removeprefix(SVG) for element in sheet.root.iter()}
    assert tags == {"svg", "title", "style", "rect", "text", "g", "path", "circle"}
    assert [sheet.texts(part)[0] for part in ("stations", "labels", "legend")] == [name] * 3


def test_a_very_long_name_is_cut_and_kept_in_a_tooltip():
    label = Sheet(problem(stations=[{"id": "站" * 200}, {"id": "B"}])).one("stations")[0]
    assert label.text == "站" * 19 + "…"
    assert label[0].text == "站" * 200
