"""On small random problems, every method must find what brute force over the checker finds."""

import itertools
import random
from functools import cache

import pytest

from railqubo import SolverOptions, check, load, solve
from railqubo.exchange.compiler import compile_qubo
from railqubo.exchange.decoder import decode_samples
from tests.ground_states import ground_state, width
from tests.random_problems import brute_force, random_kp, random_st


@cache
def solved_st(seed, trains=3, stations=(3, 4)):
    problem = random_st(seed, trains, stations)
    return problem, brute_force(problem)


@pytest.mark.parametrize("seed", range(60))
def test_kp_ground_state_and_every_solver_match_brute_force(seed):
    problem = random_kp(seed)
    best = pytest.approx(brute_force(problem))
    energy, bits = ground_state(compile_qubo(problem).qubo)
    decoded = decode_samples(problem, bits[None])
    assert -energy == best
    assert decoded.objective == best
    assert decoded.solver.raw_sample.feasible
    for solver in ("milp", "auto", "sa"):
        solution = solve(problem, solver, seed=seed)
        assert solution.objective == best
        assert solution.status == "optimal" or solver == "sa"
    assert check(problem, solve(problem, "cim", seed=seed).trains).valid


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_st_solvers_match_brute_force(seed):
    problem, best = solved_st(seed)
    options = {"sa": {"runs": 4, "cooling_rate": 0.9, "iterations_per_temperature": 200}}
    for solver in ("milp", "auto", "sa"):
        solution = solve(problem, SolverOptions(name=solver, **options), seed=seed)
        if best is None:
            assert solution.objective is None
            assert solution.status == "infeasible" or solver == "sa"
        else:
            assert solution.objective == pytest.approx(best)
            assert solution.bound <= best + 1e-9
            assert solution.status == "optimal" or solver == "sa"


def test_st_ground_state_is_the_optimum():
    judged = 0
    for seed in range(60):
        problem, best = solved_st(seed, 2, (3,))
        qubo = compile_qubo(problem).qubo
        if width(qubo) > 18:
            continue
        energy, bits = ground_state(qubo)
        decoded = decode_samples(problem, bits[None])
        assert decoded.solver.raw_sample.feasible == (best is not None), seed
        if best is not None:
            judged += 1
            assert energy == pytest.approx(best, abs=1e-9), seed
            assert decoded.objective == pytest.approx(best), seed
    assert judged >= 25


@pytest.mark.parametrize("seed", range(10))
def test_plain_qubo_solvers_match_enumeration(seed):
    rng = random.Random(seed)
    terms = [
        [rng.randrange(9), rng.randrange(9), rng.choice([1, 0.1, 1e-4]) * rng.randint(-9, 9)]
        for _ in range(25)
    ]
    problem = load({"model": "qubo", "size": 9, "terms": terms, "offset": 2.5})
    best = 2.5 + min(
        sum(value * x[i] * x[j] for i, j, value in terms) for x in itertools.product((0, 1), repeat=9)
    )
    for solver in ("milp", "auto", "sa", "cim"):
        solution = solve(problem, solver, seed=seed)
        assert solution.objective == pytest.approx(best, abs=1e-3 if solver == "cim" else 1e-9)
        assert len(solution.bits) == 9
        assert solution.status == "optimal" or solver in ("sa", "cim")
