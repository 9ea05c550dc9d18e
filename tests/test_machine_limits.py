"""`solver.machine` holds for every QUBO that is sampled, and the solution accounts for the calls."""

import itertools

import dimod
import numpy as np
import pytest

from examples.generate import kp_problem
from railqubo import InputError, Limits, SolverOptions, check, load, solve
from railqubo.jit.lists import grouped, transposed
from railqubo.kp.choices import encoding_of
from railqubo.kp.compiler import compile_kp
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import graph_of
from railqubo.packing.reduction import with_fewer_limits
from railqubo.packing.selection import Selection
from railqubo.qubo import machine
from railqubo.qubo.precision import Precision
from railqubo.qubo.precision import coefficients as handed_over
from railqubo.search.budget import Budget
from tests.ground_states import ground_state, width
from tests.random_networks import random_network_kp
from tests.random_problems import random_kp, random_st
from tests.samplers import Watched, coefficients
from tests.service.problems import example
from tests.sketches import kp, line


def with_tracks():
    problem = kp_problem(80, seed=2, shift_s=300, by_km=True)
    for station in problem["corridor"]["stations"]:
        station["tracks"] = 2
    return problem


PROBLEMS = {
    "kp small": lambda: kp_problem(200, seed=1, by_km=True),
    "kp tracks": with_tracks,
    "st": lambda: example("st-beijing-shanghai"),
}
PATIENT = {"seed": 1, "time_limit_s": 120}


@pytest.mark.parametrize(("form", "spins", "bits"), [("qubo", 40, 8), ("ising", 40, 6), ("qubo", 5, 3)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_sampler_gets_nothing_beyond_the_limits(name, form, spins, bits):
    problem, sampler = load(PROBLEMS[name]()), Watched()
    limits = {"spins": spins, "bits": bits, "calls": 11, "form": form}
    solution = solve(problem, machine=limits, sampler=sampler, threads=2, **PATIENT)
    report, sizes = solution.solver.machine, [len(model.variables) for model in sampler.models]
    assert (len(sizes), report.calls, solution.solver.stopped_by, sampler.overlaps) == (11, 11, "calls", 0)
    assert max(sizes) <= spins
    assert tuple(report.spins.model_dump().values()) == (min(sizes), round(np.mean(sizes), 1), max(sizes))
    for model in sampler.models:
        assert model.vartype is (dimod.SPIN if form == "ising" else dimod.BINARY)
        assert all(value == int(value) and abs(value) < 2 ** (bits - 1) for value in coefficients(model))
    assert check(problem, solution.trains).valid
    sign = 1 if problem.model == "kp" else -1
    assert min(report.gain, report.repair_gain) >= 0
    assert report.start_objective + sign * (report.gain + report.repair_gain) == solution.objective


@pytest.mark.parametrize("name", ["kp tracks", "st"])
def test_our_own_cim_keeps_the_limits_on_several_threads(name, monkeypatch):
    given, sample_cim = [], machine.sample_cim
    monkeypatch.setattr(
        machine, "sample_cim", lambda qubo, *rest: given.append(qubo) or sample_cim(qubo, *rest)
    )
    problem, limits = load(PROBLEMS[name]()), {"spins": 60, "bits": 8, "calls": 20, "form": "ising"}
    solution, again = (solve(problem, machine=limits, threads=3, **PATIENT) for _ in range(2))
    assert (len(given), solution.solver.machine.calls, solution.solver.stopped_by) == (40, 20, "calls")
    assert max(qubo.size for qubo in given) <= 60
    values = np.concatenate([part for qubo in given for part in handed_over(qubo, "ising")])
    assert np.array_equal(values, np.clip(np.rint(values), -127, 127))
    assert (solution.solver.name, solution.solver.requested) == ("cim", "auto")
    assert solution.solver.machine.gain > 0
    assert solution.trains == again.trains


@pytest.mark.slow
@pytest.mark.parametrize("form", ["qubo", "ising"])
@pytest.mark.parametrize("generate", [random_kp, random_network_kp])
def test_however_coarse_the_rounding_the_ground_state_breaks_no_rule(generate, form):
    tried = 0
    for seed, bits in itertools.product(range(25), (4, 6, 8)):
        model = compile_kp(generate(seed), Limits(), Budget())
        encoding = encoding_of(model, None, Limits())
        rounded = encoding.rounded(Precision(bits, form))
        if rounded and width(rounded) <= 12 and encoding.is_feasible(ground_state(encoding.qubo)[1]):
            tried += 1
            assert encoding.is_feasible(ground_state(rounded)[1]), (seed, bits)
    assert tried > 30


@pytest.mark.parametrize("penalty", [None, 1e3, 1e9])
@pytest.mark.parametrize("form", ["qubo", "ising"])
def test_a_heavy_line_erases_neither_the_light_ones_nor_their_conflict(form, penalty):
    lines = [line("a", "07:00", "07:10", weight=0.01), line("b", "07:01", "07:11", weight=0.02)]
    problem, sampler = kp(*lines, line("c", "09:00", "09:10", weight=900)), Watched(dimod.ExactSolver())
    options = SolverOptions(penalty=penalty, machine={"bits": 3, "calls": 1, "form": form})
    solution = solve(problem, options, sampler=sampler, **PATIENT)
    model = sampler.models[0].change_vartype("BINARY", inplace=False)
    (((first, second), conflict),) = model.quadratic.items()
    assert max(model.linear.values()) < 0 < conflict + max(model.linear[first], model.linear[second])
    # The samples are judged by the true weights.
    assert solution.solver.raw_sample.energy == pytest.approx(-900.02)


@pytest.mark.parametrize("spins", [2, 6])
def test_stretches_with_turns_shrink_until_they_fit(spins):
    for seed in range(8):
        problem, sampler = random_network_kp(seed), Watched(dimod.ExactSolver())
        solution = solve(problem, machine={"spins": spins, "bits": 6, "calls": 8}, sampler=sampler, **PATIENT)
        assert all(len(model.variables) <= spins for model in sampler.models)
        assert solution.solver.machine.calls == len(sampler.models)
        assert solution.objective is None or check(problem, solution.trains).valid


def test_fewer_limits_allow_just_the_same_choices():
    rng, size, saved = np.random.default_rng(1), 7, 0
    groups = np.array([2, 0, 0, 1, 3, 3, 4])
    graph = graph_of(grouped(size, *np.nonzero(groups[:, None] == groups)))
    for _ in range(20):
        counts = rng.choice([0, 1, 2], (3, size), p=[0.4, 0.55, 0.05])[rng.integers(0, 3, 6)]
        members = grouped(6, *(np.repeat(axis.ravel(), counts.ravel()) for axis in np.indices(counts.shape)))
        given = Packing(np.ones(size), graph, members, transposed(members, size), rng.integers(1, 4, 6))
        fewer = with_fewer_limits(given, groups)
        saved += 6 - len(fewer.capacities)
        one, other = Selection(given, size), Selection(fewer, size)
        for order in (rng.permutation(size) for _ in range(30)):
            assert np.array_equal(one.reset(order).chosen(), other.reset(order).chosen())
    assert saved > 60


@pytest.mark.parametrize("name", ["kp-day", "st-beijing-shanghai"])
def test_gain_is_measured_from_one_stated_start_with_limits_and_without(name, monkeypatch):
    problem, calls, sample_cim = load(example(name)), [], machine.sample_cim
    limited = solve(problem, machine={"spins": 20, "calls": 1}, **PATIENT).solver.machine
    monkeypatch.setattr(machine, "sample_cim", lambda *given: calls.append(1) or sample_cim(*given))
    free = solve(problem, "cim", should_stop=lambda: bool(calls), **PATIENT).solver.machine
    assert free.start_objective == limited.start_objective > 0
    assert free.start_method == limited.start_method
    assert "greedy" in free.start_method


def test_a_small_problem_that_fits_is_sampled_whole():
    solution = solve(load(example("kp-tiny")), machine={"spins": 5, "bits": 8}, **PATIENT)
    assert solution.solver.method == "a simulated coherent Ising machine on the KP-QUBO"
    assert (solution.objective, solution.solver.stopped_by) == (4, "converged")


def test_a_whole_qubo_that_does_not_fit_is_refused_with_both_figures():
    with pytest.raises(
        InputError, match=r"/solver/machine/spins: .* 5 variables, and the machine has 4 spins"
    ):
        load(example("qubo-tiny", machine={"spins": 4}))
    with pytest.raises(
        InputError, match=r"5 variables, and the machine has 4 spins\. Leave out `formulation`"
    ):
        solve(load(example("kp-tiny", formulation="qubo", machine={"spins": 4})))


def test_the_arc_qubo_is_rounded_only_to_as_many_bits_as_keep_its_penalties():
    problem, sampler = load(example("st-tiny", formulation="qubo")), Watched()
    with pytest.raises(InputError, match=r"needs \d+ bits .* the machine has 4") as refusal:
        solve(problem, machine={"bits": 4})
    bits = int(str(refusal.value).split("needs ")[1].split()[0])
    solution = solve(problem, machine={"bits": bits, "calls": 2}, sampler=sampler, **PATIENT)
    assert all(
        value == int(value) and abs(value) < 2 ** (bits - 1) for value in coefficients(sampler.models[0])
    )
    assert check(problem, solution.trains).valid


def test_model_qubo_says_what_rounding_erased_and_gives_the_true_objective():
    problem = load(
        {"model": "qubo", "size": 3, "terms": [[0, 0, -1000], [1, 1, -0.5], [1, 2, 3]], "offset": 7}
    )
    solution = solve(problem, machine={"bits": 8}, sampler=dimod.ExactSolver(), **PATIENT)
    assert (solution.objective, solution.solver.machine.gain) == (-993.5, 1000.5)
    assert "2 of the QUBO's coefficients" in solution.warnings[0].message


def test_another_solver_warns_of_a_machine_and_refuses_a_sampler():
    problem = load(example("kp-tiny", name="sa", machine={"spins": 2}))
    solution = solve(problem)
    assert (solution.solver.name, solution.solver.machine) == ("sa", None)
    assert [(notice.code, notice.pointer) for notice in solution.warnings] == [
        ("unused_field", "/solver/machine")
    ]
    with pytest.raises(InputError, match='must be "cim" or "auto", not "milp"'):
        solve(problem, "milp", sampler=Watched())
    assert solve(problem, sampler=Watched(), seed=1).solver.requested == "cim"


@pytest.mark.parametrize("limits", [{"spins": 1}, {"bits": 2}, {"calls": 0}, {"form": "spin"}, {"spin": 9}])
def test_a_limit_that_cannot_work_is_named(limits):
    with pytest.raises(InputError, match=f"^/solver/machine/{next(iter(limits))}: "):
        load(example("kp-tiny", machine=limits))


def test_the_avoidable_cost_is_what_trains_lose_to_each_other():
    problem = load(example("st-tiny"))
    alone = [solve(problem.model_copy(update={"trains": [train]})) for train in problem.trains]
    solution = solve(problem)
    assert solution.avoidable_cost == solution.objective - sum(each.objective for each in alone) > 0
    assert [each.avoidable_cost for each in alone] == [0, 0, 0]
    assert solve(load(example("kp-tiny"))).avoidable_cost is None
    unsolved = next(
        found for seed in range(50) if (found := solve(random_st(seed), "milp")).objective is None
    )
    assert unsolved.avoidable_cost is None
