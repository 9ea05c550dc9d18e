from collections import Counter
from random import Random

import pytest

from railqubo.checker.log import LISTED_PER_RULE
from railqubo.problem.times import DAY_S, to_text
from tests.checker import oracle
from tests.checker.lines import broken, judge, kp, line

NIGHT = [{"start": "00:00", "end": "06:00"}]


def through_b(name, time, stops):
    """Reaches and leaves B at `time`."""
    middle = to_text(time) if stops else f"~{to_text(time)}"
    return line(name, f"A {to_text(time - 900)}, B {middle}, C {to_text(time + 900)}")


@pytest.mark.parametrize(
    ("field", "leader_stops", "follower_stops", "rules"),
    [
        ("departure_s", True, True, ["departure_headway"]),
        ("arrival_s", True, True, ["arrival_headway"]),
        ("departure_then_pass_s", True, False, ["departure_headway"]),
        ("pass_then_departure_s", False, True, ["departure_headway"]),
        ("arrival_then_pass_s", True, False, ["arrival_headway"]),
        ("pass_then_arrival_s", False, True, ["arrival_headway"]),
        ("pass_then_pass_s", False, False, ["arrival_headway", "departure_headway"]),
    ],
)
def test_a_gap_of_the_headway_is_allowed_and_a_second_less_is_not(field, leader_stops, follower_stops, rules):
    def report(gap, leader=leader_stops, follower=follower_stops):
        trains = through_b("1", 30_000, leader), through_b("2", 30_000 + gap, follower)
        return judge(kp(*trains, B={"headway": {field: 400}}))

    assert report(400).valid
    assert report(400).smallest_headways[field].seconds == 400
    found = [(v.rule, v.station, v.trains, v.time, v.required, v.actual) for v in report(399).violations]
    assert found == [(rule, "B", ["1", "2"], "08:26:39", 400, 399) for rule in rules]
    if "then" in field:
        assert report(399, not leader_stops, not follower_stops).valid


def test_a_headway_left_out_takes_that_of_its_side():
    trains = through_b("1", 30_000, False), through_b("2", 30_200, False)
    assert broken(kp(*trains, B={"headway": {"arrival_s": 201}})) == [("arrival_headway", "B", "1", "2")]


def test_trains_that_are_not_neighbours_keep_their_headway():
    trains = through_b("1", 30_000, True), through_b("2", 30_200, False), through_b("3", 30_400, True)
    station = {"headway": {"departure_s": 500, "departure_then_pass_s": 60, "pass_then_departure_s": 60}}
    assert broken(kp(*trains, B=station)) == [("departure_headway", "B", "1", "3")]


def test_an_overtake_between_stations_is_found_with_both_ends_a_headway_apart():
    report = judge(kp(line("slow", "A 07:00, B 07:20"), line("fast", "A 07:03, B 07:17")))
    [found] = report.violations
    assert (found.rule, found.trains, found.station, found.to_station) == (
        "overtaking",
        ["slow", "fast"],
        "A",
        "B",
    )
    assert found.time == "07:10"


def test_an_overtake_in_a_station_is_allowed():
    assert judge(
        kp(line("1", "A 07:00, B 07:10-07:16, C 07:30"), line("2", "A 07:04, B ~07:13, C 07:22"))
    ).valid


def test_times_do_not_wrap_at_midnight():
    assert judge(kp(line("1", "A 01:10, B 01:30"), line("2", "A 25:10, B 25:30"))).valid


def test_midnight_inside_a_run_hides_no_conflict():
    problem = kp(line("1", "A 23:50, B 24:15"), line("2", "A 23:59, B 24:10"), line("3", "A 24:01, B 24:20"))
    assert broken(problem) == [("departure_headway", "A", "2", "3"), ("overtaking", "A", "1", "2")]


def test_midnight_inside_a_stop_holds_the_track():
    trains = line("1", "A 23:40, B 23:55-24:05, C 24:20"), line("2", "A 23:50, B 24:04-24:09, C 24:24")
    [found] = judge(kp(*trains, B={"tracks": 1})).violations
    assert (found.rule, found.time, found.required, found.actual) == ("tracks", "24:04", 1, 2)


@pytest.mark.parametrize(
    ("text", "sections"),
    [
        ("A 23:40, B 24:00", ""),
        ("A 23:40, B 24:00:01", "A"),
        ("A 06:00, B 06:20", ""),
        ("A 05:59:59, B 06:20", "A"),
        ("A 23:40, B 23:55-30:00, C 30:20", ""),
        ("A 23:40, B 23:55-24:05, C 24:20", "B"),
        ("A 23:00, B 31:00", "A"),
        ("A 961:00, B 961:20", "A"),
    ],
)
def test_no_train_runs_inside_a_daily_window(text, sections):
    assert broken(kp(line("1", text), maintenance=NIGHT)) == [("maintenance", at, "1") for at in sections]


@pytest.mark.parametrize(("start", "end"), [("23:00", "01:00"), ("23:00", "25:00"), ("12:00", "12:00")])
def test_a_window_may_span_midnight_and_cover_a_stretch(start, end):
    window = {"start": start, "end": end, "from_station": "B"}
    problem = kp(line("1", "A 00:10, B ~00:20, C 00:30"), maintenance=[window])
    assert broken(problem) == [("maintenance", "B", "1")]


def test_a_track_is_free_from_the_moment_of_departure():
    def trains(arrival):
        return line("1", "A 07:00, B 07:10-07:15, C 07:30"), line("2", f"A 07:04, B {arrival}-07:20, C 07:35")

    assert judge(kp(*trains("07:15"), B={"tracks": 1})).valid
    assert broken(kp(*trains("07:14:59"), B={"tracks": 1})) == [("tracks", "B", "1", "2")]


def test_passing_starting_and_ending_trains_hold_no_track():
    passing = line("1", "A 07:00, B ~07:10, C 07:20")
    ending, starting = line("2", "A 08:00, B 08:10-08:30"), line("3", "B 08:00-08:20, C 08:30")
    assert judge(kp(passing, ending, starting, B={"tracks": 0})).valid


def test_faults_among_fixed_trains_are_warnings():
    fixed = line("F1", "A 05:00, B 05:20"), line("F2", "A 07:00, B 07:20"), line("F3", "A 07:01, B 07:30")
    report = judge(kp(line("1", "A 09:00, B 09:20"), fixed=fixed, maintenance=NIGHT))
    assert report.valid
    assert [(w.code, w.pointer) for w in report.warnings] == [
        ("fixed_train_fault", "/fixed_trains/2"),
        ("fixed_train_fault", "/fixed_trains/0"),
    ]
    assert broken(kp(line("1", "A 07:10, B 07:31"), fixed=fixed)) == [("arrival_headway", "B", "F3", "1")]


def test_a_fixed_train_that_breaks_a_rule_again_and_again_is_named_once():
    report = judge(kp(fixed=[line("F", "A 02:00, B ~02:10, C 02:20")], maintenance=NIGHT))
    assert [notice.pointer for notice in report.warnings] == ["/fixed_trains/0", "/fixed_trains"]
    assert "1 more fault" in report.warnings[1].message


def test_thousands_of_colliding_trains_are_all_counted_and_each_rule_is_listed():
    trains = [line(f"T{n}", f"A {to_text(30_000 + n)}, B {to_text(40_000 - n)}") for n in range(2_000)]
    report = judge(kp(*trains, headway={"departure_s": 5_000, "arrival_s": 5_000}))
    assert report.violation_count == 3 * 2_000 * 1_999 // 2
    assert list(Counter(v.rule for v in report.violations).values()) == [LISTED_PER_RULE] * 3


def test_the_sweeps_agree_with_a_comparison_of_all_pairs():
    random, seen = Random(1), Counter()
    for _ in range(600):
        on, midnight = oracle.random_corridor(random), DAY_S * random.choice([1, 1, 9, 40])
        planned = [oracle.random_line(random, f"P{n}", midnight) for n in range(random.randint(1, 6))]
        fixed = [oracle.random_line(random, f"F{n}", midnight) for n in range(random.randint(0, 4))]
        report = judge(kp(*planned, fixed=fixed) | {"corridor": on}, *planned)
        expected = oracle.faults(on, planned, fixed)
        assert Counter((v.rule, v.station, frozenset(v.trains)) for v in report.violations) == expected
        assert (report.violation_count, report.valid) == (expected.total(), not expected)
        smallest = {}
        for *_, field, gap in oracle.gaps(on, planned + fixed):
            smallest[field] = min(gap, smallest.get(field, gap))
        assert {field: used.seconds for field, used in report.smallest_headways.items()} == smallest
        seen.update({rule for rule, _, _ in expected} or ["valid"])
    assert len(seen) == 6
    assert min(seen.values()) > 20
