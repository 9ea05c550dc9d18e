"""The KP and ST problems made of imported trains."""

import random

import pytest

import railqubo
from railqubo.problem.times import to_text
from tests.importers.sheets import DAY, HEADER, STATIONS, imported, items, notes, timetable, upload

NAMES = ["北京南", "廊坊", "天津南", "沧州西", "德州东", "济南西"]
RUN_MINUTES = {"fast": [15, 11, 16, 18, 17], "slow": [18, 13, 19, 22, 20]}


def generated_day(passes, trains=40):
    """Trains 25 minutes apart, which lose 2 minutes on starting and 3 on stopping."""
    rng = random.Random(1)
    rows = []
    for number in range(trains):
        minutes = RUN_MINUTES["fast" if number % 4 == 0 else "slow"]
        stops = [True, *(rng.random() < 0.5 for _ in NAMES[2:]), True]
        now = 300 + number * 25
        for position, name in enumerate(NAMES):
            if position:
                now += minutes[position - 1] + 2 * stops[position - 1] + 3 * stops[position]
            arrival = now
            now += rng.choice((2, 4)) if stops[position] and position else 0
            if passes or stops[position]:
                rows.append(f"G{number},{name},{to_text(arrival * 60)},{to_text(now * 60)}\n")
    return HEADER + "".join(rows)


def test_defaults_are_reported_and_no_maintenance_window_is_made_up():
    result = imported(DAY)
    assert result.problem["corridor"]["headway"] == {"departure_s": 180, "arrival_s": 180}
    assert "maintenance" not in result.problem["corridor"]
    assert {"headway", "maintenance"} <= {note.code for note in result.report.notes if note.kind == "default"}
    assert railqubo.solve(railqubo.load(result.problem), "milp").objective == 2


def test_a_given_headway_and_window_are_used():
    result = imported(DAY, headway=240, maintenance="00:00-06:00")
    assert result.problem["corridor"]["headway"] == {"departure_s": 240, "arrival_s": 240}
    assert not notes(result, "headway")
    assert [train.id for train in railqubo.solve(railqubo.load(result.problem), "milp").trains] == ["0101"]


def test_trains_closer_than_the_headway_are_pointed_out():
    day = timetable(T1="A 07:00, B 07:20", T2="A 07:02, B 07:22")
    assert items(imported(day), "close_trains") == ["T1 and T2 at A 120 s"]
    assert not notes(imported(day, headway=120), "close_trains")


def test_an_estimated_pass_waits_for_the_train_that_is_overtaken_there():
    # At an even pace the fast train would pass B at about 07:19, before the slow one is there.
    day = timetable(Slow="A 07:00, B 07:20-07:26, C 07:46", Fast="A 07:04, C 07:37")
    result = imported(day, stations="A,0\nB,50\nC,110\n", headway=60)
    assert "07:21" <= result.problem["candidates"][1]["calls"][1]["arrival"] < "07:22"
    assert items(result, "moved_passes") == ["Fast"]
    assert railqubo.check(railqubo.load(result.problem)).valid
    assert not notes(result, "close_passes")
    assert items(imported(day, stations="A,0\nB,50\nC,110\n", headway=230), "close_passes") == ["Fast"]


def test_an_estimated_pass_takes_no_notice_of_another_years_trains():
    slow, fast = timetable(Slow="A 07:00, B 07:20-07:26, C 07:46"), timetable(Fast="A 07:04, C 07:37")
    result = imported(upload(slow, "2016.csv"), upload(fast, "2019.csv"), stations="A,0\nB,50\nC,110\n")
    assert result.problem["candidates"][1]["calls"][1]["arrival"] < "07:20"


def test_shifts_go_both_ways_but_not_to_before_midnight():
    day = timetable(Early="A 00:01, B 00:20", Late="A 07:00, B 07:20")
    early, late = imported(day, shift=150).problem["candidates"]
    assert late["shifts_s"] == [-120, -60, 0, 60, 120]
    assert early["shifts_s"] == [-60, 0, 60, 120]


def test_lines_can_be_weighted_by_km():
    day = timetable(Long="沧州西 07:00, 北京南 07:50", Short="天津南 08:00, 廊坊 08:20")
    candidates = imported(day, stations=STATIONS, weight="km").problem["candidates"]
    assert [candidate["weight"] for candidate in candidates] == [210, 62]


@pytest.mark.parametrize("passes", [True, False])
def test_grades_running_times_and_supplements_are_recovered(passes):
    problem = imported(generated_day(passes), model="st").problem
    assert {grade.pop("id"): grade for grade in problem["grades"]} == {
        name: {"run_s": [m * 60 for m in minutes], "start_extra_s": 120, "stop_extra_s": 180}
        for name, minutes in RUN_MINUTES.items()
    }
    assert [train["grade"] for train in problem["trains"][:5]] == ["fast", "slow", "slow", "slow", "fast"]


def test_a_request_keeps_its_route_stops_and_departure():
    day = timetable(T1="A 07:00:30, B 07:10-07:11, C 07:20-07:40, D 07:50", T2="B 08:00, D 08:17")
    result = imported(day, model="st", require_all=True, max_delay=600)
    first, second = ({k: v for k, v in train.items() if k != "grade"} for train in result.problem["trains"])
    assert first == {
        "id": "T1",
        "departure": "07:00",
        "origin": "A",
        "destination": "D",
        "must_stop": ["B", "C"],
    }
    assert second == {"id": "T2", "departure": "08:00", "origin": "B", "destination": "D", "must_stop": []}
    stations = result.problem["corridor"]["stations"]
    assert (stations[1]["min_dwell_s"], stations[2]["max_dwell_s"]) == (60, 1200)
    assert result.problem["max_delay_s"] == 600
    assert items(result, "rounded_departure") == ["T1"]


def test_grades_in_the_file_are_kept():
    day = "train,class,station,time\n1,Express,A,7:00\n1,Express,B,7:10\n3,Local,A,8:00\n3,Local,B,8:20\n"
    grades = imported(day, model="st").problem["grades"]
    totals = {g["id"]: g["run_s"][0] + g["start_extra_s"] + g["stop_extra_s"] for g in grades}
    assert totals == {"Express": 600, "Local": 1200}


@pytest.mark.parametrize("step", [15, 60, 90, 420])
def test_any_time_step_gives_a_problem_that_loads(step):
    assert railqubo.load(imported(generated_day(False), model="st", step=step).problem).time_step_s == step


def test_an_imported_day_is_planned_anew_with_every_train():
    problem = railqubo.load(imported(generated_day(False, trains=8), model="st").problem)
    solution = railqubo.solve(problem, time_limit_s=120, seed=1)
    assert len(solution.trains) == 8
