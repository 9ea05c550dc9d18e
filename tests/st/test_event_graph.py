"""The event graph against the checker and brute force, with periods, links and fixed trains."""

import math
import random

import pytest

from railqubo import Limits, SolverOptions, check, solve
from railqubo.problem.railway import railway_of
from railqubo.problem.requests import requests_of
from railqubo.st.warm_start import warm_start
from tests.st.networks import begun, brute_force, every_line, random_network_st

NO_GRID = Limits(table_cells=1)
# What a timetable may lack without being unsafe.
INCOMPLETE = {"missing_train", "service_frequency"}


def about_lateness(problem):
    """A timetable is given, if only of a train that is gone, so that a period does not call for the grid."""
    for station in problem["network"]["stations"]:
        station["min_service"] = 0
    gone = {
        "id": "gone",
        "calls": [{"station": "?", "departure": "07:00"}, {"station": "!", "arrival": "07:10"}],
    }
    return problem | {"weights": {"travel": 0, "delay": 0.5}, "warm_start": {"trains": [gone]}}


def verdicts(seed):
    """Of the checker and of the event graph, on some random timetables in which each train may run as it
    does.
    """
    rng, problem = random.Random(seed), random_network_st(seed, 4)
    planning = begun(problem)[1]
    lines = [list(every_line(problem, request)) for request in requests_of(problem, railway_of(problem))]
    for _ in range(12):
        trains = [rng.choice(own) for own in lines if own and rng.random() < 0.7]
        timetable = warm_start(planning.model, trains).timetable
        trains = [
            train for train in trains if timetable.placed[[r.id for r in problem.trains].index(train.id)]
        ]
        if not (planning.model.required & ~timetable.placed).any():
            is_safe = all(fault.rule in INCOMPLETE for fault in check(problem, trains).violations)
            yield is_safe, bool((planning.events.sound(timetable).placed == timetable.placed).all())


def test_the_event_graph_refuses_just_what_the_checker_refuses():
    safe = unsafe = 0
    for seed in range(60):
        for is_safe, is_kept in verdicts(seed):
            assert is_safe == is_kept, seed
            safe, unsafe = safe + is_safe, unsafe + (not is_safe)
    assert min(safe, unsafe) >= 50


@pytest.mark.parametrize("seed", range(60))
def test_without_a_grid_the_search_and_its_proofs_match_brute_force(seed):
    problem = random_network_st(seed, change=about_lateness)
    best = brute_force(problem)
    runs = {"runs": 2, "cooling_rate": 0.9, "iterations_per_temperature": 100}
    for solver in ("milp", "sa"):
        options = SolverOptions(name=solver, sa=runs, seed=seed, threads=1, time_limit_s=60)
        solution = solve(problem, options, limits=NO_GRID)
        if solver == "milp":
            assert solution.objective == (None if best is None else pytest.approx(best))
            assert solution.status == ("infeasible" if best is None else "optimal")
        assert solution.objective is None or solution.objective >= best - 1e-9
        assert best is None or solution.bound <= best + 1e-9


@pytest.mark.parametrize("seed", range(30))
def test_a_train_alone_costs_no_more_on_the_event_graph_than_on_the_grid(seed):
    planning = begun(random_network_st(seed, 5))[1]
    for relaxed, exact in zip(planning.events.least_costs, planning.grid.least_costs, strict=True):
        assert relaxed <= exact + 1e-9 or exact == math.inf
