"""Services: their trains, their pattern, and the errors that point at them."""

import pytest

from railqubo import InputError, LimitError, Limits, check, edit, load, solve
from railqubo.problem.services import requested_trains
from railqubo.problem.times import to_seconds
from tests.checker.lines import line
from tests.st.operations import service, shuttle, train

HOURLY = service("RE", "AC", "06:00", "09:00", 3_600, both_ways=True, must_stop=["B"])


def faults_of(problem):
    with pytest.raises(InputError) as caught:
        load(problem)
    return {fault.pointer: fault.message for fault in caught.value.faults}


def minutes(solution, name):
    """The distinct patterns of a service: its calls' times after the desired departure."""
    return {
        tuple(
            to_seconds(call.departure) - to_seconds(own.calls[0].departure) + own.delay_s
            for call in own.calls
        )
        for own in solution.trains
        if own.id.rsplit("-", 1)[0] == name
    }


def test_a_service_stands_for_its_trains_in_both_directions_with_peaks():
    peaks = [
        {"from": "06:00", "until": "07:00", "every_s": 1_800},
        {"from": "07:00", "until": "08:59", "every_s": 3_600},
    ]
    calls = [{"station": "B", "stop": True}, {"station": "C"}]
    trains = requested_trains(load(shuttle(services=[HOURLY | {"times": peaks, "calls": calls}])))
    times = ("0600", "0630", "0700", "0800")
    assert [own.id for own in trains] == [f"{name}-{time}" for name in ("RE", "REr") for time in times]
    assert {own.max_delay_s for own in trains} == {1_740}
    assert (trains[-1].origin, [wish.station for wish in trains[-1].calls]) == ("C", ["C", "B"])


def test_a_name_has_seconds_only_if_its_departure_has():
    problem = load(shuttle(services=[service("M", "AC", "06:00", "06:15", 450)], time_step_s=30))
    assert [own.id for own in requested_trains(problem)] == ["M-0600", "M-060730", "M-0615"]


@pytest.mark.parametrize("solver", ["auto", "sa", "cim", "milp"])
def test_one_obstacle_moves_the_whole_service_and_not_one_train(solver):
    freight = line("F", "A 08:00, B ~08:10, C 08:20")
    problem = load(shuttle(tracks=1, services=[HOURLY], fixed_trains=[freight]))
    solution = solve(problem, solver, seed=1, time_limit_s=2)
    assert len(solution.trains) == 8
    assert minutes(solution, "RE") == {(120, 780, 1_380)}
    assert len(minutes(solution, "REr")) == 1


def test_within_the_tolerance_only_the_hindered_train_gives_way():
    services = [service("RE", "AC", "06:00", "09:00", 3_600, tolerance_s=120)]
    problem = load(shuttle(services=services, fixed_trains=[line("F", "A 08:00, B ~08:10, C 08:20")]))
    assert [own.delay_s for own in solve(problem, seed=1).trains] == [0, 0, 120, 0]


def test_an_optional_service_loses_only_the_train_that_a_closure_stops():
    problem = shuttle(services=[service("RE", "AC", "06:00", "09:00", 3_600, drop_cost=100)])
    problem["network"]["maintenance"] = [{"start": "06:50", "end": "08:00"}]
    solution = solve(load(problem), seed=1)
    assert [own.id for own in solution.unscheduled] == ["RE-0700"]
    assert solution.status == "optimal"


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ("A 07:01, B ~07:11, C 07:21", "1 min later in its pattern"),
        ("A 07:00, B 07:10-07:11, C 07:21", "stops at B"),
    ],
)
def test_the_checker_names_the_trains_that_break_the_pattern(second, words):
    problem = load(shuttle(services=[service("RE", "AC", "06:00", "07:00", 3_600)]))
    (fault,) = check(
        problem, [line("RE-0600", "A 06:00, B ~06:10, C 06:20"), line("RE-0700", second)]
    ).violations
    assert (fault.rule, set(fault.trains)) == ("pattern", {"RE-0600", "RE-0700"})
    assert words in fault.message


def test_links_name_the_trains_of_services():
    link = {"kind": "connection", "from": "X", "to": "RE-0700", "station": "A", "min_s": 300}
    problem = shuttle(services=[HOURLY], trains=[train("X", "BA", "06:52", max_delay_s=0)], links=[link])
    assert {own[0] for own in minutes(solve(load(problem), seed=1), "RE")} == {420}


def test_margins_keep_the_pattern():
    problem = shuttle(tracks=1, services=[HOURLY], robustness={"late_cost": 5})
    problem["grades"][0]["slack_s"] = 120
    solution = solve(load(problem), seed=1, time_limit_s=3)
    assert len(minutes(solution, "RE")) == len(minutes(solution, "REr")) == 1
    assert solution.totals.travel_s > 8 * 1_260


def test_in_a_kept_day_one_late_train_leaves_the_rest_of_its_service_alone():
    problem = load(shuttle(services=[HOURLY]))
    kept = edit(problem, solve(problem, seed=1), [{"kind": "delay", "train": "RE-0700", "by_s": 4_000}])
    assert not kept.services
    assert "RE-0600" not in {change.id for change in solve(kept, seed=1).changes}


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"grade": "units"}, "/services/0/grade", 'Did you mean "unit"'),
        ({"fleet": "emu"}, "/services/0/fleet", "no fleet"),
        ({"origin": "Z"}, "/services/0/origin", "no station"),
        ({"departure": "06:00"}, "/services/0/departure", '"times" in place of'),
        (
            {"times": [{"from": "22:00", "until": "00:30", "every_s": 60}]},
            "/services/0/times/0/until",
            "24:30",
        ),
        (
            {"times": [{"from": "06:00", "until": "07:00", "every_s": 450}]},
            "/services/0/times",
            "tolerance_s of 30",
        ),
        (
            {"times": [{"from": "06:00", "until": "07:00", "every_s": 60}]},
            "/services/0/times/0/every_s",
            "an hour is 3600",
        ),
        ({"calls": [{"station": "B", "run_s": 60}]}, "/services/0/calls/0/run_s", "one direction only"),
    ],
)
def test_a_fault_in_a_service_is_reported_once_at_the_service(change, pointer, words):
    faults = faults_of(shuttle(services=[HOURLY | change]))
    assert list(faults) == [pointer]
    assert words in faults[pointer]


def test_clashing_names_a_corridor_and_no_trains_at_all_are_refused():
    assert "/services/0/id" in faults_of(shuttle(services=[HOURLY], trains=[train("RE-0700", "AC", "05:00")]))
    assert "/services/0/both_ways" in faults_of(shuttle(services=[HOURLY, HOURLY | {"id": "REr"}]))
    assert "/services/0/times" in faults_of(shuttle(services=[HOURLY], period_s=3_600))
    assert "/trains" in faults_of(shuttle())
    corridor = shuttle(services=[HOURLY])
    corridor["corridor"] = {
        "stations": corridor["network"]["stations"],
        "headway": {"departure_s": 60, "arrival_s": 60},
    }
    del corridor["network"]
    assert "needs a network" in faults_of(corridor)["/services"]


def test_a_service_past_the_train_limit_is_refused_before_it_expands(monkeypatch):
    monkeypatch.setattr("railqubo.problem.services.departures_s", None)
    with pytest.raises(LimitError, match="7,199,882; the limit") as caught:
        load(shuttle(services=[service("M", "AC", "00:00", "999:59", 1, both_ways=True)]))
    assert caught.value.faults[0].pointer == "/services/0/times"
    with pytest.raises(LimitError):
        load(shuttle(services=[HOURLY]), Limits(trains=7))


def test_running_times_follow_from_speeds_and_are_reported():
    problem = shuttle(trains=[train("T", "AC", "06:00")], time_step_s=6)
    problem["grades"] = [{"id": "unit", "speed_kmh": 144, "acceleration": 0.5, "braking": 1}]
    problem["network"]["sections"][1]["speed_kmh"] = 60
    solution = solve(load(problem), seed=1)
    (derived,) = solution.running_times
    # 10 km at 40 m/s take 250 s. Starting loses 40 s and stopping 20 s. Each is rounded up to 6 s.
    assert (derived.run_s, derived.start_extra_s, derived.stop_extra_s) == ([252, 600], 42, 24)
    assert solution.trains[0].travel_s == 252 + 600 + 42 + 24
    assert check(load(problem)).running_times == [derived]


@pytest.mark.parametrize(
    ("grade", "pointer"),
    [
        ({"speed_kmh": 100, "run_s": [60, 60]}, "/grades/0/speed_kmh"),
        ({"speed_kmh": 100, "braking": 1, "stop_extra_s": 60}, "/grades/0/braking"),
        ({"acceleration": 1, "run_s": [60, 60]}, "/grades/0/acceleration"),
    ],
)
def test_a_speed_and_the_times_that_follow_from_it_are_not_both_given(grade, pointer):
    assert list(faults_of(shuttle(services=[HOURLY], grades=[{"id": "unit", **grade}]))) == [pointer]


def test_a_speed_needs_the_length_of_each_section_that_is_run():
    problem = shuttle(services=[HOURLY], grades=[{"id": "unit", "speed_kmh": 100}])
    del problem["network"]["stations"][2]["km"]
    assert "needs the km" in faults_of(problem)["/services/0/grade"]


def test_a_plain_halt_holds_one_train_on_each_track():
    problem = load(
        shuttle(
            B={"crossovers": False},
            trains=[train(n, w, "06:00") for n, w in (("a", "AC"), ("b", "AC"), ("c", "CA"))],
        )
    )
    stopping, opposing = line("a", "A 06:00, B 06:10-06:15, C 06:25"), line("c", "C 06:02, B ~06:12, A 06:22")
    (fault,) = check(problem, [stopping, opposing, line("b", "A 06:02, B ~06:12, C 06:22")]).violations
    assert (fault.rule, fault.trains) == ("tracks", ["a", "b"])
    assert "/network/stations/0/crossovers" in faults_of(shuttle(A={"crossovers": False}, services=[HOURLY]))


def test_a_train_waits_at_the_crossing_loop_and_not_on_the_way_there():
    stopper = train("down", "AE", "06:00", must_stop=list("BCD"), max_delay_s=0)
    problem = shuttle("ABCDE", trains=[stopper], fixed_trains=[line("up", "E 06:30, D ~06:40, C 06:50")])
    problem["network"]["sections"][3]["tracks"] = 1
    problem["grades"][0]["slack_s"] = 120
    for solver in ("sa", "milp"):
        calls = solve(load(problem), solver, seed=1).trains[0].calls
        assert [(call.arrival, call.departure) for call in calls[1:4]] == [
            ("06:10", "06:11"),
            ("06:21", "06:22"),
            ("06:32", "06:41"),
        ]
