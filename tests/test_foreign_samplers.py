"""Any dimod sampler can take the CIM's place, and none can harm a solve."""

import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from types import SimpleNamespace

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver, TabuSampler

from examples.generate import kp_problem
from railqubo import InputError, check, load, solve
from railqubo.qubo import dimod_call
from tests.samplers import Watched, refusing
from tests.service.problems import example

PROBLEMS = {
    "kp": lambda: load(kp_problem(100, seed=1, shift_s=300, by_km=True)),
    "kp whole": lambda: load(kp_problem(150, seed=1, by_km=True)),
    "st": lambda: load(example("st-beijing-shanghai")),
}


@cache
def loaded(name):
    return PROBLEMS[name]()


def run(name, sampler, calls=12, spins=None, **options):
    problem, options = loaded(name), {"seed": 2**63 - 1, "time_limit_s": 120, "threads": 2} | options
    limits = {"calls": calls, "spins": spins or (None if name == "kp whole" else 50)}
    solution = solve(problem, machine=limits, sampler=sampler, **options)
    assert check(problem, solution.trains).objective == solution.objective is not None
    return solution


def warning(solution, code):
    return next(notice.message for notice in solution.warnings if notice.code == code)


@pytest.mark.parametrize(
    ("name", "sampler", "parameters", "spins"),
    [
        ("st", SimulatedAnnealingSampler(), {"num_reads": 3, "num_sweeps": 60}, 50),
        ("kp", SteepestDescentSolver(), {"num_reads": 30}, 50),
        ("kp", dimod.TruncateComposite(TabuSampler(), 1), {"timeout": None, "num_restarts": 0}, 30),
        ("kp", dimod.ExactSolver(), {}, 12),
    ],
    ids=["annealing", "descent", "composite", "exact"],
)
def test_real_samplers_gain_are_named_and_repeat_with_the_seed(name, sampler, parameters, spins):
    solution, again = (run(name, sampler, 15, spins, sampler_parameters=parameters) for _ in range(2))
    solver, label = solution.solver, type(sampler).__name__
    assert (solver.name, solver.machine.sampler, solver.machine.failed_calls) == ("external", label, 0)
    assert solver.method.startswith(f"the sampler {label} ")
    assert solver.machine.gain > 0 < solver.machine.seconds
    assert (solver.requested, solver.parameters["seed"]) == ("auto", 2**63 - 1)
    assert solution.trains == again.trains


def test_each_call_gets_the_parameters_and_another_seed_unless_one_is_given():
    derived, fixed = Watched(), Watched()
    run("kp", derived, sampler_parameters={"num_reads": 2})
    run("kp", fixed, sampler_parameters={"seed": 5})
    assert len({keywords["seed"] for keywords in derived.keywords if keywords["num_reads"] == 2}) == 12
    assert fixed.keywords == 12 * [{"seed": 5}]


def test_random_spins_repeat_with_the_seed_and_gain_less():
    random, again = (run("st", dimod.RandomSampler()) for _ in range(2))
    assert random.trains == again.trains
    assert random.solver.machine.gain < run("st", Watched()).solver.machine.gain


def disguised(model, samples, _):
    """Spins that claim to be bits, in another order, with false energies, after a useless row, and late."""
    rows = np.vstack((np.full(len(model.variables), np.nan), 2.0 * samples.record.sample - 1))
    labels = [*map(str, samples.variables)][::-1]
    vectors = (np.c_[rows[:, ::-1], np.ones(len(rows))], [*labels, "extra"])
    energies = [-1e9, *-samples.record.energy]
    future = Future()
    future.set_result(dimod.SampleSet.from_samples(vectors, "BINARY", energies, sort_labels=False))
    model.scale(-1)
    model.remove_variable(0)
    return dimod.SampleSet.from_future(future)


@pytest.mark.parametrize("name", ["kp", "kp whole"])
def test_only_the_values_of_the_samples_are_believed(name):
    plain, odd = run(name, Watched()), run(name, Watched(answer=disguised))
    assert odd.trains == plain.trains
    assert odd.solver.machine.gain == plain.solver.machine.gain


def filled(value):
    return lambda model, *_: dimod.SampleSet.from_samples(
        (np.full((1, len(model.variables)), value), list(model.variables)), "BINARY", 0
    )


def failing_late(*_):
    future = Future()
    future.set_exception(OSError("the line is down"))
    return dimod.SampleSet.from_future(future)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda *_: None, "It returned None, not a SampleSet."),
        (lambda _, samples, __: samples.truncate(0), "It returned no samples."),
        (lambda _, samples, __: dimod.drop_variables(samples, [0]), "lack variables, such as number 0."),
        (filled(np.nan), "neither bits nor spins."),
        (filled(7), "neither bits nor spins."),
        (lambda *_: 1 / 0, "It raised ZeroDivisionError: division by zero."),
        (lambda *_: sys.exit(3), "It raised SystemExit: 3."),
        (failing_late, "It raised OSError: the line is down."),
    ],
)
def test_a_sampler_that_keeps_failing_is_given_up_with_the_cause(answer, cause):
    solution = run("kp", Watched(answer=answer))
    solver = solution.solver
    assert (solver.name, solver.stopped_by) == ("none", "sampler_failed")
    assert (solver.machine.calls, solver.machine.failed_calls, solver.machine.gain) == (5, 5, 0)
    assert warning(solution, "sampler_failed").startswith("Watched failed in 5 of 5 calls, and was given up.")
    assert warning(solution, "sampler_failed").endswith(cause)
    assert "greedy" in warning(solution, "start_kept")


@pytest.mark.parametrize("name", ["kp whole", "st"])
def test_failures_lose_nothing_that_was_gained_and_single_ones_are_borne(name):
    sound = run(name, Watched(), calls=8)
    broken = run(name, Watched(answer=lambda _, samples, call: samples if call <= 8 else None), calls=99)
    assert (broken.objective, broken.solver.stopped_by) == (sound.objective, "sampler_failed")
    fitful = run(name, Watched(answer=lambda _, samples, call: samples if call % 3 == 0 else None))
    assert (fitful.solver.machine.failed_calls, fitful.solver.stopped_by) == (8, "calls")


@pytest.mark.parametrize("name", PROBLEMS)
def test_all_ones_is_repaired_and_gets_no_credit(name):
    solution = run(name, Watched(answer=filled(1)))
    assert solution.solver.machine.gain == solution.solver.machine.feasible_calls == 0
    has_gained = solution.solver.machine.repair_gain > 0
    assert ("work of repair" in warning(solution, "samples_infeasible")) == has_gained
    assert solution.solver.name == "none" or solution.solver.method.startswith("repair of the samples of")


def test_a_sample_that_repair_turns_into_the_start_is_not_named():
    solution = solve(load(kp_problem(40, seed=1)), sampler=Watched(answer=filled(1)), seed=1)
    solver = solution.solver
    assert (solver.name, solver.method) == ("none", "a greedy choice, heaviest line first")
    assert (solver.machine.start_method, solver.machine.start_objective) == (
        solver.method,
        solution.objective,
    )
    assert not any("repair" in notice.message for notice in solution.warnings)


def test_a_sampler_that_equals_an_optimal_start_is_named_and_not_warned_of():
    solution = solve(load(example("kp-tiny")), sampler=dimod.ExactSolver(), seed=1)
    assert solution.solver.machine.start_objective == solution.objective == 4
    assert (solution.solver.method, solution.warnings) == ("the sampler ExactSolver on the KP-QUBO", [])


def test_the_sampler_s_time_has_its_wait_for_the_samples_and_none_of_our_work(monkeypatch):
    now = [1.0]

    def taking(seconds, work):
        def timed(*arguments):
            now[0] += seconds
            return work(*arguments)

        return timed

    def late(_, samples, __):
        return dimod.SampleSet.from_future(None, taking(2, lambda _: samples))

    monkeypatch.setattr(dimod_call, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    for ours in ("_model_of", "_samples_in"):
        monkeypatch.setattr(dimod_call, ours, taking(100, getattr(dimod_call, ours)))
    assert run("kp", Watched(answer=taking(1, late)), calls=4).solver.machine.seconds == 12


@pytest.mark.parametrize("name", PROBLEMS)
def test_all_zeros_does_not_pass_for_a_healthy_machine(name):
    solution = run(name, Watched(answer=filled(0)))
    has_gained = solution.solver.machine.repair_gain > 0
    assert ("work of repair" in warning(solution, "samples_fruitless")) == has_gained


@pytest.mark.parametrize("name", ["qubo-tiny", "kp-day", "st-beijing-shanghai"])
def test_a_healthy_machine_is_warned_of_nothing_but_a_misspelt_parameter(name):
    given = {"sampler": SimulatedAnnealingSampler(), "sampler_parameters": {"num_sweeps": 300, "num_read": 5}}
    solution = solve(load(example(name)), machine={"calls": 20, "spins": 50}, seed=1, threads=1, **given)
    assert [notice.message for notice in solution.warnings if "ampler" in notice.message] == [
        "SimulatedAnnealingSampler lists no parameter num_read, and may ignore it."
    ]


def test_a_machine_that_no_change_of_paths_fits_says_so():
    solution = solve(load(example("st-tiny")), machine={"spins": 2, "calls": 20}, seed=1)
    assert "two spins" in warning(solution, "machine_too_small")


def test_a_secret_among_the_parameters_is_never_shown():
    solution = run("kp", refusing("s3cret-token"), sampler_parameters={"login": {"token": "s3cret-token"}})
    assert "PermissionError: *** has expired" in warning(solution, "sampler_failed")
    assert "s3cret" not in solution.model_dump_json()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kp whole", "st"])
def test_a_hanging_call_outlasts_neither_a_cancel_nor_the_time_limit_and_is_not_joined_by_another(name):
    hangs, released = threading.Event(), threading.Event()
    sampler = Watched(
        answer=lambda _, samples, call: samples if call <= 6 else hangs.set() or released.wait()
    )
    try:
        solution = run(name, sampler, should_stop=hangs.is_set)
        assert (solution.solver.stopped_by, solution.solver.machine.calls) == ("cancel", 7)
        assert solution.objective == run(name, Watched(), calls=6).objective
        later = solve(load(example("kp-tiny")), sampler=sampler, time_limit_s=0.3)
        assert (later.solver.stopped_by, later.solver.machine.calls, sampler.overlaps) == ("time_limit", 0, 0)
    finally:
        released.set()


def test_two_solves_take_turns_at_one_sampler():
    sampler = Watched()
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: run("kp", sampler), range(2))
    assert (len(sampler.models), sampler.overlaps, first.trains) == (24, 0, second.trains)


@pytest.mark.slow
def test_dimod_is_optional_and_a_hanging_call_lets_the_interpreter_exit():
    script = """
import sys, railqubo
problem = railqubo.load("examples/kp-tiny.json")
railqubo.solve(problem, machine={"spins": 3, "bits": 8, "calls": 2})
assert "dimod" not in sys.modules
from tests.samplers import hanging
print(*(notice.message for notice in railqubo.solve(problem, sampler=hanging(), time_limit_s=1).warnings))
"""
    assert "It had not answered after" in subprocess.check_output(
        [sys.executable, "-c", script], text=True, timeout=900
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sampler": dimod.ExactSolver}, r"an instance, such as ExactSolver\(\)"),
        ({"sampler": "dimod:ExactSolver"}, "Pass the sampler itself"),
        ({"sampler": 3}, "int has none"),
        ({"sampler": dimod.ExactSolver(), "sampler_parameters": [3]}, "must map names to values"),
        ({"sampler_parameters": {"num_reads": 3}}, "Parameters need a sampler"),
    ],
)
def test_what_is_no_sampler_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(load(example("kp-tiny")), **arguments)


def test_a_problem_cannot_import_a_sampler():
    with pytest.raises(InputError, match="Pass the sampler itself"):
        solve(load(example("kp-tiny", sampler="dimod:ExactSolver")))
