"""A file of Netzgrafik-Editor as a clock-face problem."""

import pytest

import railqubo
from tests.importers.diagrams import imported_document, netzgrafik
from tests.importers.sheets import items, lines, verdict


def read(drawing, **options):
    return imported_document("netzgrafik", drawing, **options)


def links(result, kind):
    return [(tie["from"], tie["to"], tie["min_s"]) for tie in result.problem["links"] if tie["kind"] == kind]


def test_each_line_runs_both_ways_at_its_interval():
    result = read(netzgrafik(), model="kp")
    found = lines(result)
    assert (result.problem["period_s"], len(found)) == (7_200, 10)
    assert found["IC 1 BN 07:04"] == "BN 07:04, OL 07:30-07:32, BS 07:57"
    assert found["IC 1 BS 06:03"] == "BS 06:03, OL 06:28-06:30, BN 06:56"
    assert found["S 3 AA 06:12"] == "AA 06:12, OL 06:25"
    assert result.problem["network"]["headway"] == {"departure_s": 120, "arrival_s": 120}


def test_intervals_turns_and_connections_are_links_that_the_drawing_keeps():
    result = read(netzgrafik())
    assert ("S 3 OL 06:05", "S 3 OL 06:35", 1_800) in links(result, "spacing")
    assert ("IC 1 BN 07:04", "IC 1 BS 06:03", 240) in links(result, "turn")
    assert links(result, "connection") == [
        ("IC 1 BN 07:04", "S 3 OL 07:35", 180),
        ("S 3 AA 06:12", "IC 1 BS 06:03", 180),
    ]
    assert verdict(result.problem)[0]
    assert verdict(read(netzgrafik(), keep=True).problem) == (True, 0)


@pytest.mark.slow
def test_a_drawing_solves_with_every_train():
    solution = railqubo.solve(railqubo.load(read(netzgrafik()).problem), time_limit_s=120, seed=1)
    assert (len(solution.trains), solution.unscheduled) == (10, [])


def test_an_offset_moves_a_line_to_the_other_hour_and_a_line_may_run_one_way():
    drawing = netzgrafik()
    drawing["metadata"]["trainrunFrequencies"][0]["offset"] = 60
    drawing["trainruns"][0]["direction"] = "one_way"
    assert [id_ for id_ in lines(read(drawing, model="kp")) if id_.startswith("IC")] == ["IC 1 BN 06:04"]


def test_a_node_may_be_passed_and_a_section_may_take_over_an_hour():
    drawing = netzgrafik()
    drawing["nodes"][1]["transitions"][0]["isNonStopTransit"] = True
    onward, first, _ = drawing["trainrunSections"]
    first["targetArrival"]["time"], onward["travelTime"]["time"] = 32, 85
    result = read(drawing, model="kp")
    assert lines(result)["IC 1 BN 07:04"] == "BN 07:04, OL (07:32), BS 08:57"
    assert items(result, "travel_time") == ["IC 1 BN to OL"]


def test_two_ends_narrow_a_drawing_and_its_links():
    result = read(netzgrafik(), from_="BN", to="Olten")
    assert [train["id"] for train in result.problem["trains"]] == ["IC 1 BN 07:04", "IC 1 BS 06:03"]
    assert links(result, "turn") == [("IC 1 BS 06:03", "IC 1 BN 07:04", 240)]


@pytest.mark.parametrize(
    ("part", "field", "expected"),
    [
        ("trainrunSections", "targetNodeId", "section 2 names node 99"),
        ("trainrunSections", "trainrunId", "section 2 names trainrun 99"),
        ("trainruns", "frequencyId", "trainrun 1 names frequency 99"),
    ],
)
def test_a_dangling_reference_is_named(part, field, expected):
    drawing = netzgrafik()
    drawing[part][0][field] = 99
    with pytest.raises(railqubo.InputError, match=expected):
        read(drawing)
