"""`--keep`: the day as published, and estimates that a train could run."""

import random
from itertools import pairwise

import pytest

import railqubo
from railqubo.importers.options import CsvOptions
from railqubo.limits import Limits
from railqubo.problem.kept_requests import kept_request
from railqubo.problem.network import Station
from railqubo.problem.times import to_seconds, to_text
from tests.importers.sheets import imported, items, notes, refused, timetable, verdict, warm_calls

OVERTAKE = timetable(
    Slow="A 07:00, B 07:12-07:17, C 07:29-07:30, D 07:42",
    Fast="A 07:04, D 07:32",
    Back="D 07:00, C 07:12-07:13, B 07:25-07:26, A 07:38",
)


def wishes(result, train):
    [request] = (request for request in result.problem["trains"] if request["id"] == train)
    return {wish["station"]: wish for wish in request["calls"]}


def test_a_kept_day_is_valid_and_costs_nothing():
    result = imported(OVERTAKE, keep=True)
    assert verdict(result.problem) == (True, 0)
    assert "07:12" < warm_calls(result, "Fast")["B"]["arrival"] < "07:17"
    assert not any("drop_cost" in train for train in result.problem["trains"])
    assert not any(note.urgent for note in result.report.notes)


@pytest.mark.slow
def test_a_kept_day_solves_with_no_train_changed():
    problem = railqubo.load(imported(OVERTAKE, keep=True).problem)
    solution = railqubo.solve(problem, time_limit_s=120, seed=1)
    assert solution.objective == 0
    times = [
        {(t.id, c.station, c.arrival, c.departure) for t in day.trains for c in t.calls}
        for day in (solution, problem.warm_start)
    ]
    assert times[0] == times[1]


def test_stops_bind_a_train_and_estimated_passes_do_not():
    result = imported(OVERTAKE, keep=True)
    stop, passing = wishes(result, "Slow")["B"], wishes(result, "Fast")["B"]
    assert (stop["stop"], stop["due_arrival"], stop["earliest_departure"]) == (True, "07:12", "07:17")
    assert passing.keys() == {"station", "run_s"}


def test_a_late_train_costs_its_lateness_times_its_priority():
    problem = imported(timetable(T="A 07:00, B 07:10-07:12, C 07:20"), keep=True).problem
    problem["trains"][0]["priority"] = 2
    problem["warm_start"]["trains"][0]["calls"][-1] |= {"arrival": "07:23", "departure": "07:23"}
    assert verdict(problem) == (True, 6)


def test_observed_headways_are_the_largest_that_the_day_keeps():
    result = imported(timetable(T1="A 07:00, B 07:20", T2="A 07:01:30, B 07:22:30"), keep=True)
    headway = result.problem["network"]["headway"]
    assert (headway["departure_s"], headway["arrival_s"], result.problem["time_step_s"]) == (90, 150, 30)
    assert "no safety rule" in notes(result, "headway")[0].message
    headway["arrival_s"] += 1
    assert not verdict(result.problem)[0]


def test_an_observed_headway_is_at_most_three_minutes():
    result = imported(timetable(T1="A 07:00, B 07:20", T2="A 08:00, B 08:20"), keep=True)
    assert result.problem["network"]["headway"] == {"departure_s": 180, "arrival_s": 180}


def test_single_track_keeps_the_observed_time_to_clear_a_section():
    day = timetable(Up="A 07:00, B 07:10-07:12, C 07:22", Down="C 07:01, B 07:11-07:13, A 07:23")
    result = imported(day, keep=True, single_track=True)
    assert result.problem["network"]["stations"][1]["headway"] == {"clear_s": 60}
    assert verdict(result.problem) == (True, 0)


def test_an_estimated_pass_meets_the_opposite_train_in_the_station():
    day = timetable(Fast="A 07:00, C 07:20", Slow="C 07:00, B 07:11-07:16, A 07:27")
    result = imported(day, keep=True, single_track=True)
    assert verdict(result.problem) == (True, 0)


def test_a_day_that_breaks_the_given_headway_is_said_to_first():
    result = imported(timetable(T1="A 07:00, B 07:20", T2="A 07:02, B 07:22"), keep=True, headway=180)
    first = result.report.notes[0]
    assert (first.code, first.urgent) == ("day_not_kept", True)
    assert all("drop_cost" in train for train in result.problem["trains"])


def test_a_train_with_one_time_at_a_stop_may_wait_there_to_be_overtaken():
    day = timetable(
        Usual="A 06:00, B 06:05, C 06:10, D 06:15",
        Usual2="A 09:00, B 09:05, C 09:10, D 09:15",
        Held="A 07:00, B 07:05, C 07:22, D 07:27",
        Fast="A 07:09, C 07:18, D 07:23",
    )
    result = imported(day, keep=True)
    assert verdict(result.problem) == (True, 0)
    assert items(result, "hidden_wait") == ["Held at C from 07:10"]
    assert (
        warm_calls(result, "Held")["C"]["departure"] == wishes(result, "Held")["C"]["due_arrival"] == "07:22"
    )


def test_a_crawling_train_may_wait_where_the_file_lists_no_stop():
    usual = {f"U{h}": f"A {h}:00, B {h}:10-{h}:12, C {h}:22" for h in (10, 11, 12)}
    result = imported(timetable(**usual, Held="A 07:00, C 07:40", Fast="A 07:08, C 07:28"), keep=True)
    assert verdict(result.problem) == (True, 0)
    assert "stop" not in warm_calls(result, "Held")["B"]
    assert wishes(result, "Held")["B"].keys().isdisjoint({"stop", "due_arrival", "earliest_departure"})


@pytest.mark.parametrize("seed", range(8))
def test_a_random_day_of_stops_alone_is_kept(seed):
    """Each local waits at one station, where the express behind it passes."""
    rng = random.Random(seed)
    minutes = [rng.randint(5, 12) for _ in range(7)]
    trains = {}
    for number in range(6):
        refuge, now, calls = rng.randint(1, 3), 360 + 45 * number, []
        for position, run in enumerate([*minutes, 0]):
            stay = 0 if position in (0, 7) else 7 if position == refuge else 1
            calls.append(f"S{position} {to_text(now * 60)}-{to_text((now + stay) * 60)}")
            now += stay + run + 1
        start = 360 + 45 * number + 2 * refuge + 2
        trains[f"L{number}"] = ", ".join(calls)
        trains[f"E{number}"] = f"S0 {to_text(start * 60)}, S7 {to_text((start + sum(minutes)) * 60)}"
    result = imported(timetable(**trains), keep=True)
    assert verdict(result.problem) == (True, 0)
    assert not notes(result, "hidden_wait")


def test_a_step_that_does_not_fit_the_file_is_refused():
    assert "07:00:30 is no multiple" in refused(timetable(T="A 07:00:30, B 07:20"), keep=True, step=60)


def test_keep_is_not_for_model_kp():
    with pytest.raises(railqubo.InputError, match="Leave out --model kp"):
        CsvOptions.read({"keep": "true", "model": "kp"})


@pytest.mark.parametrize("options", [{"keep": True}, {"model": "st"}], ids=["kept", "planned anew"])
def test_expresses_rank_above_locals_of_the_same_pace(options):
    trains = {}
    for h in range(10, 16):
        trains[f"L{h}"] = f"A {h}:00, B {h}:10-{h}:14, C {h}:24-{h}:28, D {h}:38"
        trains[f"E{h}"] = f"A {h}:30, D {h + 1}:00"
    local, express, *_ = imported(timetable(**trains), **options).problem["trains"]
    assert (local.get("priority", 1), express["priority"]) == (1, 2)
    assert express.get("drop_cost", 0) == 2 * local.get("drop_cost", 0)


def test_the_first_note_says_when_the_default_headway_would_drop_trains():
    first = imported(
        timetable(T1="A 07:00, B 07:20", T2="A 07:02, B 07:22", T3="A 09:00, B 09:20")
    ).report.notes[0]
    assert (first.urgent, first.items) == (True, ["T1", "T2"])
    assert "2 of 3 trains clash, so at least 1 will be left out" in first.message
    assert "--keep" in first.message


def test_a_rounded_stop_is_reported_with_the_option_that_keeps_it():
    day = timetable(S1="A 07:00, B 07:03:00-07:03:24, C 07:06")
    [note] = notes(imported(day, model="st"), "rounded_dwell")
    assert (note.items, "rounded up" in note.message, "--step" in note.message) == (["B 24 s"], True, True)
    assert not notes(imported(day, model="st", step=12), "rounded_dwell")


@pytest.mark.parametrize("options", [{}, {"keep": True}], ids=["kp", "kept"])
def test_no_estimate_is_much_faster_than_the_fastest_listed_leg(options):
    kms = {"A": 0, "B": 2.2, "C": 4, "D": 12, "E": 14.2, "F": 24}
    trains = {}
    for h in range(10, 20):
        trains[f"L{h}"] = f"A {h}:00, B {h}:02, C {h}:06, D {h}:14, E {h}:16, F {h}:25"
        trains[f"E{h}"] = f"A {h}:12, F {h}:28"
    stations = "".join(f"{name},{km}\n" for name, km in kms.items())
    problem = imported(timetable(**trains), stations=stations, **options).problem
    speeds = [
        (kms[b["station"]] - kms[a["station"]])
        * 3_600
        / (to_seconds(b["arrival"]) - to_seconds(a["departure"]))
        for line in problem.get("candidates") or problem["warm_start"]["trains"]
        for a, b in pairwise(line["calls"])
    ]
    assert 90 < max(speeds) < 1.25 * 90


def test_an_explanation_that_rests_on_an_estimate_says_so():
    day = timetable(Slow="A 07:00, B 07:20-07:23, C 07:46", Fast="A 07:04, C 07:37")
    problem = railqubo.load(imported(day, stations="A,0\nB,50\nC,110\n").problem)
    remark = "This rests on the estimated time of Fast at B."
    assert remark in railqubo.check(problem).violations[0].message
    assert remark in railqubo.solve(problem, "milp").unscheduled[0].message


def test_a_line_becomes_a_request_with_its_own_times():
    times = [("A", "07:00", "07:00"), ("B", "07:10", "07:10:30"), ("C", "07:20", "07:20")]
    line = {"id": "T", "calls": [{"station": s, "arrival": a, "departure": d} for s, a, d in times]}
    line["calls"][-1]["stop"] = False
    grade = {"id": "g", "start_extra_s": 60, "stop_extra_s": 30}
    request = kept_request(line, grade, {name: Station(id=name) for name in "ABC"})
    assert request["calls"] == [
        {"station": "A", "run_s": 510, "earliest_departure": "07:00"},
        {
            "station": "B",
            "stop": True,
            "min_dwell_s": 30,
            "run_s": 510,
            "due_arrival": "07:10",
            "earliest_departure": "07:10:30",
        },
        {"station": "C", "stop": False, "due_arrival": "07:20"},
    ]


@pytest.mark.slow
def test_a_kept_day_whose_grid_is_past_the_limit_still_solves():
    day = timetable(L="A 07:00, B 07:02, C 07:04, D 07:06", X="A 07:10, D 07:13")
    problem = railqubo.load(imported(day, keep=True).problem)
    solution = railqubo.solve(problem, time_limit_s=120, seed=1, limits=Limits(table_cells=1))
    assert (solution.objective, len(solution.trains)) == (0, 2)
