"""The network that trains reveal, the lines cut out of it, and what becomes of each train."""

import random
from itertools import pairwise

import pytest

import railqubo
from railqubo.exporters.formats import export
from railqubo.importers.inference.railway.coverage import Coverage
from railqubo.importers.report import LostTrainError
from railqubo.problem.times import to_text
from railqubo.solution import Solution
from tests.importers.sheets import (
    DAY,
    imported,
    items,
    lines,
    notes,
    refused,
    routes,
    section_names,
    station_ids,
    timetable,
)

FORK = timetable(
    Local="A 07:00, B 07:10-07:12, C 07:20-07:22, D 07:30",
    Back="D 08:00, A 08:24",
    Branch="A 09:00, B 09:10-09:12, X 09:20-09:22, Y 09:30",
)
TWO_ROUTES = timetable(
    Lake="A 07:00, B 07:10-07:12, L1 07:20-07:22, L2 07:30-07:32, C 07:40-07:42, D 07:50",
    Lake2="A 08:00, B 08:10-08:12, L1 08:20-08:22, L2 08:30-08:32, C 08:40-08:42, D 08:50",
    Hill="A 09:00, B 09:10-09:12, H1 09:18-09:20, H2 09:32-09:34, C 09:40-09:42, D 09:50",
)
SLIP = "F1,{},02:00,02:00\nF1,{},02:50,02:43\nF1,{},03:20,03:20\n"


def test_a_network_has_every_direction_and_branch():
    result = imported(FORK, network=True)
    assert section_names(result) == {"A-B", "B-C", "C-D", "B-X", "X-Y"}
    assert routes(result) == {"Local": "A B C D", "Back": "D C B A", "Branch": "A B X Y"}
    assert railqubo.check(railqubo.load(result.problem)).valid


def test_two_ends_narrow_a_network_to_one_line_in_both_directions():
    result = imported(FORK, network=True, from_="A", to="D")
    assert "sections" not in result.problem["network"]
    assert routes(result) == {"Local": "A B C D", "Back": "D C B A", "Branch": "A B"}


def test_parallel_routes_stay_apart():
    assert routes(imported(TWO_ROUTES, network=True))["Hill"] == "A B H1 H2 C D"


def test_a_corridor_follows_the_busier_route_unless_a_station_on_the_other_is_named():
    busier = imported(TWO_ROUTES, from_="A", to="D")
    assert station_ids(busier) == ["A", "B", "L1", "L2", "C", "D"]
    assert items(busier, "route") == ["H1", "H2"]
    assert station_ids(imported(TWO_ROUTES, from_="A", to="D", via="H2")) == ["A", "B", "H1", "H2", "C", "D"]


def test_a_train_that_turns_onto_another_route_is_not_blamed_for_the_order():
    day = timetable(
        Main="A 07:00, B 07:30, C 08:00, D 08:30",
        Main2="A 08:00, B 08:30, C 09:00, D 09:30",
        Round="A 09:00, B 09:30, P 09:55, Q 10:20, D 10:40",
        Hook="C 12:00, D 12:30, Q 12:50",
    )
    assert routes(imported(day, from_="A", to="D"))["Hook"] == "C D"


def test_a_much_quicker_train_has_a_line_of_its_own():
    day = timetable(Slow="A 07:00, B 08:00, C 09:00, D 10:00", Fast="A 07:00, D 07:40")
    assert routes(imported(day, network=True))["Fast"] == "A D"
    assert list(lines(imported(day))) == ["Slow"]


@pytest.mark.parametrize(("km", "route"), [(80, "C B A"), (60, "C N A")])
def test_the_distance_that_a_train_lists_tells_which_route_it_took(km, route):
    rows = {
        "Old": [("A", "7:00", 0), ("B", "7:20", 40), ("C", "7:40", 80)],
        "New": [("A", "8:00", 0), ("N", "8:15", 30), ("C", "8:30", 60)],
        "Nonstop": [("C", "9:00", 0), ("A", "9:32", km)],
    }
    day = "train,station,time,km\n" + "".join(f"{t},{s},{at},{km}\n" for t in rows for s, at, km in rows[t])
    result = imported(day, network=True, weight="km")
    assert routes(result)["Nonstop"] == route
    assert [train["weight"] for train in result.problem["candidates"]] == [80, 60, km]


@pytest.mark.parametrize("seed", range(25))
def test_a_random_tree_is_recovered_from_locals_and_expresses(seed):
    rng = random.Random(seed)
    parents = {node: rng.randrange(max(0, node - 3), node) for node in range(1, 16)}
    minutes = {node: rng.randint(4, 15) for node in parents}
    trains, expected = {}, {}
    for leaf in set(parents) - set(parents.values()):
        way = [leaf]
        while way[-1]:
            way.append(parents[way[-1]])
        for kind, share in (("L", 1), ("E", 0.5), ("X", 0.2)):
            way, now, calls = way[::-1], 300 + 3 * len(trains), []
            for before, node in pairwise([None, *way]):
                now += 0 if before is None else minutes[max(before, node)] - (share < 1)
                if node in (way[0], way[-1]) or rng.random() < share:
                    calls.append(f"S{node} {to_text(now * 60)}")
            trains[f"{kind}{leaf}"], expected[f"{kind}{leaf}"] = (
                ", ".join(calls),
                " ".join(f"S{n}" for n in way),
            )
    assert routes(imported(timetable(**trains), network=True)) == expected


def test_a_train_out_and_back_becomes_two():
    rows = "1,A,7:00\n2,B,7:10\n3,C,7:20\n4,B,7:40\n5,A,7:50\n".splitlines(True)
    day = "train,sequence,station,time\n" + "".join(f"T,{row}" for row in rows)
    assert routes(imported(day, network=True)) == {"T": "A B C", "T#2": "C B A"}


def test_given_sections_set_the_routes_and_the_tracks():
    sections = "From;To;km;Tracks;one at a time\nA;J;4,5;2;\nJ;B;6;single;yes\nJ;X;9;1;no\n"
    result = imported(
        timetable(T1="A 07:00, B 07:10", T2="X 08:00, A 08:12"), sections=sections, network=True
    )
    assert routes(result) == {"T1": "A J B", "T2": "X J A"}
    by_km = {section.pop("km"): section for section in result.problem["network"]["sections"]}
    assert (by_km[6]["tracks"], by_km[6]["one_at_a_time"], by_km[9]["tracks"]) == (1, True, 1)
    assert by_km[4.5].keys() == {"from", "to"}
    assert items(result, "unknown_station") == ["J"]


def test_one_row_may_stand_for_a_stretch_of_sections():
    sections = imported(FORK, sections="from,to,tracks\nB,Y,1\n", network=True).problem["network"]["sections"]
    assert {s["from"] + s["to"] for s in sections if s.get("tracks") == 1} == {"BX", "XY"}
    assert len(sections) == 5


@pytest.mark.parametrize(
    ("sections", "expected"),
    [
        ("start,finish\nA,B\n", "needs the columns from and to"),
        ("from,to,tracks\nA,B,9\n", "row 2, column tracks: '9' is not a number from 1 to 8"),
        ("from,to,km\nA,B,far\n", "'far' is not a length"),
        ("from,to,tracks\nA,B,1\nB,A,2\n", "row 3: row 2 says otherwise"),
        ("from,to\nA,A\n", "joins A to itself"),
    ],
)
def test_a_fault_in_the_sections_is_named(sections, expected):
    assert expected in refused(FORK, sections=sections, network=True)


def test_a_list_of_a_networks_stations_gives_their_tracks_and_not_an_order():
    result = imported(FORK, stations="station,tracks\nA,4\nB,3\nC,2\nD,2\nX,1\nY,1\n", network=True)
    assert routes(result)["Branch"] == "A B X Y"
    assert {s["id"]: s["tracks"] for s in result.problem["network"]["stations"]}["B"] == 3


def test_km_from_one_origin_do_not_force_a_branch_into_the_line():
    kms = {"A": 0, "B": 10, "C": 20, "D": 30, "X": 18, "Y": 27}
    header, *rows = FORK.splitlines()
    day = "\n".join([f"{header},km", *(f"{row},{kms[row.split(',')[1]]}" for row in rows)])
    assert routes(imported(day, network=True))["Local"] == "A B C D"


def test_requests_keep_their_own_route_where_there_is_a_choice():
    problem = imported(TWO_ROUTES, network=True, model="st").problem
    assert [call["station"] for call in railqubo.load(problem).model_dump()["trains"][2]["calls"]][2:4] == [
        "H1",
        "H2",
    ]


@pytest.mark.parametrize("day", [FORK, TWO_ROUTES], ids=["fork", "two routes"])
def test_the_csv_of_a_network_imports_again(day):
    first = imported(day, network=True)
    solution = Solution.model_construct(trains=railqubo.load(first.problem).candidates)
    again = imported(export(railqubo.load(first.problem), solution, ".csv"), network=True)
    assert again.problem["candidates"] == first.problem["candidates"]
    assert section_names(again) == section_names(first)


def test_every_train_is_imported_or_named():
    extra = "Once,A,10:00,10:00\nNever,A,,\nNever,B,,\nAway,X,11:00,11:00\nAway,Y,11:10,11:10\n"
    result = imported(FORK + extra, from_="A", to="D")
    named = {note.code: note.items for note in result.report.notes if note.kind == "skipped"}
    assert (named["single_call"], named["off_corridor"]) == (["Once", "Never"], ["Away"])
    assert (result.report.trains_read, result.report.trains_left_out, result.report.trains) == (6, 4, 2)


def test_an_import_that_loses_a_train_is_withheld(monkeypatch):
    monkeypatch.setattr(Coverage, "report", lambda *_: None)
    with pytest.raises(LostTrainError, match="Back"):
        imported(FORK, from_="A", to="D")


@pytest.mark.parametrize("slip", [SLIP, SLIP.replace("02:43", "soon")], ids=["backwards", "unreadable"])
def test_a_faulty_train_off_the_line_is_named_and_blocks_nothing(slip):
    result = imported(DAY + slip.format("北京南", "保定东", "石家庄"), from_="北京南", to="沧州西")
    assert list(lines(result)) == ["0101", "G3"]
    assert "row 10" in items(result, "faulty_train")[0]


def test_a_faulty_train_on_the_line_is_skipped_only_on_request():
    day = DAY + SLIP.format("北京南", "廊坊", "天津南")
    assert "give --skip-faulty" in refused(day)
    result = imported(day, skip_faulty=True)
    assert list(lines(result)) == ["0101", "G3"]
    assert result.report.notes[0].code == "faulty_trains"


def test_a_rare_faulty_train_does_not_block_a_whole_network():
    many = timetable(**{f"T{n}": f"A {n:02d}:00, B {n:02d}:10, C {n:02d}:20" for n in range(4, 24)})
    assert notes(imported(many + SLIP.format(*"ABC"), network=True), "faulty_trains")[0].urgent
    assert "--skip-faulty" in refused(FORK + SLIP.format(*"ABC"), network=True)


def test_the_report_lists_the_stations_that_could_be_the_ends():
    assert [end.id for end in imported(FORK, from_="A", to="B").report.ends] == list("ABCDXY")
