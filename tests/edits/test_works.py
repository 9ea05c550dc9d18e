"""Engineering works on a line A–B–C–D–E, with a plain halt at C and a way round by X from B to D.

Trains leave both ends on the hour, take 10 minutes over a section and stop for 1. Two sets work them.
"""

import io
import zipfile
from itertools import pairwise

import pytest

from railqubo import InputError, check, load, solve
from railqubo.edits.summary import summary
from railqubo.exporters.formats import ExportOptions, export
from railqubo.problem.railway import railway_of
from railqubo.problem.requests import requests_of, run_alone
from railqubo.problem.timed_calls import written_calls
from tests.edits.days import broken, edited, times

CLOSE = {"kind": "close", "from": "C", "to": "D", "start": "10:00", "end": "12:00"}
SHORT = CLOSE | {"short_turn": True}


def train(name, route, departure, **fields):
    ends = {"origin": route[0], "destination": route[-1], "must_stop": list(route[1:-1])}
    return {"id": name, "grade": "g", "departure": departure, **ends, **fields}


def day(*more, tracks=2, stations=None, own=None, **fields):
    stations = {"C": {"crossovers": False}} | (stations or {})
    ways = {"d": "ABCDE", "u": "EDCBA"}
    trains = [
        train(f"{way}{hour}", ways[way], f"{hour}:00", **(own or {})) for hour in range(9, 14) for way in ways
    ]
    network = {
        "stations": [
            {"id": at, "min_dwell_s": 60, "lat": 1, "lon": 1, **stations.get(at, {})} for at in "ABCDEX"
        ],
        "sections": [{"from": a, "to": b, "tracks": tracks} for a, b in ("AB", "BC", "CD", "DE")]
        + [{"from": a, "to": b, "km": 5} for a, b in ("BX", "XD")],
        "headway": {"departure_s": 180, "arrival_s": 180, "clear_s": 60},
    }
    grades = [{"id": "g", "run_s": [600] * 4 + [780] * 2}]
    return load({"model": "st", "network": network, "grades": grades, "trains": [*trains, *more], **fields})


def works(*edits, start=None):
    start = start or day()
    railway = railway_of(start)
    lines = [
        {"id": own.id, "calls": written_calls(run_alone(own), railway)} for own in requests_of(start, railway)
    ]
    timetable = [one | {"calls": [call.model_dump() for call in one["calls"]]} for one in lines]
    return edited(*edits, start=start, timetable=timetable)


def planned(editor):
    """As it is read back from its file. The runs end long before the time limit."""
    problem = load(editor.written())
    options = problem.solver.model_validate({"name": "sa", "seed": 1, "threads": 1, "sa": {"runs": 1}})
    solution = solve(problem, options, time_limit_s=60)
    assert check(problem, solution.trains).valid
    return problem, solution


def routes(problem):
    return {one.id: "".join(wish.station for wish in one.calls) for one in problem.trains}


def said(editor):
    return {notice.code: notice.message for notice in editor.warnings}


def notice(problem, solution):
    return export(problem, solution, ".html", ExportOptions(notice=True)).decode()


def test_one_open_track_carries_both_directions_between_the_nearest_crossovers():
    editor = works(CLOSE | {"tracks": 1, "end": "11:00"})
    (window,) = editor.problem.network.maintenance
    assert (window.from_station, window.to_station, window.one_way, window.wrong_way_s) == (
        "B",
        "D",
        True,
        60,
    )
    problem, solution = planned(editor)
    tracks = {one.id: [call.section_track for call in one.calls[1:3]] for one in solution.trains}
    assert (solution.unscheduled, solution.totals.sets) == ([], 2)
    assert (tracks["d9"], tracks["d10"], tracks["d12"]) == (["1", "1"], ["2", "2"], ["1", "1"])
    assert "<h1>On the other track</h1>" in notice(problem, solution)
    moved = edited({"kind": "move", "train": "d10", "departure": "15:00"}, start=problem, timetable=solution)
    assert not {rule for rule, *_ in broken(moved.preview().report)} & {"section_track", "running_time"}


@pytest.mark.parametrize(
    ("count", "platforms", "closed", "wrong_way"),
    [
        (2, ["3", "4"], ["1", "2"], None),
        (1, ["3", "4"], ["1", "2", "3"], "B"),
        (1, ["1"], ["2", "3", "4"], "D"),
    ],
)
def test_of_four_tracks_those_with_platforms_stay_open(count, platforms, closed, wrong_way):
    start = day(tracks=4, stations={"C": {"crossovers": False, "stop_tracks": platforms}})
    (window,) = works(CLOSE | {"tracks": count}, start=start).problem.network.maintenance
    assert (window.tracks, window.one_way and window.from_station) == (closed, wrong_way)


def test_short_turns_keep_the_numbers_and_the_sets_and_say_where_buses_run():
    editor = works(SHORT)
    problem, solution = planned(editor)
    assert {name: route for name, route in routes(problem).items() if "10" in name} == {
        "d10": "AB", "d10b": "DE", "u10": "ED", "u10b": "BA"
    }  # fmt: skip
    assert (solution.objective, problem.fleets[0].end) == (0, {"A": 1, "E": 1})
    assert solution.rotations[0].trains == ["d9", "u10", "d10b", "u11", "d11b", "u12", "d13"]
    assert said(editor)["buses"] == (
        "Buses are needed between B and D, calling at C, from 10:11 to 11:32, in place of 4 trains."
    )
    assert [change.kind for change in solution.changes] == ["cut_short"] * 8
    gap = solution.totals.widened_gap
    assert (gap.before_s, gap.gap_s, gap.start, gap.end) == (3_600, 3 * 3_600, "09:11", "12:11")
    row = '<td>B</td><td>d10</td><td class="arrival">10:10</td><td>u10b</td><td class="departure">10:33</td>'
    assert row in notice(problem, solution)
    options = ExportOptions(
        agency_name="R", agency_url="https://example.com", timezone="UTC", start_date="2026-01-05"
    )
    feed = zipfile.ZipFile(io.BytesIO(export(problem, solution, ".zip", options)))
    assert b",d10b,d10,E," in feed.read("trips.txt")
    assert planned(edited(start=problem, timetable=solution))[1].changes == []


def test_trains_turn_where_the_planner_says_and_equally_many_each_way():
    assert routes(works(CLOSE | {"turn_at": ["E"]}).problem)["u10"] == "BA"
    # Only the train from E is in the way at 10:15, so the one from A is cut to take over its journey.
    early = works(SHORT | {"from": "D", "to": "E", "start": "09:50", "end": "10:32"}).problem
    assert sorted(one.train for one in early.alterations) == ["d10", "u10"]
    # The train from A has no partner, and waits.
    lone = works(SHORT | {"start": "18:00", "end": "19:00"}, start=day(train("late", "ABCDE", "18:00")))
    assert (lone.problem.alterations, "no_short_turn" in said(lone)) == ([], True)


def test_a_diverted_train_loses_its_stops_on_the_closed_route():
    problem, solution = planned(works(CLOSE | {"via": ["X"]}))
    assert (routes(problem)["d10"], routes(problem)["u11"], routes(problem)["d12"]) == (
        "ABXDE",
        "EDXBA",
        "ABCDE",
    )
    assert times(solution.trains, "d10") == "10:00 10:10-10:11 10:24 10:37-10:38 10:48"
    change = next(change for change in solution.changes if change.id == "d10")
    assert (change.kind, change.removed_stops, change.lost_s, solution.objective) == (
        "diverted",
        ["C"],
        300,
        40,
    )
    assert "<td>B, X, D</td><td>C</td>" in notice(problem, solution)


@pytest.mark.parametrize("one_way", [False, True])
def test_cancellations_are_even_and_name_the_closure(one_way):
    closure = CLOSE | {"end": "12:20", "one_way": one_way}
    _, solution = planned(works(closure, start=day(own={"drop_cost": 100})))
    reasons = {one.id: one.message for one in solution.unscheduled}
    assert sorted(name[0] for name in reasons) == list("dduu")
    assert all("closure" in message and "(10:00 to 12:20)" in message for message in reasons.values())
    assert reasons["d10"].endswith("it is to leave C at 10:22, and would have to wait 118 min.")


def test_a_train_that_must_run_waits_in_one_place_and_not_at_the_halt():
    _, solution = planned(works(CLOSE | {"start": "13:00", "end": "17:00", "one_way": True}))
    assert times(solution.trains, "d13") == "13:00 13:10-16:44 16:54-17:00 17:10-17:11 17:21"


def test_a_linked_set_goes_on_after_a_cancelled_round_trip():
    names = ["d9", "u10", "d11", "u12", "d13"]
    links = [{"kind": "turn", "from": a, "to": b, "min_s": 600} for a, b in pairwise(names)]
    _, solution = planned(works(CLOSE | {"end": "12:10"}, start=day(links=links)))
    assert {"d9", "d13"} <= {one.id for one in solution.trains}
    assert max(one.late_s for one in solution.trains) < 7_200


def test_a_train_that_is_under_way_keeps_its_past_and_must_run():
    problem = works({"kind": "freeze", "before": "10:05"}, SHORT).problem
    trains = {one.id: one for one in problem.trains}
    assert {one.id: one.calls[0].departure for one in problem.past.trains}["d10"] == "10:00"
    assert trains["d10"].drop_cost is None
    assert (trains["d11"].drop_cost, trains["d11b"].drop_cost) == (240, 240)


def test_the_sets_may_end_anywhere_once_a_train_is_removed():
    assert works(SHORT, {"kind": "remove", "train": "d13"}).problem.fleets[0].end is None


@pytest.mark.parametrize(
    ("fields", "start", "pointer", "words"),
    [
        ({"tracks": 1}, {"tracks": 1}, "tracks", "between B and D has only 1 track"),
        ({"tracks": 1, "short_turn": True}, {}, "tracks", "get through"),
        ({"short_turn": True, "one_way": True}, {}, "one_way", "both directions"),
        ({"wrong_way_s": 60}, {}, "wrong_way_s", "needs"),
        ({"turn_at": ["C"]}, {}, "turn_at/0", "no crossovers"),
        ({"turn_at": ["X"]}, {}, "turn_at/0", "no train"),
        ({"via": ["A"]}, {}, "via", "No route by way of A"),
        ({"short_turn": True}, {"period_s": 86_400}, "short_turn", "Roll"),
    ],
)
def test_works_that_cannot_be_planned_point_at_the_field(fields, start, pointer, words):
    with pytest.raises(InputError) as error:
        works(CLOSE | fields, start=day(**start))
    assert (error.value.faults[0].pointer, words in error.value.faults[0].message) == (
        f"/edits/0/{pointer}",
        True,
    )


def test_the_summary_and_the_notice_keep_text_as_text():
    start = day(stations={"B": {"name": "<b>&"}})
    editor = works(CLOSE | {"turn_at": ["B", "D"]}, start=start)
    assert summary(editor.edits) == "Close C–D from 10:00 to 12:00, turning at B and D"
    page = notice(*planned(editor))
    assert ("&lt;b&gt;&amp;" in page, "<b>" in page) == (True, False)


def test_the_notice_names_the_trains_that_leave_before_their_bus_arrives():
    late = {"kind": "delay", "train": "d11", "by_s": 600}
    assert "do not wait" not in notice(*planned(works(SHORT)))
    assert "before their bus can arrive, and do not wait: d11b." in notice(*planned(works(SHORT, late)))


def coupled(**fields):
    """The train `rear` runs with d10 from B to E."""
    link = {"kind": "coupled", "from": "d10", "to": "rear", "station": "B", "until": "E"}
    return day(train("rear", "BCDE", "10:11"), links=[link], **fields)


@pytest.mark.parametrize(
    ("change", "rear"),
    [
        ({"kind": "move", "train": "d10", "by_s": -600}, "10:01 10:11-10:12 10:22-10:23 10:33"),
        ({"kind": "delay", "train": "d10", "by_s": 300}, "10:16 10:26-10:27 10:37-10:38 10:48"),
        (
            {"kind": "delay", "train": "d10", "by_s": 300, "station": "D"},
            "10:11 10:21-10:22 10:32-10:38 10:48",
        ),
        ({"kind": "stops", "train": "d10", "remove": ["C"]}, "10:11 10:21 10:31-10:33 10:43"),
        ({"kind": "pin", "train": "d10"}, "10:11 10:21-10:22 10:32-10:33 10:43"),
        ({"kind": "remove", "train": "d10"}, "10:11 10:21-10:22 10:32-10:33 10:43"),
    ],
)
def test_an_edit_to_one_portion_reaches_the_other(change, rear):
    preview = works(change, start=coupled()).preview()
    assert (times(preview.trains, "rear"), broken(preview.report)) == (rear, set())


def test_couplings_are_cut_rolled_out_and_taken_out():
    def couplings(*edits, **fields):
        return [
            (one.from_, one.to, one.station, one.until)
            for one in works(*edits, start=coupled(**fields)).problem.links
        ]

    assert couplings({"kind": "unlink", "from": "rear", "to": "d10"}) == []
    assert couplings(CLOSE | {"via": ["X"]}) == [("d10", "rear", "B", "E")]
    rolled = couplings({"kind": "roll_out", "start": "10:00", "end": "11:00"}, period_s=86_400)
    assert rolled == [("d10-1000", "rear-1011", "B", "E")]
    start = day(
        train("rear", "ABCDE", "10:00"),
        train("back", "EDCBA", "10:30"),
        links=[{"kind": "coupled", "from": "d10", "to": "rear", "station": "A", "until": "E"}],
    )
    links = works(SHORT, start=start).problem.links
    assert sorted((one.from_, one.to, one.station, one.until) for one in links) == [
        ("d10", "rear", "A", "B"),
        ("d10b", "rearb", "D", "E"),
    ]
