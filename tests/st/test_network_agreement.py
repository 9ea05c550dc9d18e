"""On tiny random networks, every method must find what brute force over the checker finds."""

import pytest

from railqubo import SolverOptions, solve
from railqubo.exchange.compiler import compile_qubo
from railqubo.exchange.decoder import decode_samples
from railqubo.search.budget import Budget
from railqubo.search.highs import Milp
from railqubo.st.methods.bound.relaxation import Relaxation
from railqubo.st.methods.milp.formulation import Formulation
from railqubo.st.methods.milp.solver import task_for
from tests.ground_states import ground_state, width
from tests.random_networks import SHAPES
from tests.st.networks import begun, brute_force, random_network_st


def assert_solvers_agree(seed):
    problem = random_network_st(seed)
    best = brute_force(problem)
    options = {"sa": {"runs": 4, "cooling_rate": 0.9, "iterations_per_temperature": 200}}
    for solver in ("milp", "auto", "sa"):
        solution = solve(problem, SolverOptions(name=solver, **options), seed=seed)
        assert solution.objective == (None if best is None else pytest.approx(best)), solver
        assert solution.status == ("infeasible" if best is None else "optimal") or solver == "sa"
        assert best is None or solution.bound <= best + 1e-9
        assert "not_chosen" not in [left.rule for left in solution.unscheduled]
    return problem, best


def assert_proofs_need_no_start(problem, best):
    """Without a timetable to begin from, HiGHS and the relaxation have nothing to hide a fault behind."""
    search, planning = begun(problem)
    instance = planning.grid
    if search.bound == float("inf"):
        assert best is None
        return
    Relaxation(instance).tighten(search, Budget(0.02))
    assert best is None or search.bound <= best + 1e-9
    if instance.possible.any():
        Milp(search, task_for(search, instance, Formulation(instance, float("inf")), Budget())).run(
            Budget(10)
        )
        assert search.finish("proof").objective == (None if best is None else pytest.approx(best))


def is_ground_state_judged(seed):
    problem = random_network_st(seed, 2, SHAPES[:1])
    qubo = compile_qubo(problem).qubo
    if qubo.size > 100 or width(qubo) > 14:
        return False
    best, (energy, bits) = brute_force(problem), ground_state(qubo)
    decoded = decode_samples(problem, bits[None])
    assert decoded.solver.raw_sample.feasible == (best is not None), seed
    if best is not None:
        assert energy == pytest.approx(best, abs=1e-7), seed
        assert decoded.objective == pytest.approx(best), seed
    return best is not None


@pytest.mark.parametrize("seed", range(70))
def test_the_solvers_and_the_bounds_match_brute_force(seed):
    assert_proofs_need_no_start(*assert_solvers_agree(seed))


@pytest.mark.slow
def test_the_ground_state_is_the_optimum():
    assert sum(map(is_ground_state_judged, range(60))) >= 20


def test_the_cim_improves_on_its_start_and_finds_the_optimum():
    solvable = solved = improved = 0
    for seed in range(15):
        problem = random_network_st(seed, 4)
        search, planning = begun(problem)
        planning.begin(planning.grid)
        start, best = (
            search.finish("runs").objective,
            solve(problem, "milp", seed=1, time_limit_s=60).objective,
        )
        found = solve(problem, "cim", seed=seed, threads=1, machine={"calls": 40}, time_limit_s=60).objective
        assert found is None or found >= best - 1e-9, seed
        solvable += best is not None
        solved += best is not None and found == pytest.approx(best)
        improved += found is not None and (start is None or found < start - 1e-9)
    assert solved == solvable >= 7
    assert improved >= 1
