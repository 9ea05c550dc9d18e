"""Keeping a day and changing one thing, to the second."""

import math
import random

import pytest

from railqubo import Limits, SolverOptions, check, load, solve
from railqubo.problem.times import to_seconds, to_text
from railqubo.search.budget import Budget
from railqubo.st.methods.milp.formulation import Formulation
from railqubo.st.methods.milp.solver import solve_exactly
from tests.st.networks import begun, random_network_st

NO_GRID = Limits(table_cells=1)
STATIONS = "ABCDEFG"
RUN_S, EXTRA_S, DWELL_S, RECOVERY_S = 601, 45, 60, 20


def kept_day(count=12, gap_s=300, **network):
    """Like trains from 07:00 that stop at D only, with a little recovery time on each section."""
    requests, lines = [], []
    for number in range(count):
        time, calls, wishes = 7 * 3_600 + number * gap_s, [], []
        for station in STATIONS:
            stops = station in "ADG"
            time += EXTRA_S * (station in "BDEG") + (RUN_S + RECOVERY_S) * (station != "A")
            arrival, time = to_text(time), time + DWELL_S * (station == "D")
            calls.append({"station": station, "arrival": arrival, "departure": to_text(time), "stop": stops})
            if stops:
                times = {"earliest_departure": to_text(time)} if station != "G" else {}
                wishes.append(
                    {"station": station, "stop": True}
                    | times
                    | ({"due_arrival": arrival} if station != "A" else {})
                )
        ends = {"origin": "A", "destination": "G", "departure": calls[0]["departure"]}
        requests.append({"id": f"T{number}", "grade": "g", "calls": wishes} | ends)
        lines.append({"id": f"T{number}", "calls": calls})
    stations = [{"id": name, "tracks": 3, "min_dwell_s": DWELL_S, "max_dwell_s": 3_600} for name in STATIONS]
    return {
        "model": "st",
        "network": {"stations": stations, "headway": {"departure_s": 150, "arrival_s": 150}} | network,
        "grades": [
            {
                "id": "g",
                "run_s": [RUN_S] * 6,
                "start_extra_s": EXTRA_S,
                "stop_extra_s": EXTRA_S,
                "slack_s": 60,
            }
        ],
        "trains": requests,
        "weights": {"travel": 0, "delay": 0},
        "time_step_s": 1,
        "max_delay_s": 7_200,
        "warm_start": {"trains": lines},
    }


def times_of(train):
    return [(call.station, call.arrival, call.departure, call.stop) for call in train.calls]


def changed(problem, solution):
    given = {train.id: times_of(train) for train in problem.warm_start.trains}
    return [train.id for train in solution.trains if given.get(train.id) != times_of(train)]


def assert_no_needless_change(problem, solution):
    for given in problem.warm_start.trains:
        if given.id in changed(problem, solution):
            report = check(problem, [given if train.id == given.id else train for train in solution.trains])
            assert not report.valid or report.objective > solution.objective + 1e-9, given.id


@pytest.mark.parametrize("solver", ["auto", "sa", "cim", "milp"])
def test_an_undisturbed_day_costs_nothing_and_stays(solver):
    problem = load(kept_day())
    solution = solve(problem, solver)
    assert (solution.status, solution.objective, changed(problem, solution)) == ("optimal", 0, [])


@pytest.mark.parametrize("solver", ["auto", "sa", "cim", "milp"])
def test_a_late_train_holds_up_the_next_by_just_the_headway(solver):
    day = kept_day()
    day["trains"][3]["calls"][0]["earliest_departure"] = "07:17:37"
    problem = load(day)
    solution = solve(problem, solver, seed=1, time_limit_s=1 if solver == "cim" else 20)
    # T3 is 157 s late and makes up 60 s before each stop. T4 leaves 7 s late, and makes that up.
    assert solution.objective == pytest.approx((97 + 37) / 60)
    assert changed(problem, solution) == ["T3", "T4"]
    assert solution.trains[4].calls[0].departure == "07:20:07"
    assert solution.status == "optimal"


def test_a_first_timetable_that_moved_other_trains_names_its_tree_search():
    day = kept_day()
    day["trains"][3]["calls"][0]["earliest_departure"] = "07:17:37"
    problem = load(day)
    solution = solve(problem, "sa", seed=1, threads=1, target=1e9)
    assert changed(problem, solution) == ["T3", "T4"]
    assert "tree search" in solution.solver.method
    assert "greedy" not in solution.solver.method


def test_trains_wait_for_a_closure_where_they_stop_anyway():
    closure = {"start": "07:55", "end": "08:10", "from_station": "F", "to_station": "G"}
    problem = load(kept_day(4, maintenance=[closure]))
    solution = solve(problem, seed=1)
    assert solution.status == "optimal"
    assert solution.objective > 0
    assert [train.stops for train in solution.trains] == [1] * 4
    # Nothing before that stop has a reason to change.
    for train, given in zip(solution.trains, problem.warm_start.trains, strict=True):
        assert times_of(train)[:3] == times_of(given)[:3]


@pytest.mark.parametrize("seed", range(4))
def test_no_train_changes_without_need(seed):
    rng, day = random.Random(seed), kept_day(gap_s=240)
    late = rng.choice(day["trains"])
    late["calls"][0]["earliest_departure"] = to_text(to_seconds(late["departure"]) + rng.randint(100, 900))
    extra = {"id": "X", "grade": "g", "origin": "B", "destination": "F", "departure": "07:30"}
    day["trains"].append(extra | {"calls": [{"station": "F", "due_arrival": "08:12"}]})
    problem = load(day)
    options = SolverOptions(
        name="sa", seed=seed, time_limit_s=60, sa={"runs": 1, "iterations_per_temperature": 2}
    )
    solution = solve(problem, options, limits=NO_GRID)
    assert changed(problem, solution)[-1] == "X"
    assert late["id"] in changed(problem, solution)
    assert_no_needless_change(problem, solution)


def test_an_optimum_is_proved_whatever_the_priorities():
    day = kept_day()
    day["trains"][3]["calls"][0]["earliest_departure"] = "07:21"
    day["trains"][4]["priority"] = math.pi
    solution = solve(load(day), seed=1, time_limit_s=60)
    assert (solution.status, solution.bound) == ("optimal", solution.objective)
    assert "branch and bound" in solution.solver.bound_method


def test_a_seed_and_runs_give_one_answer_on_any_threads():
    closure = {"start": "07:30", "end": "07:50", "from_station": "C", "to_station": "D"}
    problem = load(kept_day(maintenance=[closure]))
    options = SolverOptions(
        name="sa", seed=3, time_limit_s=60, sa={"runs": 2, "iterations_per_temperature": 2}
    )
    one, two = (solve(problem, options, threads=threads) for threads in (1, 2))
    assert one.solver.stopped_by == "runs"
    assert one.trains == two.trains


def about_lateness(problem):
    problem.pop("period_s", None)
    for station in problem["network"]["stations"]:
        station["min_service"] = 0
    for grade in problem["grades"]:
        grade.pop("min_stops", None)
    for train in problem["trains"]:
        train.pop("drop_cost", None)
        for wish in train["calls"]:
            wish.pop("latest_arrival", None)
            wish.pop("latest_departure", None)
    for link in problem["links"]:
        link.pop("max_s", None)
    return problem | {"weights": {"travel": 0, "delay": 0.5}, "max_delay_s": 1_800}


def assert_order_search_agrees(seed):
    """With the whole MILP, which is held to brute force elsewhere. Returns whether trains were in the way."""
    problem = random_network_st(seed, trains=5, change=about_lateness)
    search, planning = begun(problem)
    instance = planning.grid
    if search.bound == math.inf:
        return False
    solve_exactly(search, instance, Formulation(instance, math.inf), Budget(10))
    if (best := search.finish("proof").objective) is None:
        return False
    runs = {"runs": 4, "cooling_rate": 0.9, "iterations_per_temperature": 100}
    for solver in ("sa", "milp"):
        options = SolverOptions(name=solver, sa=runs, seed=seed, threads=1, time_limit_s=60)
        solution = solve(problem, options, limits=NO_GRID)
        assert solution.objective == pytest.approx(best), (seed, solver)
        assert solution.status == "optimal" or solver == "sa", (seed, solver)
    return best > instance.lone_bound() + 1e-9


@pytest.mark.slow
def test_the_search_over_orders_and_its_proofs_match_the_whole_milp():
    assert sum(map(assert_order_search_agrees, range(60))) >= 10
