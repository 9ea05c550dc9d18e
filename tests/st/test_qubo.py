import numpy as np
import pytest

from examples.generate import st_problem
from railqubo import LimitError, Limits, check, load, solve
from railqubo.exchange.compiler import compile_qubo
from railqubo.search.budget import Budget
from railqubo.st.methods.arc_qubo.variables import ArcModel
from railqubo.st.warm_start import warm_start
from tests.random_problems import every_line, random_st
from tests.sketches import corridor, line, st, train, with_options
from tests.st.networks import grid_of


def arcs_of(problem):
    instance = grid_of(problem)
    return instance.model, ArcModel(instance, Limits(), Budget())


def breaks(problem, way):
    return {fault.rule for fault in check(problem, [way]).violations} - {"missing_train", "service_frequency"}


@pytest.mark.parametrize("seed", range(25))
def test_the_arcs_kept_are_those_on_some_path(seed):
    problem = random_st(seed, trains=1)
    loose = [grade.model_dump(exclude={"min_stops", "max_stops"}) for grade in problem.grades]
    problem = with_options(problem, grades=loose)
    model, arcs = arcs_of(problem)
    used = np.zeros(arcs.size, np.int8)
    for way in every_line(problem, problem.trains[0]):
        if not breaks(problem, way):
            paths, placed = warm_start(model, [way]).timetable
            read = arcs.timetable(bits := arcs.bits(paths, placed))
            assert (placed[0], read.placed[0], read.paths.rows()) == (True, True, paths.rows())
            used |= bits
    assert used[: arcs.size - len(arcs.droppable)].all()


def test_the_size_estimate_is_an_upper_one_and_close():
    problem = load(st_problem(3, seed=1, max_delay_s=300))
    qubo, estimate = compile_qubo(problem).qubo, arcs_of(problem)[1].estimated_terms()
    assert qubo.couplings <= estimate <= 2 * qubo.couplings


def test_a_qubo_too_large_is_refused_with_the_numbers():
    with pytest.raises(
        LimitError, match=r"about [\d,]+ QUBO terms over [\d,]+ variables; the limit is 30,000,000"
    ):
        compile_qubo(load(st_problem(40)))


def test_every_variable_has_a_name_of_its_own():
    rules = corridor(tracks=1, min_service=1, max_dwell_s=240)
    compiled = compile_qubo(
        st(train("a", "slow", "07:00"), train("b", "slow", "07:00", drop_cost=50), rules=rules)
    )
    assert len(set(compiled.names)) == compiled.qubo.size
    assert {"wait[a,A,07:00]", "run[a,A,07:00,stop-pass]", "dwell[b,B,07:16]", "stop[a,B]", "drop[b]"} < set(
        compiled.names
    )
    assert compiled.penalties["penalty_conflict"] <= compiled.penalties["penalty_path"]


@pytest.mark.parametrize("kernel", ["sa", "cim"])
def test_a_kernel_samples_the_arcs_on_request(kernel):
    problem = st(
        train("a", "fast", "07:00"),
        train("b", "fast", "07:01"),
        max_delay_s=180,
        solver={"formulation": "qubo"},
    )
    solution = solve(problem, kernel, seed=1, time_limit_s=5)
    assert (solution.objective, solution.solver.name) == (19, kernel)
    assert "ST-QUBO" in solution.solver.method
    assert solution.solver.qubo.variables == compile_qubo(problem).qubo.size


@pytest.mark.parametrize("step", [60, 20, 5, 1])
def test_routing_waits_just_long_enough_on_any_grid(step):
    rules = corridor(min_dwell_s=60, max_dwell_s=900)
    ahead = line("ahead", "07:04", "07:18", "07:18", "07:27")
    problem = st(
        train("a", "slow", "07:00"), rules=rules, fixed_trains=[ahead], max_delay_s=0, time_step_s=step
    )
    # It reaches B at 07:15, and may follow the fixed train from 07:21: 41 minutes and one stop.
    assert grid_of(problem).least_costs.tolist() == [pytest.approx(21)]
