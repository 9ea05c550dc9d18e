"""What `solve` promises, whatever the model."""

import subprocess
import sys
import threading
from dataclasses import replace

import pytest

from examples.generate import kp_problem, st_problem
from railqubo import InputError, LimitError, SolverOptions, UnsafeSolutionError, check, load, solve
from railqubo.kp import strategy
from railqubo.search import highs
from tests.sketches import kp, line

PROBLEMS = {
    "kp whole": lambda: kp_problem(80, seed=1),
    "kp shifts": lambda: kp_problem(200, seed=1, shift_s=300, by_km=True),
    "st": lambda: st_problem(60, seed=1, drop_cost=500),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_seed_and_a_run_count_fix_the_answer_whatever_the_threads(name):
    problem = load(PROBLEMS[name]())
    sa = {"runs": 3, "cooling_rate": 0.8, "iterations_per_temperature": 100 if name != "kp shifts" else 10}
    one, two, other = (
        solve(problem, SolverOptions(name="sa", sa=sa), seed=seed, threads=threads, time_limit_s=120)
        for seed, threads in ((5, 1), (5, 2), (6, 2))
    )
    assert one.trains == two.trains != other.trains
    assert one.solver.stopped_by == "runs"
    assert one.solver.parameters.items() >= sa.items()
    assert one.solver.parameters["initial_temperature"] > one.solver.parameters["min_temperature"]


@pytest.mark.parametrize("solver", ["auto", "sa", "cim", "milp"])
@pytest.mark.parametrize("name", ["kp shifts", "st"])
def test_a_stop_returns_at_least_the_solution_last_shown(name, solver):
    problem, shown, progress = load(PROBLEMS[name]()), [], []

    def show(solution):
        assert threading.current_thread() is threading.main_thread()
        assert check(problem, solution.trains).objective == solution.objective
        shown.append(solution)

    final = solve(
        problem,
        solver,
        time_limit_s=600,
        on_solution=show,
        on_progress=progress.append,
        should_stop=lambda: bool(shown),
    )
    assert final.solver.stopped_by == "cancel"
    assert (final.objective - shown[-1].objective) * (1 if problem.model == "kp" else -1) >= 0
    assert progress[-1].objective == shown[-1].objective


def test_a_stop_leaves_no_highs_process_behind(monkeypatch):
    children, start = [], subprocess.Popen

    def remember(*arguments, **options):
        children.append(start(*arguments, **options))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", remember)
    solution = solve(
        load(PROBLEMS["kp shifts"]()), "milp", time_limit_s=600, should_stop=lambda: bool(children)
    )
    assert (solution.status, solution.solver.stopped_by) == ("feasible", "cancel")
    assert [child.returncode is not None for child in children] == [True]


def test_highs_in_a_child_gives_the_same_proof(monkeypatch):
    problem = load(PROBLEMS["kp whole"]())
    here = solve(problem, "milp")
    monkeypatch.setattr(highs, "_SMALL_ENTRIES", 0)
    there = solve(problem, "milp", time_limit_s=60)
    assert (there.status, there.objective, there.solver.name) == ("optimal", here.objective, "milp")


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_search_ends_at_its_target(name):
    problem = load(PROBLEMS[name]())
    target = 10 if problem.model == "kp" else 1e6
    assert solve(problem, "sa", target=target, time_limit_s=600).solver.stopped_by == "target"


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_time_at_all_gives_no_unsafe_claim(name):
    problem = load(PROBLEMS[name]())
    solution = solve(problem, time_limit_s=1e-6)
    assert solution.solver.stopped_by == "time_limit"
    assert solution.status == "unknown" or check(problem, solution.trains).valid


@pytest.mark.parametrize("solver", ["sa", "cim"])
def test_a_solver_that_had_no_start_is_not_said_to_have_kept_it(solver):
    solution = solve(st_problem(4, seed=1), SolverOptions(name=solver, formulation="qubo"), time_limit_s=1e-6)
    assert solution.solver.method == "no search ended in time"
    assert "start_kept" not in [notice.code for notice in solution.warnings]


def test_an_answer_that_the_checker_rejects_is_withheld(monkeypatch):
    problem, honest = kp(line("a", "07:00", "07:10"), line("b", "07:01", "07:11")), strategy.present
    monkeypatch.setattr(
        strategy, "present", lambda *given: replace(honest(*given), trains=problem.candidates)
    )
    with pytest.raises(UnsafeSolutionError, match="checker rejected"):
        solve(problem)


def test_faulty_arguments_are_input_errors():
    with pytest.raises(InputError, match="/solver/name"):
        solve(kp(), "quantum")
    with pytest.raises(LimitError, match="/solver/time_limit_s"):
        solve(kp(), time_limit_s=1e9)


@pytest.mark.slow
@pytest.mark.parametrize("search", ["unloaded_kernels", "compiled_while_solving"])
def test_no_kernel_is_left_to_compile_while_the_clock_runs(search):
    """In a new process, since this one has the kernels of earlier tests."""
    script = f"from tests.kernel_census import {search}; print({search}())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=900) == "[]\n"
