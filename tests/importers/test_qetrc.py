"""The diagrams of qETRC and pyETRC, in and out."""

import json

import pytest

import railqubo
from railqubo.exporters import qetrc as writer
from railqubo.exporters.formats import export
from railqubo.solution import Solution
from tests.importers.diagrams import KMS, TRAINS, imported_document, netzgrafik, qetrc
from tests.importers.sheets import imported, items, lines, routes, section_names, station_ids, verdict
from tests.importers.test_network_import import FORK

ONE_WAY = {"K1": TRAINS["K1"], "K2": "秦岭 07:40, 观音山 07:59, 杨家湾 08:12, 宝鸡 08:35"}


def read(document, **options):
    return imported_document("qetrc", document, **options)


def written(result):
    """As if the solver had kept every line. A solution's ends have no length."""
    problem = railqubo.load(result.problem)
    trains = [
        line.model_copy(deep=True)
        for line in getattr(problem, "candidates", None) or problem.warm_start.trains
    ]
    for train in trains:
        train.calls[0].arrival, train.calls[-1].departure = train.calls[0].departure, train.calls[-1].arrival
    return json.loads(export(problem, Solution.model_construct(trains=trains), ".pyetgr"))


def test_a_diagram_is_a_daily_network_with_both_directions():
    result = read(qetrc())
    assert (result.problem["name"], result.problem["period_s"], station_ids(result)) == (
        "宝成线",
        86_400,
        list(KMS),
    )
    assert lines(result) == {
        "K1": "宝鸡 23:40-23:50, 杨家湾 (24:05), 观音山 24:20-24:24, 青石崖 (24:36), 秦岭 24:45",
        "K2": "秦岭 (07:40), 青石崖 (07:48), 观音山 (07:59), 杨家湾 08:12:30-08:20, 宝鸡 08:35-08:45",
    }
    assert items(result, "clipped") == ["K2"]


def test_a_station_may_serve_one_direction_or_none():
    result = read(qetrc(ONE_WAY, 青石崖={"direction": 1}, 杨家湾={"direction": 0}))
    assert routes(result) == {"K1": "宝鸡 观音山 青石崖 秦岭", "K2": "秦岭 观音山 宝鸡"}


def test_single_track_and_closures_are_read():
    diagram = qetrc(观音山={"prevSingle": True})
    closure = {"fazhan": "宝鸡", "daozhan": "杨家湾", "begin": "02:00", "end": "04:00"}
    diagram["line"]["forbid"] = {"different": True, "nodes": [closure, closure | {"end": "02:00"}]}
    network = read(diagram).problem["network"]
    assert [section.get("tracks", 2) for section in network["sections"]] == [2, 1, 2, 2]
    assert network["maintenance"] == [
        {"start": "02:00", "end": "04:00", "from_station": "宝鸡", "to_station": "杨家湾", "one_way": True}
    ]


def test_a_table_of_running_times_becomes_a_grade():
    problem = read(qetrc(), model="st").problem
    assert problem["grades"] == [
        {"id": "客车", "run_s": [840, 780, 600, 480], "start_extra_s": 120, "stop_extra_s": 60}
    ]
    assert {train["grade"] for train in problem["trains"]} == {"客车"}


def test_a_kept_diagram_observes_headways_across_midnight():
    result = read(qetrc({"1": "宝鸡 23:59, 杨家湾 00:14", "3": "宝鸡 00:01, 杨家湾 00:20"}), keep=True)
    assert result.problem["network"]["stations"][0]["headway"] == {"pass_then_pass_s": 120}
    assert verdict(result.problem) == (True, 0)


def test_two_ends_narrow_a_diagram():
    assert routes(read(qetrc(), from_="观音山", to="秦岭")) == {
        "K1": "观音山 青石崖 秦岭",
        "K2": "秦岭 青石崖 观音山",
    }


def test_a_yard_counts_as_its_station_and_a_faulty_train_can_be_skipped():
    diagram = qetrc(
        {"1": "宝鸡::客场 07:00, 杨家湾 07:15", "3": "宝鸡 08:00, 杨家湾 08:20-08:15, 观音山 08:30"}
    )
    with pytest.raises(
        railqubo.InputError, match=r"train 3 leaves 杨家湾 at 08:15:00, before it.*--skip-faulty"
    ):
        read(diagram)
    assert routes(read(diagram, skip_faulty=True)) == {"1": "宝鸡 杨家湾"}


@pytest.mark.parametrize("options", [{}, {"keep": True}], ids=["kp", "kept"])
@pytest.mark.parametrize(
    "diagram",
    [qetrc(观音山={"prevSingle": True}), qetrc(ONE_WAY, 青石崖={"direction": 1})],
    ids=["single track", "one-way station"],
)
def test_a_round_trip_keeps_every_time_and_the_line(diagram, options):
    first = read(diagram, **options)
    again = written(first)
    on_line = [
        [call for call in train["timetable"] if call["zhanming"] in KMS] for train in diagram["trains"]
    ]
    assert [train["timetable"] for train in again["trains"]] == on_line
    assert read(again, **options).problem["network"] == first.problem["network"]


def test_a_grade_is_written_as_a_table():
    [table] = (
        ruler for ruler in written(read(qetrc(), keep=True))["line"]["rulers"] if ruler["name"] == "客车"
    )
    assert qetrc()["line"]["rulers"][0]["nodes"] == table["nodes"][:4]


def test_a_branching_network_is_written_as_several_lines_and_read_again():
    first = imported(FORK, network=True)
    again = read(written(first))
    assert (section_names(again), routes(again)) == (section_names(first), routes(first))


def test_a_clock_face_period_fills_the_day():
    assert len(written(imported_document("netzgrafik", netzgrafik()))["trains"]) == 10 * 12


def test_a_period_of_two_days_keeps_their_trains_apart():
    diagram = qetrc({"1": "宝鸡 08:00, 杨家湾 08:15", "3": "宝鸡 32:00, 杨家湾 32:15"})
    closure = {"fazhan": "宝鸡", "daozhan": "杨家湾", "begin": "26:00", "end": "28:00"}
    diagram["line"]["forbid"] = {"nodes": [closure]}
    result = read(diagram | {"options": {"period_hours": 48}})
    assert (result.problem["period_s"], lines(result)["3"]) == (172_800, "宝鸡 (32:00), 杨家湾 (32:15)")
    assert items(result, "maintenance") == ["宝鸡 to 杨家湾"]
    assert lines(read(written(result))) == lines(result)


def test_a_train_runs_past_the_end_of_a_short_period():
    result = read(qetrc({"1": "宝鸡 01:50, 杨家湾 01:05"}) | {"options": {"period_hours": 2}})
    assert (result.problem["period_s"], lines(result)["1"]) == (7_200, "宝鸡 (01:50), 杨家湾 (03:05)")


def express(**fields):
    stations = [{"id": f"s{n}", "name": f"Town {min(n, 4)}", "km": 500 + 10 * n} for n in range(6)]
    calls = [{"station": "s0", "departure": "07:00"}, {"station": "s5", "arrival": "07:30"}]
    corridor = {"stations": stations, "headway": {"departure_s": 30, "arrival_s": 30}}
    problem = {"model": "kp", "corridor": corridor, "candidates": [{"id": "X" * 200, "calls": calls}]}
    loaded = railqubo.load(problem | fields)
    return json.loads(export(loaded, Solution.model_construct(trains=loaded.candidates), ".pyetgr"))


def test_an_express_is_written_at_every_station_and_its_passes_stay_estimates():
    diagram = express()
    names = ["Town 0", "Town 1", "Town 2", "Town 3", "Town 4 (s4)", "Town 4 (s5)"]
    assert [(s["zhanming"], s["licheng"]) for s in diagram["line"]["stations"]] == [
        (name, 10 * n) for n, name in enumerate(names)
    ]
    assert [call["zhanming"] for call in diagram["trains"][0]["timetable"]] == names
    assert lines(read(diagram)) == {"X" * 200: "Town 0 07:00, Town 4 (s5) 07:30"}


def test_repetition_is_capped(monkeypatch):
    monkeypatch.setattr(writer, "MOST_CALLS", 200)
    diagram = express(period_s=120)
    assert (len(diagram["trains"]), diagram["options"]) == (30, {"period_hours": 1})
    assert len(read(diagram, headway=30).problem["candidates"]) == 30
    with pytest.raises(railqubo.InputError, match="would have 360 calls, and the limit is 200"):
        express(period_s=60)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b'{"line": ', "Invalid JSON"),
        ({"trains": []}, "has no /line, which a qetrc file needs"),
        (qetrc(秦岭={"licheng": "far"}), "at /line/stations/4/licheng"),
        (qetrc(秦岭={"zhanming": "宝鸡"}), "lists 宝鸡 twice"),
        (qetrc() | {"options": {"period_hours": 200}}, "at /options/period_hours.* 168"),
        (netzgrafik(), "Import it as netzgrafik"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named(content, expected):
    with pytest.raises(railqubo.InputError, match=expected):
        read(content)


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "gb18030"])
def test_a_diagram_reads_in_any_encoding(codec):
    assert station_ids(read(json.dumps(qetrc(), ensure_ascii=False).encode(codec))) == list(KMS)
