"""Delays, against cases worked by hand and against the checker."""

import math

import numpy as np
import pytest

from railqubo import InputError, LimitError, Limits, check, load, simulate, solve
from railqubo.analysis.drawings import draw_simulation
from railqubo.analysis.options import SimulationOptions
from railqubo.analysis.simulation import simulate_plan
from railqubo.checker.plan import read_plan
from railqubo.delays.days import Days
from railqubo.delays.graph import DelayGraph
from railqubo.delays.kernels import trace_back
from railqubo.problem.times import to_text
from tests.analysis.lines import CALM, LATE_STARTS, as_kp, as_st, beyond, network, timetable
from tests.exporters.drawings import parsed
from tests.random_networks import random_network_kp
from tests.service.problems import example

RUNS = 40_000


def run(problem, trains, runs=RUNS):
    assert check(problem, trains).valid
    return simulate(problem, trains, runs=runs)


def delay_of(report, name):
    (train,) = [train for train in report.trains if train.id == name]
    return pytest.approx(train.mean_delay_s, abs=4 * train.sampling_error.mean_delay_s + 1e-3)


def test_a_lone_train_has_the_default_disturbances():
    report = run(*as_kp(timetable(only="A 07:00, B 07:10-07:12, C 07:22")))
    at_b, at_c = report.stations
    assert (at_b.station, at_c.station, report.arrivals, report.knock_on_s) == ("B", "C", 2, 0)
    assert (at_b.mean_delay_s, at_c.mean_delay_s) == pytest.approx((36, 36 + 12), rel=0.05)
    assert at_b.within_180 == pytest.approx(1 - 0.2 * math.exp(-1), abs=0.005)
    assert at_b.within_300 == pytest.approx(1 - 0.2 * math.exp(-5 / 3), abs=0.005)
    assert [(hour.hour, hour.arrivals) for hour in report.hours] == [("07:00", 2)]
    assert "keep their planned order" in report.method


@pytest.mark.parametrize(
    ("calls", "grade", "margin_s"),
    [
        ("A 07:00, C 07:20", {}, 0),
        ("A 07:00, C 07:22", {}, 120),
        ("A 07:00, C 07:22", {"start_extra_s": 60}, 60),
        ("A 07:00, C 07:20", {"disturbances": LATE_STARTS | {"recovery": 0.05}}, 60),
        ("A 07:00, C 07:22", {"stop_extra_s": 120, "disturbances": LATE_STARTS | {"recovery": 0.05}}, 60),
    ],
)
def test_slack_and_recovery_make_up_delay(calls, grade, margin_s):
    assert beyond(margin_s) == delay_of(run(*as_st(timetable(early=calls), grade=grade)), "early")


def test_a_stop_gives_back_what_it_has_above_its_shortest_dwell():
    report = run(*as_st(timetable(early="A 07:00, B 07:10-07:15, C 07:25")))
    assert (beyond(0) + beyond(180)) / 2 == delay_of(report, "early")


FOLLOWING = {"early": "A 07:00, C 07:20", "late": "A 07:05, C 07:25"}
WAITS = {
    "headway": (FOLLOWING, network(), 120),
    "a buffer is margin": (FOLLOWING, network(headway={"buffer_s": 120}), 120),
    "single track": (
        {"early": "A 07:00, C 07:20", "late": "C 07:23, A 07:43"},
        network(1, {"clear_s": 60}),
        120,
    ),
    "a station track": (
        {"early": "A 07:00, B 07:10-07:12, C 07:22", "late": "C 07:04, B 07:14-07:16, A 07:26"},
        network(reoccupy_s=60, platforms=[{"tracks": ["1"]}]),
        60,
    ),
}


@pytest.mark.parametrize("case", WAITS)
def test_a_train_takes_on_what_its_margin_does_not_absorb(case):
    trains, rules, margin_s = WAITS[case]
    report = run(*as_st(timetable(**trains), rules))
    assert beyond(margin_s) == delay_of(report, "late")
    assert [train.knock_on_s for train in report.trains] == [0, report.trains[1].mean_delay_s]
    (cause,) = [cause for cause in report.causes if cause.passed_on_s > 0.01]
    assert (cause.train, cause.delays, cause.margin_s) == ("early", "late", margin_s)
    assert cause.passed_on_s == pytest.approx(report.trains[1].mean_delay_s, abs=0.01)
    assert cause.share == pytest.approx(0.5 * math.exp(-margin_s / 120), abs=0.01)


def test_a_cause_is_told_in_trains_places_and_minutes():
    (cause, *_) = run(*as_st(timetable(**FOLLOWING))).causes
    assert cause.message == (
        "On 18% of days, late is held up behind early at A at 07:05. "
        "It has a margin of 2 min, and loses 22 s on average."
    )


@pytest.mark.parametrize(
    ("tracks", "margin_s"), [(("1", "1"), 120), (("1", "2"), math.inf), (None, math.inf)]
)
def test_a_train_waits_for_its_named_track_while_another_is_free(tracks, margin_s):
    trains = timetable(**WAITS["a station track"][0])
    for train, track in zip(trains, tracks or (), strict=False):
        train.calls[1].track = track
    report = run(*as_st(trains, network(platforms=[{"tracks": ["1", "2"]}])))
    assert beyond(margin_s) == delay_of(report, "late")


def test_a_turn_waits_and_a_connection_does_not():
    trains = timetable(early="A 07:00, C 07:20", back="C 07:26, A 07:46", other="C 07:22, B 07:32")
    links = [
        {"kind": "turn", "from": "early", "to": "back", "min_s": 300},
        {"kind": "connection", "from": "early", "to": "other", "station": "C", "min_s": 60},
    ]
    report = run(*as_st(trains, links=links))
    assert (beyond(60), 0) == (delay_of(report, "back"), delay_of(report, "other"))
    assert (report.causes[0].rule, report.trains[1].knock_on_s) == ("turn", report.trains[1].mean_delay_s)
    (missed,) = report.connections
    assert missed.share == pytest.approx(0.5 * math.exp(-0.5), abs=0.01)
    assert report.missed_connections == pytest.approx(missed.share, abs=0.001)
    assert (
        missed.message == f"The connection from early to other at C is missed on {missed.share:.0%} of days."
    )


def test_a_fixed_train_is_disturbed_and_has_no_slack():
    (fixed,) = timetable(slow="A 07:00, C 07:24")
    fields = {"fixed_trains": [fixed.model_dump()], "disturbances": LATE_STARTS}
    report = run(*as_st(timetable(late="A 07:09, C 07:29"), **fields))
    assert (beyond(0), beyond(120)) == (delay_of(report, "slow"), delay_of(report, "late"))


def test_a_period_is_run_for_18_hours_and_hands_delay_to_the_next():
    trains = timetable(early="A 07:58, C 08:18", late="A 07:03, C 07:23")
    report = run(*as_st(trains, period_s=3_600), runs=4_000)
    assert (report.arrivals, len(report.hours)) == (36, 19)
    # The first of the day has no train before it.
    assert beyond(120) * 17 / 18 == delay_of(report, "late")


def test_trains_that_are_planned_too_close_keep_their_own_gap():
    problem, trains = as_st(timetable(early="A 07:00, C 07:20", late="A 07:01, C 07:21"))
    report = simulate(problem, trains, runs=RUNS)
    assert beyond(0) == delay_of(report, "late")
    assert [notice.code for notice in report.warnings] == ["broken_rules"]
    assert simulate(*as_kp(trains, disturbances=CALM)).mean_delay_s == 0


def test_two_trains_that_cross_at_speed_wait_for_each_other():
    trains = timetable(early="A 07:00, C 07:20", late="C 07:00, A 07:20")
    for disturbed, other in (("early", "late"), ("late", "early")):
        report = run(*as_st(trains, network(1, {"clear_s": 0}), [disturbed]))
        assert beyond(0) == delay_of(report, other)


def actual_day(graph, delays):
    """Every repeat of every train as a line of its own. Rounding all times up keeps every gap."""
    times, lines = np.ceil(np.round(graph.times_s() + delays[:-1], 2)).astype(int), {}
    for node in np.lexsort((graph.event, graph.copy)):
        calls, call = lines.setdefault((graph.train[node], graph.copy[node]), {}), graph.call[node]
        station = graph.plan.railway.ids[graph.events.calls.station[call]]
        first = {"station": station, "arrival": to_text(times[node]), "stop": bool(graph.events.stops[call])}
        calls.setdefault(call, first)["departure"] = to_text(times[node])
    return [
        {"id": f"{train}/{copy}", "calls": list(calls.values())} for (train, copy), calls in lines.items()
    ]


def test_every_simulated_day_keeps_the_rules_between_trains():
    waited = 0
    for seed in range(120):
        given = random_network_kp(seed, (6, 8)).model_dump(
            exclude_unset=True, exclude={"links", "fixed_trains"}
        )
        given["network"].pop("maintenance", None)
        problem = load(given)
        graph = DelayGraph(read_plan(problem, solve(problem, seed=0), Limits(), "test"), Limits())
        if not graph.size:
            continue
        delays = next(Days(graph, seed).batches(graph.edges(), 2)).delays
        for lane in delays.T:
            report = check(
                load({"model": "kp", "network": given["network"], "candidates": actual_day(graph, lane)})
            )
            assert report.violations == [], seed
        waited += simulate(problem, graph.plan.trains, runs=64).knock_on_s > 0
    assert waited > 60


def test_the_savings_that_are_traced_back_are_the_slope_of_the_delay():
    problem = load(example("st-single-track") | {"robustness": None})
    graph = DelayGraph(
        read_plan(problem, solve(problem, seed=1, time_limit_s=0.3), Limits(), "test"), Limits()
    )
    edges, rng = graph.edges(), np.random.default_rng(0)
    edges.margins_s[:] += rng.uniform(1, 5, len(edges.margins_s)).astype(np.float32)
    more = rng.uniform(0, 0.05, len(edges.margins_s)).astype(np.float32)
    before, after = (
        next(Days(graph).batches(own, 64)).delays
        for own in (edges, edges._replace(margins_s=edges.margins_s + more))
    )
    stakes, savings = np.zeros_like(before), np.zeros(len(more))
    stakes[graph.arrivals] = 1
    trace_back(edges, before, stakes, savings)
    assert (before - after)[graph.arrivals].sum() == pytest.approx(savings @ more, rel=0.02)


def test_the_sampling_error_is_the_spread_between_seeds():
    problem, trains = as_kp(timetable(**FOLLOWING))
    reports = [simulate(problem, trains, runs=200, seed=seed) for seed in range(150)]
    for figure in ("mean_delay_s", "within_180"):
        stated = np.mean([getattr(report.sampling_error, figure) for report in reports])
        assert np.std([getattr(report, figure) for report in reports]) == pytest.approx(stated, rel=0.2)
    assert simulate(problem, trains, runs=200, seed=0) == reports[0] != reports[1]


def test_the_warm_start_is_the_timetable_if_none_is_given():
    problem, trains = as_kp(timetable(**FOLLOWING))
    with pytest.raises(InputError, match="no timetable to simulate"):
        simulate(problem)
    kept = as_kp(trains, warm_start={"trains": [train.model_dump() for train in trains]})[0]
    assert simulate(kept) == simulate(problem, trains)
    empty = simulate(problem, [], runs=1)
    assert (empty.arrivals, [notice.code for notice in empty.warnings]) == (0, ["no_trains", "few_runs"])


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"disturbances": {"origin": {"share": 20}}}, "/disturbances/origin/share"),
        ({"disturbances": {"stop": {"mean_s": -1}}}, "/disturbances/stop/mean_s"),
        ({"disturbances": {"recovery": 1}}, "/disturbances/recovery"),
        ({"disturbances": {"stops": {}}}, "/disturbances/stops"),
        ({"robustness": {"late_cost": 2}}, "/robustness"),
    ],
)
def test_bad_disturbances_are_named(fields, pointer):
    with pytest.raises(InputError) as refused:
        as_kp(timetable(**FOLLOWING), **fields)
    assert [fault.pointer for fault in refused.value.faults] == [pointer]


def test_runs_have_a_limit():
    given = as_kp(timetable(**FOLLOWING))
    with pytest.raises(InputError, match="/runs"):
        simulate(*given, runs=0)
    with pytest.raises(LimitError, match="/runs: The limit is 100,000 runs"):
        simulate(*given, runs=100_001)
    with pytest.raises(LimitError, match="6 events, so the limit is 10 runs"):
        simulate(*given, runs=11, limits=Limits(simulated_events=60))
    with pytest.raises(LimitError, match="18 hours"):
        simulate(*as_kp(given[1], period_s=600), limits=Limits(calls=100))


def test_the_diagram_colours_each_section_by_its_delay_and_numbers_the_tight_spots():
    trains = timetable(**{"<early>": "A 07:00, B 07:10-07:25, C 07:35", "late": "A 07:03, B 07:13"})
    problem, _ = as_st(
        trains, disturbed=["<early>"], grade={"disturbances": LATE_STARTS | {"origin": {"share": 0.5}}}
    )
    simulated = simulate_plan(
        read_plan(problem, trains, Limits(), "test"), SimulationOptions(), None, Limits()
    )
    drawing = parsed(draw_simulation(simulated))
    parts = [part.get("stroke") for part in drawing.iterfind(".//g[@class='train']")]
    assert parts == ["#e0b000", "#2c7bb6", "#ef7215"]
    (spot,) = drawing.iterfind(".//g[@class='tight-spots']/g")
    assert (spot.findtext("title"), spot.findtext("text")) == (simulated.report.causes[0].message, "1")
