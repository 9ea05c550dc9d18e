"""On tiny random networks, every method must find what brute force over the checker finds."""

import itertools
import random
from functools import cache

import numpy as np
import pytest

from railqubo import Limits, SolverOptions, check, solve
from railqubo.checker.checker import Checker
from railqubo.exchange.compiler import compile_qubo
from railqubo.exchange.decoder import decode_samples
from railqubo.kp.choices import Roster, rank_of
from railqubo.kp.compiler import compile_kp
from railqubo.search.budget import Budget
from tests.ground_states import ground_state
from tests.random_networks import random_network_kp
from tests.random_problems import shifted
from tests.sketches import ids, with_options

# In the last two, a light line that a fixed train needs must displace several heavy ones.
SEEDS = [*range(50), 206, 310]
SHORT_RUNS = {"runs": 4, "cooling_rate": 0.9, "iterations_per_temperature": 20}


def every_choice(problem):
    """Each is a list of (candidate's index, shift, train)."""
    options = [
        [None, *((index, shift, train) for shift in set(line.shifts_s) if (train := shifted(line, shift)))]
        for index, line in enumerate(problem.candidates)
    ]
    return [list(filter(None, choice)) for choice in itertools.product(*options)]


@cache
def solved(seed):
    """The problem, and the best objective that the checker accepts, or None."""
    problem = random_network_kp(seed)
    checker, choices = Checker(problem), every_choice(problem)
    choices.sort(key=lambda choice: -sum(problem.candidates[index].weight for index, _, _ in choice))
    reports = (checker.check([train for _, _, train in choice]) for choice in choices)
    return problem, next((report.objective for report in reports if report.valid), None)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_compiled_model_allows_just_what_the_checker_does(seed):
    problem = random_network_kp(seed)
    model, checker, choices = compile_kp(problem, Limits(), Budget()), Checker(problem), every_choice(problem)
    variables = {key: at for at, key in enumerate(zip(model.candidates, model.shifts, strict=True))}
    for choice in random.Random(seed).sample(choices, min(60, len(choices))):
        wanted = np.array([variables.get((index, shift), -1) for index, shift, _ in choice], np.int64)
        kept = Roster(model, wanted[wanted >= 0]).chosen()
        is_allowed = len(kept) == len(wanted) and not rank_of(model, kept).faults
        assert is_allowed == checker.check([train for _, _, train in choice]).valid


@pytest.mark.parametrize("seed", SEEDS)
def test_the_ground_state_is_the_optimum(seed):
    problem, best = solved(seed)
    energy, bits = ground_state(compile_qubo(problem).qubo)
    decoded = decode_samples(problem, bits[None])
    assert decoded.solver.raw_sample.feasible == (best is not None)
    assert decoded.objective == pytest.approx(best)
    assert best is None or -energy == pytest.approx(best)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_solvers_match_brute_force(seed):
    problem, best = solved(seed)
    for solver in ("milp", "auto", "sa"):
        solution = solve(problem, SolverOptions(name=solver, sa=SHORT_RUNS), seed=seed, threads=1)
        assert solution.objective == pytest.approx(best)
        assert solution.status == ("infeasible" if best is None else "optimal") or solver == "sa"
        assert sorted(ids(solution.trains) + ids(solution.unscheduled)) == sorted(ids(problem.candidates))
        assert all(left.rule != "not_chosen" for left in solution.unscheduled)


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_the_cim_gives_a_valid_timetable_wherever_there_is_one(seed):
    problem, best = solved(seed)
    solution = solve(problem, "cim", seed=seed, threads=1)
    assert check(problem, solution.trains).valid == (best is not None)


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_no_train_is_shifted_needlessly_and_a_warm_start_is_kept(seed):
    problem, best = solved(seed)
    trains, checker = solve(problem, "milp").trains, Checker(problem)
    if best is None:
        assert not checker.check(trains).valid
        return
    candidates = {candidate.id: candidate for candidate in problem.candidates}
    unnamed = [shifted(candidates[train.id], train.shift_s) for train in trains]
    for at, train in enumerate(trains):
        for shift in candidates[train.id].shifts_s:
            if abs(shift) < abs(train.shift_s) and (moved := shifted(candidates[train.id], shift)):
                assert not checker.check([*unnamed[:at], moved, *unnamed[at + 1 :]]).valid
    start = {"trains": [train.model_dump(exclude_none=True) for train in trains]}
    again = solve(with_options(problem, warm_start=start), "sa", target=best, seed=seed)
    assert again.trains == trains
