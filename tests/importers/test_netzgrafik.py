"""A file of Netzgrafik-Editor as a clock-face problem."""

import gzip
import json

import pytest

import railqubo
from tests.importers.diagrams import drawn_line, imported_document, netzgrafik
from tests.importers.sheets import items, lines, notes, routes, verdict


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


def two_lines(offset, later=0, counts=lambda minute, hour: minute + 60 * hour):
    """R 1 runs in the even hour. R 2 has its minutes plus `later`, and a frequency with this offset."""
    drawing = drawn_line("AB", direction="round_trip", frequency=120)
    drawing["metadata"]["trainrunFrequencies"][1] |= {"frequency": 120, "offset": offset}
    drawing["trainruns"].append({"id": 2, "name": "2", "categoryId": 0, "frequencyId": 1})
    [first] = drawing["trainrunSections"]
    second = first | {"id": 9, "trainrunId": 2, "sourcePortId": 9, "targetPortId": 9}
    for name in ("sourceDeparture", "targetArrival", "targetDeparture", "sourceArrival"):
        is_out = name in ("sourceDeparture", "targetArrival")
        minute = first[name]["time"] + (later if is_out else -later)
        second[name] = {"time": minute, "consecutiveTime": counts(minute, (offset // 60 + (not is_out)) % 2)}
    drawing["trainrunSections"].append(second)
    return drawing


@pytest.mark.parametrize(
    "counts",
    [lambda minute, hour: minute + 60 * hour, lambda *_: None, lambda *_: 0, lambda minute, _: minute],
    ids=["as the editor counts", "absent", "zero", "only the minute"],
)
def test_lines_of_the_odd_and_the_even_hour_take_turns(counts):
    result = read(two_lines(60, counts=counts), keep=True)
    found = [train["id"] for train in result.problem["trains"]]
    assert found == ["R 1 A 06:05", "R 1 B 07:45", "R 2 A 07:05", "R 2 B 06:45"]
    assert notes(result, "coupled") == notes(result, "further_tracks") == []
    assert verdict(result.problem) == (True, 0)


def test_a_kept_drawing_keeps_its_own_headway_and_names_the_trains_that_break_it():
    result = read(two_lines(0, later=1), keep=True)
    assert result.problem["network"]["headway"] == {"departure_s": 120, "arrival_s": 120}
    assert "the headway is 2 min" in items(result, "day_not_kept")[0]
    assert verdict(read(two_lines(0, later=1), keep=True, headway=60).problem) == (True, 0)


def test_a_node_headway_holds_a_platform():
    drawing = drawn_line("AB")
    drawing["metadata"]["trainrunCategories"][0] |= {"nodeHeadwayStop": 5, "nodeHeadwayNonStop": 6}
    passing, stopping = sorted(note.message for note in notes(read(drawing), "node_headway"))[::-1]
    assert "360 s, is not used" in passing
    assert "300 s after a train has left. That binds only nodes with a number of tracks" in stopping
    for edges, node in enumerate(drawing["nodes"], 2):
        node["perronkanten"] = edges
    assert [station["reoccupy_s"] for station in read(drawing).problem["network"]["stations"]] == [300, 300]


def test_each_node_numbers_its_own_ports():
    result = read(drawn_line("ABC", direction="round_trip"), model="kp")
    assert sorted(routes(result).values()) == ["A B C", "C B A"]
    assert len(links(result, "turn")) == 2


def test_a_drawing_may_be_gzipped():
    assert read(gzip.compress(json.dumps(netzgrafik()).encode())).problem == read(netzgrafik()).problem


@pytest.mark.parametrize("ring", [True, False], ids=["closed", "with ends"])
def test_a_ring_is_cut_at_a_stop_and_its_set_goes_round(ring):
    drawing = drawn_line("ABCA", ring, passes="C")
    assert list(routes(read(drawing, model="kp")).values()) == ["A B", "B C A"]
    assert links(read(drawing), "turn") == [
        ("R 1 A 06:05#2", "R 1 A 06:05", 240),
        ("R 1 A 06:05", "R 1 A 06:05#2", 120),
    ]


@pytest.mark.parametrize("direction", ["one_way", "round_trip"])
@pytest.mark.parametrize(
    ("nodes", "ring", "passes"),
    [("ABCDA", True, ""), ("ABCDA", True, "A"), ("ABCA", False, "BC"), ("ABCDBA", False, "C")],
)
def test_every_part_of_a_line_that_meets_itself_has_a_set_and_an_interval(nodes, ring, passes, direction):
    drawing = drawn_line(nodes, ring, passes, direction, frequency=30)
    drawing["nodes"].append({"id": 0, "betriebspunktName": "Z"})
    hourly = {"id": 9, "trainrunId": 2, "sourcePortId": 9, "targetNodeId": 0}
    drawing["trainrunSections"].append(drawing["trainrunSections"][0] | hourly)
    drawing["trainruns"].append({"id": 2, "categoryId": 1, "frequencyId": 1, "direction": "one_way"})
    drawing["metadata"]["trainrunFrequencies"][1]["frequency"] = 60
    result = read(drawing, keep=True, headway=30)
    parts = sorted(train["id"] for train in result.problem["trains"] if train["id"].startswith("R"))
    turns = links(result, "turn")
    assert sorted(turn[0] for turn in turns) == sorted(turn[1] for turn in turns) == parts
    assert {train for link in links(result, "spacing") for train in link[:2]} == set(parts)
    assert verdict(result.problem) == (True, 0)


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
