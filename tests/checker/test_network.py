from collections import Counter
from random import Random

import pytest

from railqubo.checker.checker import Checker
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.loader import load
from railqubo.problem.times import to_seconds, to_text
from tests.checker import network_oracle
from tests.checker.lines import broken, judge, kp, line, link, network, network_kp, network_st
from tests.checker.random_networks import random_kp

SINGLE = {"tracks": 1}
TURN = link("turn", "1", "2", 300, 900)


def moved(train, seconds):
    calls = [
        call | {event: to_text(to_seconds(call[event]) + seconds) for event in ("arrival", "departure")}
        for call in train["calls"]
    ]
    return train | {"calls": calls}


def rules(problem, *trains):
    return {violation.rule for violation in judge(problem, *trains).violations}


# Each second train is as early as the rule allows, or as late if `past` is 1.
AT_THE_LIMIT = {
    "departure": ("departure_headway", {}, "B 07:00, A 07:10", "B 07:03, A 07:20", -1),
    "arrival": ("arrival_headway", {}, "B 07:00, A 07:20", "B 07:10, A 07:23", -1),
    "opposing": (
        "section_occupied",
        {"on": network(section=SINGLE)},
        "A 07:00, B 07:10",
        "B 07:13, A 07:23",
        -1,
    ),
    "clear_s of the station left": (
        "section_occupied",
        {"on": network(section=SINGLE, headway={"clear_s": 600}, B={"headway": {"clear_s": 0}})},
        "A 07:00, B 07:10",
        "B 07:10, A 07:20",
        -1,
    ),
    "one at a time": (
        "section_occupied",
        {"on": network(section={"one_at_a_time": True}, headway={"clear_s": 30})},
        "B 07:00, A 07:10",
        "B 07:10:30, A 07:20",
        -1,
    ),
    "tracks of both directions": (
        "tracks",
        {"on": network(B={"tracks": 1, "reoccupy_s": 60})},
        "A 07:00, B 07:10-07:15, C 07:25",
        "C 07:06, B 07:16-07:18, A 07:30",
        -1,
    ),
    "a stop of no length": (
        "tracks",
        {"on": network(B=SINGLE)},
        "A 07:00, B 07:10, C 07:20",
        "C 07:00, B 07:10:01, A 07:20",
        -1,
    ),
    "a pass without a through line": (
        "tracks",
        {"on": network(B={"tracks": 1, "through": False})},
        "A 07:00, B 07:10-07:20, C 07:30",
        "C 07:10, B ~07:20, A 07:30",
        -1,
    ),
    "ends without a through line": (
        "tracks",
        {"on": network(B={"tracks": 1, "through": False, "reoccupy_s": 9})},
        "A 07:00, B 07:10",
        "B 07:10:10, C 07:20",
        -1,
    ),
    "shortest turn": ("link", {"links": [TURN]}, "A 07:00, B 07:10", "B 07:15, A 07:25", -1),
    "longest turn": ("link", {"links": [TURN]}, "A 07:00, B 07:10", "B 07:25, A 07:35", 1),
    "connection": (
        "link",
        {"links": [link("connection", "1", "2", 240, 600, "B")]},
        "A 07:00, B 07:10-07:20, C 07:30",
        "C 07:00, B 07:11-07:14, A 07:25",
        -1,
    ),
    "spacing": (
        "link",
        {"links": [link("spacing", "1", "2", 600, 1_200, "B")]},
        "A 07:00, B 07:10-07:12, C 07:20",
        "A 07:22, B ~07:32, C 07:42",
        1,
    ),
}


@pytest.mark.parametrize("case", AT_THE_LIMIT)
@pytest.mark.parametrize(("period", "laps"), [(None, 0), (3_600, 0), (3_600, -2), (86_400, 1)])
def test_a_rule_holds_at_its_limit_and_not_a_second_past_it(case, period, laps):
    rule, settings, first, second, past = AT_THE_LIMIT[case]
    # Every minute of the two lines comes to lie at the end of the period.
    for offset in range(17 * 3_600 - 1_800, 17 * 3_600 + 1, 60) if period else [0]:
        for beyond, expected in ((0, set()), (past, {rule})):
            one = moved(line("1", first), offset)
            other = moved(line("2", second), offset + beyond + laps * (period or 0))
            assert rules(network_kp(one, other, period_s=period, **settings)) == expected


@pytest.mark.parametrize(
    ("rule", "on", "text", "period"),
    [
        ("departure_headway", network(headway={"departure_s": 400}), "A 07:00, B 07:10", 400),
        ("section_occupied", network(section={"one_at_a_time": True}), "A 07:00, B 07:10", 780),
        ("tracks", network(B={"tracks": 1, "reoccupy_s": 30}), "A 07:00, B 07:10-07:20, C 07:30", 630),
        ("tracks", network(B={"tracks": 3}), "A 07:00, B 07:10-07:40, C 07:50", 600),
    ],
)
def test_a_train_keeps_clear_of_its_own_repeats(rule, on, text, period):
    assert rules(network_kp(line("1", text), on=on, period_s=period)) == set()
    [found] = judge(network_kp(line("1", text), on=on, period_s=period - 1)).violations
    assert (found.rule, found.trains) == (rule, ["1"])


def test_a_period_far_shorter_than_a_run_is_judged_without_listing_the_copies():
    train = line("1", "A 00:00, B 400:00-900:00, C 999:00")
    on = network(section={"one_at_a_time": True}, B={"tracks": 5})
    assert "tracks" in rules(network_kp(train, on=on, period_s=1))


def test_with_a_daily_period_a_night_train_meets_the_next_morning_also_in_a_corridor():
    trains = line("1", "A 24:55, B 25:30"), line("2", "A 01:10, B 01:20")
    [found] = judge(kp(*trains) | {"period_s": 86_400}).violations
    assert (found.rule, found.trains) == ("overtaking", ["1", "2"])
    assert "overtakes a repeat of 1" in found.message


def test_opposing_trains_share_double_track_but_not_single():
    trains = line("1", "A 07:00, B 07:10"), line("2", "B 07:05, A 07:15")
    assert judge(network_kp(*trains, on=network(section={"one_at_a_time": True}))).valid
    [found] = judge(network_kp(*trains, on=network(section=SINGLE, B={"name": "Bern"}))).violations
    assert (found.station, found.to_station, found.required, found.actual) == ("B", "A", 180, -300)
    assert "between Bern (B) and A" in found.message


@pytest.mark.parametrize(("tracks", "one_way", "closed"), [(2, True, "1"), (2, False, "12"), (1, True, "12")])
def test_maintenance_may_leave_the_other_direction_open(tracks, one_way, closed):
    window = {"start": "07:00", "end": "09:00", "from_station": "C", "to_station": "A", "one_way": one_way}
    on = network("ABCD", "AB BC BD", {"tracks": tracks}, maintenance=[window])
    trains = line("1", "B 07:00, A 07:10"), line("2", "A 08:00, B 08:10"), line("3", "B 07:00, D 07:10")
    assert sorted(name for _, _, name in broken(network_kp(*trains, on=on))) == list(closed)


def test_a_station_on_single_track_has_no_through_line_by_default():
    trains = line("1", "A 07:00, B 07:10-07:30, C 07:40"), line("2", "A 07:10, B ~07:20, C 07:30")
    assert judge(network_kp(*trains, on=network(B=SINGLE))).valid
    assert rules(network_kp(*trains, on=network(section=SINGLE, B=SINGLE))) == {"tracks"}


def test_a_turn_holds_a_track_and_its_second_train_needs_its_first():
    one, other = line("1", "A 07:00, B 07:10"), line("2", "B 07:20, A 07:30")
    third = line("3", "C 07:05, B 07:15-07:16, A 07:26")
    problem = network_kp(one, other, third, on=network(B=SINGLE), links=[TURN])
    assert broken(problem) == [("tracks", "B", "1", "2", "3")]
    assert broken(problem, one, third) == []
    assert broken(problem, other) == [("link", "B", "1", "2")]


def test_a_train_that_enters_at_speed_is_a_pass():
    train = {"calls": [{"station": "A", "stop": False}]}
    flying, on = line("T1", "A ~07:00, B ~07:10, C 07:21"), network(A={"min_service": 1})
    assert (judge(network_st(train), flying).valid, judge(network_st(train), flying).objective) == (
        True,
        10.5,
    )
    assert rules(network_st(train, on=on), flying) == {"service_frequency"}
    assert rules(network_st({}), flying) == {"stop_pattern"}


@pytest.mark.parametrize(
    ("seconds", "expected"), [(539, {"run_time"}), (540, set()), (585, set()), (586, {"run_time"})]
)
@pytest.mark.parametrize("source", ["grade", "train"])
def test_a_section_may_take_its_running_time_plus_slack(source, seconds, expected):
    train = {
        "origin": "B",
        "destination": "A",
        "calls": [{"station": "B", "run_s": 420}] * (source == "train"),
    }
    grade = {"slack_s": 45, "reverse_run_s": [420, None] if source == "grade" else None}
    planned = line("T1", f"B 07:00, A {to_text(25_200 + seconds)}")
    assert rules(network_st(train, grade=grade, time_step_s=1), planned) == expected


def test_slack_is_spread_over_passes_that_are_left_out():
    problem = network_st({}, grade={"slack_s": 90})
    assert rules(problem, line("T1", "A 07:00, C 07:24")) == set()
    assert rules(problem, line("T1", "A 07:00, C 07:25")) == {"run_time"}


@pytest.mark.parametrize(
    ("field", "limit", "past", "rule"),
    [
        ("earliest_arrival", "07:12", "07:12:01", "call_time"),
        ("latest_arrival", "07:12", "07:11:59", "call_time"),
        ("earliest_departure", "07:15", "07:15:01", "call_time"),
        ("latest_departure", "07:15", "07:14:59", "call_time"),
        ("min_dwell_s", 180, 181, "dwell"),
        ("max_dwell_s", 180, 179, "dwell"),
        ("stop", True, False, "stop_pattern"),
    ],
)
def test_a_wish_holds_at_its_limit_and_not_past_it(field, limit, past, rule):
    planned = line("T1", "A 07:00, B 07:12-07:15, C 07:27")
    for value, expected in ((limit, set()), (past, {rule})):
        assert rules(network_st({"calls": [{"station": "B", field: value}]}), planned) == expected


def test_lateness_and_priority_enter_the_objective():
    wishes = [
        {"station": "B", "due_arrival": "07:20", "due_departure": "07:13:30", "late_cost": 4},
        {"station": "C", "due_arrival": "07:25"},
    ]
    trains = {"calls": wishes, "priority": 3, "departure": "06:59"}, {"priority": 9, "drop_cost": 100}
    problem = network_st(*trains, weights={"travel": 2, "delay": 5})
    report = judge(problem, line("T1", "A 07:00, B 07:12-07:15, C 07:27"))
    assert report.objective == 3 * (2 * (27 + 1) + 5 * 1 + 4 * 1.5 + 2) + 100


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A 07:00, B ~07:11, C 07:22", "its route leads to D"),
        ("A 07:00, B 07:12, A 07:24", "visits A twice"),
        ("A 07:00, C 07:22", "two equally short ways"),
        ("A 07:00, E 07:22", "no way to E"),
    ],
)
def test_a_train_off_its_route_is_a_violation(text, words):
    problem = network_st({"calls": [{"station": "D"}]}, on=network("ABCDE", "AB BC AD DC", {"km": 5}))
    [found] = Checker(load(problem)).check([TimetabledTrain(**line("T1", text))]).violations
    assert found.rule == "route"
    assert words in found.message


@pytest.mark.slow
def test_the_sweeps_agree_with_a_comparison_of_all_copies():
    random, seen = Random(1), Counter()
    for _ in range(700):
        problem = random_kp(random)
        trains = problem["candidates"][random.random() < 0.2 :] or problem["candidates"]
        found = {
            (v.rule, v.station if v.rule == "tracks" else frozenset(v.trains))
            for v in judge(problem, *trains).violations
        }
        assert found == network_oracle.faults(problem, trains)
        seen.update({rule for rule, _ in found} or ["valid"])
    assert len(seen) == 8
    assert min(seen.values()) > 5
