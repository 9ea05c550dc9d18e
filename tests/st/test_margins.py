"""Planning for punctuality."""

import numpy as np
import pytest

from examples.generate import Line, st_problem
from railqubo import InputError, Limits, SolverOptions, check, edit, load, simulate, solve
from railqubo.checker.plan import Plan
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.timed_calls import written_calls
from railqubo.problem.times import to_seconds
from railqubo.railway.plan_events import PlanEvents
from railqubo.st.compiler import compile_st
from railqubo.st.methods.margins.leeway import Leeway
from railqubo.st.warm_start import warm_start
from tests.analysis.lines import as_st, network, timetable
from tests.service.problems import example
from tests.st.networks import random_network_st

QUICK = SolverOptions(
    sa={"runs": 2, "cooling_rate": 0.9, "iterations_per_temperature": 200}, name="sa", seed=1
)
LONE = timetable(early="A 07:00, C 07:20")


def plain(name):
    return load(example(name) | {"robustness": None})


def total(problem, solution, late_cost=2):
    """Of one period, on days of another seed."""
    report = simulate(problem, solution, seed=7, runs=4_000)
    priorities = {train.id: train.priority for train in problem.trains}
    late_s = sum(row.mean_delay_s * row.arrivals * priorities.get(row.id, 1) for row in report.trains)
    return solution.objective + late_cost * late_s / 60 / (
        64_800 / problem.period_s if problem.period_s else 1
    )


@pytest.mark.parametrize(("late_cost", "minutes"), [(0, 0), (0.5, 0), (4.5, 3), (12.2, 5)])
def test_a_lone_train_gets_the_margin_at_which_a_further_minute_no_longer_pays(late_cost, minutes):
    """A minute costs 0.5 and saves late_cost * 0.5 * exp(-margin / 2 min), so margin = 2 ln(late_cost)."""
    problem, _ = as_st(LONE, grade={"max_stops": 0}, robustness={"late_cost": late_cost})
    solution = solve(problem, seed=1)
    assert (solution.trains[0].travel_s, solution.objective) == (60 * (20 + minutes), 10 + minutes / 2)
    assert solution.status == "feasible"
    assert solution.delay_cost == pytest.approx(late_cost * solution.punctuality.mean_delay_s / 60, abs=1e-2)
    assert solution.solver.repair.moved == ["early"] * bool(minutes)


@pytest.mark.parametrize(("share", "minutes"), [(0.8, 0), (0.94, 2), (0.98, 5)])
def test_a_lone_train_gets_the_least_margin_that_reaches_the_share(share, minutes):
    """It is late in 0.5 * exp(-(margin + 3 min) / 2 min) of cases. The search keeps clear of chance."""
    solution = solve(as_st(LONE, grade={"max_stops": 0})[0], robustness={"punctuality": share}, seed=1)
    assert solution.trains[0].travel_s == 60 * (20 + minutes)
    assert (solution.punctuality.within_180 >= share, solution.warnings) == (True, [])


def test_a_share_out_of_reach_gives_the_nearest_with_a_warning():
    problem, _ = as_st(LONE, grade={"max_stops": 0, "slack_s": 60}, robustness={"punctuality": 0.999})
    solution = solve(problem, seed=1)
    assert solution.trains[0].travel_s == 60 * 22
    (warning,) = solution.warnings
    assert (warning.code, "99.9% of arrivals" in warning.message) == ("punctuality_missed", True)


def test_any_times_in_the_leeway_keep_every_rule():
    moved = 0
    for seed in range(150):
        problem, rng = random_network_st(seed, 4), np.random.default_rng(seed)
        solution = solve(problem, QUICK)
        if solution.objective is None or not solution.trains:
            continue
        model = compile_st(problem)
        given = warm_start(model, solution.trains).timetable
        plan = Plan(problem, model.railway, solution.trains, model.lines(given))
        leeway = Leeway(model, given, PlanEvents(plan, buffers=True), 100)
        assert (leeway.rounded(leeway.given, 0.5) == leeway.given).all(), seed
        for _ in range(4):
            times = leeway.rounded(leeway.given + rng.normal(0, 2, len(leeway.given)), 0.5)
            trains = [
                TimetabledTrain(id=name, calls=written_calls(line, model.railway, plan.tracks.get(name)))
                for name, line in model.lines(leeway.timetable(times)).items()
            ]
            assert check(problem, trains).violations == [], seed
            moved += (times != leeway.given).any()
    assert moved > 200


@pytest.mark.parametrize("seed", range(30))
def test_robustness_changes_neither_what_is_feasible_nor_the_bound(seed):
    problem = random_network_st(seed)
    usual, robust = solve(problem, seed=1), solve(problem, seed=1, robustness={"late_cost": 5})
    assert robust.status == {"optimal": "feasible"}.get(usual.status, usual.status)
    if usual.objective is not None:
        assert robust.bound <= usual.objective + 1e-9 <= robust.objective + 2e-9
        assert robust.punctuality.model_dump().items() <= simulate(problem, robust).model_dump().items()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["st-single-track", "st-clock-face", "st-both-ways"])
def test_margins_pay_on_single_track_in_a_period_and_with_turns(name):
    problem = plain(name)
    usual, robust = solve(problem, QUICK), solve(problem, QUICK, robustness={"late_cost": 2}, time_limit_s=60)
    assert total(problem, robust) < total(problem, usual)
    assert robust.objective + robust.delay_cost == pytest.approx(total(problem, robust), rel=0.03)
    assert robust.punctuality.within_180 > usual.punctuality.within_180 + 0.02
    assert "stochastic gradient descent" in robust.solver.method


def test_explicit_runs_with_time_to_spare_give_the_same_plan():
    problem = load(st_problem(12, Line(tracks=2, hours=2)) | {"robustness": {"late_cost": 4}})
    one, other = (solve(problem, QUICK, time_limit_s=seconds) for seconds in (3_000, 3_600))
    assert (one.trains, one.solver.stopped_by) == (other.trains, "runs")


def test_the_order_changes_where_that_helps():
    """The train that is often late should not lead, though it is the cheaper one to send first."""
    trains = timetable(early="A 07:00, C 07:20", prompt="A 07:01, C 07:21")
    problem, _ = as_st(trains, grade={"max_stops": 0, "slack_s": 0})

    def first(solution):
        return min(solution.trains, key=lambda train: train.calls[0].departure).id

    assert first(solve(problem, seed=1)) == "early"
    assert first(solve(problem, seed=1, robustness={"late_cost": 10})) == "prompt"


def test_trains_that_follow_closely_get_different_tracks():
    trains = timetable(early="A 07:00, B 07:10-07:12, C 07:22", late="A 07:04, B 07:14-07:16, C 07:26")
    rules = network(platforms=[{"tracks": ["1", "2"]}], reoccupy_s=120)
    problem, _ = as_st(trains, rules, grade={"min_stops": 1}, robustness={"late_cost": 1})
    assert [train.calls[1].track for train in solve(problem, seed=1).trains] == ["1", "2"]


def events_s(solution):
    return np.array(
        [to_seconds(t) for train in solution.trains for c in train.calls for t in (c.arrival, c.departure)]
    )


@pytest.mark.parametrize(("given", "shift_s"), [({}, 300), ({"max_shift_s": 60}, 60)])
def test_a_kept_day_gets_better_margins_within_the_shift(given, shift_s):
    problem = load(st_problem(20, Line(tracks=2, hours=2)))
    day = solve(problem, QUICK)
    better = solve(edit(problem, day, []), seed=1, robustness={"late_cost": 20, **given})
    assert abs(events_s(better) - events_s(day)).max() == better.solver.parameters["max_shift_s"] == shift_s
    assert [train.stops for train in better.trains] == [train.stops for train in day.trains]
    assert any(change.message.endswith("better margins.") for change in better.changes)
    assert better.punctuality.mean_delay_s < 0.9 * day.punctuality.mean_delay_s


def test_a_share_that_the_shift_puts_out_of_reach_names_the_shift():
    problem, _ = as_st(LONE, warm_start={"trains": [train.model_dump() for train in LONE]})
    (warning,) = solve(problem, robustness={"punctuality": 0.99, "max_shift_s": 60}).warnings[:1]
    assert warning.message.endswith("No train was allowed to move by more than 1 min.")


def test_an_edit_keeps_the_margins_of_the_other_trains():
    problem = load(st_problem(12, Line(tracks=2, hours=2)) | {"robustness": {"late_cost": 4}})
    day = solve(problem, QUICK)
    for _ in range(2):
        problem = edit(problem, day, [])
        again = solve(problem, seed=1)
        assert (again.changes, again.objective) == ([], 0)
        problem = load(problem.model_dump(exclude_unset=True) | {"robustness": {"late_cost": 40}})
        day = solve(problem, seed=1)
        assert day.changes


def test_published_solutions_get_better_and_carry_their_punctuality():
    seen = []
    solve(plain("st-both-ways"), seed=1, time_limit_s=2, robustness={"late_cost": 2}, on_solution=seen.append)
    assert seen
    assert all(solution.punctuality and solution.status == "feasible" for solution in seen)


def test_every_solution_has_its_punctuality_if_that_takes_little_of_the_time():
    problem = plain("st-tiny")
    solution = solve(problem, seed=1)
    assert (solution.status, solution.delay_cost) == ("optimal", None)
    assert solution.punctuality.mean_delay_s == simulate(problem, solution).mean_delay_s > 0
    assert solve(problem, seed=1, time_limit_s=0.01).punctuality is None
    assert solve(plain("st-clock-face"), QUICK, limits=Limits(calls=200)).punctuality is None


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({}, "/robustness: Give either .* This has neither"),
        ({"late_cost": 1, "punctuality": 0.9}, "/robustness: .* This has both"),
        ({"punctuality": 95}, "/robustness/punctuality"),
        ({"late_cost": -1}, "/robustness/late_cost"),
    ],
)
def test_bad_robustness_is_named(given, said):
    with pytest.raises(InputError, match=said):
        as_st(LONE, robustness=given)
    with pytest.raises(InputError, match=said):
        solve(as_st(LONE)[0], robustness=given)
