"""Occupancy against cases worked by hand, and extra trains against the checker."""

import pytest

from railqubo import InputError, LimitError, Limits, capacity, check, load, solve
from railqubo.analysis.capacity import study_capacity
from railqubo.analysis.drawings import draw_capacity
from railqubo.analysis.options import CapacityOptions
from railqubo.checker.plan import read_plan
from railqubo.problem.times import to_text
from tests.analysis.lines import as_kp, as_st, flight, network, timetable
from tests.exporters.drawings import parsed
from tests.random_networks import random_network_kp

HOUR = {"start": "07:00", "end": "08:00"}
MIXED = [*flight(1, 0, minutes=(15, 15), name="slow"), *flight(1, 0, "07:30", name="fast")]
OPPOSED = [*flight(1, 0), *flight(1, 0, "07:25", name="back", route="CBA")]
CROSSING = timetable(down="A 07:00, B 07:10-07:13, C 07:23", up="C 07:00, B 07:10-07:13, A 07:23")
STOPPING = timetable(one="A 07:00, B 07:10-07:20, C 07:30", two="A 07:20, B 07:30-07:40, C 07:50")
# Trains, rules, and the minutes after which they could repeat: on the whole line, and between A and B.
BY_HAND = {
    "ten like trains": (flight(10, 300), network(), 30, 30),
    "buffers do not count": (flight(10, 300), network(headway={"buffer_s": 60}), 30, 30),
    "a fast train behind a slow one": (MIXED, network(), 3 + 3 + 10, 3 + 3 + 5),
    "the fuller direction": ([*flight(4, 300), *flight(6, 300, name="U", route="CBA")], network(), 18, 18),
    "single track, one after the other": (OPPOSED, network(1, {"clear_s": 60}), 2 * 21, 2 * 11),
    "single track with a crossing": (CROSSING, network(1, {"clear_s": 60}), 24, 22),
    "one station track": (STOPPING, network(platforms=[{"tracks": ["1"]}], reoccupy_s=60), 2 * 11, 6),
    "two station tracks": (STOPPING, network(platforms=[{"tracks": ["1", "2"]}], reoccupy_s=60), 11, 6),
    "an overtake": (
        timetable(slow="A 07:00, B 07:10-07:16, C 07:26", fast="A 07:03, B ~07:13, C 07:23"),
        network(),
        6,
        6,
    ),
    "trains planned too close": (flight(10, 60), network(), 30, 30),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_occupancy_is_the_shortest_repeat_over_the_window(case):
    trains, rules, whole, first_section = BY_HAND[case]
    report = capacity(*as_kp(trains, rules), **HOUR)
    assert report.occupancy == pytest.approx(whole / 60, abs=1e-4)
    assert report.sections[0].occupancy == pytest.approx(first_section / 60, abs=1e-4)
    assert (
        capacity(*as_kp(trains, rules), from_="B", to="A", **HOUR).occupancy == report.sections[0].occupancy
    )
    assert [notice.code for notice in report.warnings] == ["broken_rules"] * ("too close" in case)


def test_a_train_counts_from_the_start_to_just_before_the_end():
    report = capacity(*as_kp(flight(13, 300)), start="07:00", end="07:30")
    assert (report.trains, report.occupancy) == (6, 0.6)
    assert [(row.station, row.trains) for row in report.sections] == [("A", 6), ("B", 4)]
    assert [(hour.hour, hour.trains, hour.occupancy) for hour in report.sections[1].hours] == [
        ("07:00", 10, 0.5),
        ("08:00", 3, 0.15),
    ]
    assert capacity(*as_kp(flight(13, 300)), start="12:00").model_dump(
        include={"occupancy", "bottleneck"}
    ) == {
        "occupancy": 0,
        "bottleneck": None,
    }


def test_without_a_window_the_busiest_hour_is_taken_and_named():
    report = capacity(*as_kp([*flight(3, 600), *flight(10, 360, "16:30", name="peak")]))
    assert (report.start, report.end, report.occupancy, report.is_busiest_hour) == (
        "16:30",
        "17:30",
        0.5,
        True,
    )
    assert report.message == (
        "In the busiest hour, from 16:30 to 17:30, the bottleneck is the section between A and B, with an "
        "occupancy of 50% from 10 trains. Taken as a whole, the stretch between A and C has 50% from 10 "
        "trains."
    )


def test_a_timetable_that_repeats_is_measured_in_any_window():
    problem, trains = as_kp(flight(2, 600), period_s=1_800)
    assert capacity(problem, trains).occupancy == capacity(problem, trains, start="15:05").occupancy == 0.2
    assert capacity(problem, trains, start="15:00", end="15:15").occupancy == 0.4


def test_a_valid_period_never_needs_more_than_itself():
    busy = 0
    for seed in range(200):
        problem = random_network_kp(seed, (6, 8))
        if problem.period_s and not problem.fixed_trains:
            report = capacity(
                problem, solve(problem, seed=0), start="30:00", end=to_text(108_000 + problem.period_s)
            )
            assert max(row.occupancy for row in [report, *report.sections]) <= 1, seed
            assert {notice.code for notice in report.warnings} <= {"no_trains"}
            busy += report.occupancy > 0.5
    assert busy >= 5


def test_trains_that_cannot_be_pushed_apart_keep_their_gaps_with_a_warning():
    trains = timetable(slow="A 07:00, B 07:10-07:12, C 07:22", fast="A 07:01, B ~07:11, C 07:21")
    report = capacity(*as_kp(trains), **HOUR)
    assert ([notice.code for notice in report.warnings], report.occupancy) == (
        ["broken_rules", "gaps_kept"],
        pytest.approx(4 / 60, abs=1e-4),
    )


def with_extra_trains(problem, trains, report):
    given = problem.model_dump(exclude_unset=True, include={"network", "links", "period_s", "fixed_trains"})
    lines = [train.model_dump(include={"id", "calls"}) for train in [*trains, *report.extra_trains]]
    return check(load(given | {"model": "kp", "candidates": lines}))


@pytest.mark.parametrize(
    ("trains", "rules", "fields", "fit"),
    [
        (flight(10, 360), network(), {}, 10),
        (flight(13, 300), network(), {}, 0),
        (flight(1, 0), network(headway={"buffer_s": 60}), {}, 14),
        (flight(2, 900), network(), {"period_s": 1_800}, 8),
        (OPPOSED, network(1, {"clear_s": 60}, tracks=2), {}, 1 + 5),
        (timetable(T0="A 07:00, B 07:10-07:20, C 07:30"), network(platforms=[{"tracks": ["1"]}]), {}, 5),
    ],
)
def test_the_most_extra_trains_are_found_and_proved(trains, rules, fields, fit):
    problem, _ = as_kp(trains, rules, **fields)
    report = capacity(problem, trains, like="T0", **HOUR)
    assert (len(report.extra_trains), report.extra.count, report.extra.bound) == (fit, fit, fit)
    assert [train.id for train in report.extra_trains] == [f"T0+{number + 1}" for number in range(fit)]
    assert all("07:00" <= train.calls[0].departure < "08:00" for train in report.extra_trains)
    assert len({train.travel_s for train in report.extra_trains}) <= 1
    assert (with_extra_trains(problem, trains, report).violations, report.warnings) == ([], [])


def test_an_allowance_lets_an_extra_train_wait_to_be_overtaken():
    trains = timetable(slow="A 06:00, B 06:15-06:17, C 06:32", fast="A 07:08, B ~07:18, C 07:28")
    window = {"like": "slow", "start": "07:00", "end": "07:01"}
    assert capacity(*as_kp(trains), **window).extra.message.startswith("No further train like slow fits")
    report = capacity(*as_kp(trains), allowance_s=480, **window)
    assert [(call.arrival, call.departure) for call in report.extra_trains[0].calls][1] == ("07:15", "07:21")
    assert "may wait at one stop for 8 min" in report.extra.message
    assert [(notice.code, "tracks of B are not known" in notice.message) for notice in report.warnings] == [
        ("tracks_unknown", True)
    ]


def test_a_train_set_that_waits_for_its_turn_keeps_extra_trains_off_its_track():
    trains = timetable(
        T0="A 06:00, B 06:10-06:12, C 06:22", comes="C 07:00, B 07:10", goes="B 07:50, C 08:00"
    )
    links = [{"kind": "turn", "from": "comes", "to": "goes", "min_s": 300}]
    problem, _ = as_st(trains, network(platforms=[{"tracks": ["1"]}]), links=links)
    report = capacity(problem, trains, like="T0", **HOUR)
    assert (report.extra.count, report.extra.bound) == (7, 7)
    assert with_extra_trains(problem, trains, report).violations == []


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"start": "7am"}, "/start: "),
        ({"start": "23:00", "end": "01:00"}, "/end: The window ends at 01:00.*after midnight as 25:00"),
        ({"start": "07:00", "end": "07:00"}, "/end: .*not after its start"),
        ({"end": "00:00"}, "/end: .*24:00"),
        ({"from_": "A"}, "/to: A stretch needs both its ends"),
        ({"from_": "A", "to": "Q"}, '/to: There is no station "Q"'),
        ({"from_": "A", "to": "a"}, "/to: The stretch begins and ends at A"),
        ({"like": "T00"}, '/like: No train "T00" runs in this timetable. Did you mean "T0"'),
        ({"like": "short", "from_": "B", "to": "C"}, "/like: short does not run between B and C"),
        ({"allowance_s": 60}, "/allowance_s: An allowance is for extra trains"),
    ],
)
def test_a_bad_window_or_stretch_is_named(options, said):
    with pytest.raises(InputError, match=said):
        capacity(*as_kp([*flight(1, 0), *timetable(short="A 09:00, B 09:10")]), **options)


def test_the_chart_has_a_cell_for_each_section_and_hour():
    plan = read_plan(*as_kp(flight(13, 300)), Limits(), "test")
    chart = parsed(draw_capacity(study_capacity(plan, CapacityOptions(), Limits())))
    cells = chart.findall(".//g[@class='occupancy']/g")
    assert [cell.findtext("text") for cell in cells] == ["60%", "5%", "50%", "15%"]
    assert cells[0].findtext("title") == "60% between A and B from 07:00, trains: 12"


@pytest.mark.parametrize(("limit", "most", "fit", "step_s"), [("LINES", 100, 19, 60), ("CALLS", 30, 9, 360)])
def test_a_long_window_tries_fewer_departures_and_says_so(monkeypatch, limit, most, fit, step_s):
    monkeypatch.setattr(f"railqubo.analysis.extra_trains._MOST_{limit}", most)
    report = capacity(*as_st(flight(1, 0), time_step_s=1), like="T0", **HOUR)
    assert (report.extra.count, report.extra.step_s) == (fit, step_s)
    assert f"with departures tried only {step_s // 60} min apart" in report.extra.message


def test_too_many_paths_are_refused_in_a_planners_words():
    with pytest.raises(LimitError, match="/like: There are too many paths to compare"):
        capacity(*as_kp(flight(1, 0)), like="T0", limits=Limits(conflicts=5), **HOUR)
