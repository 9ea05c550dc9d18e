"""What holds for both samplers."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import Run
from railqubo.qubo.samplers.samples import POOL_SIZE
from railqubo.search.budget import Budget
from tests.qubo.problems import after_polls, cim, dense, ground_energy, independent_set, random_qubo, sa

pytestmark = pytest.mark.parametrize("sample", [sa, cim])

ENDLESS = {
    sa: {"runs": 1_000_000, "iterations_per_temperature": 10**12, "cooling_rate": 1 - 1e-16},
    cim: {"runs": 1_000_000, "laps": 10**9},
}
BRIEF = {sa: {"iterations_per_temperature": 50, "cooling_rate": 0.5}, cim: {"laps": 3}}
KINDS = {
    "whole": lambda seed: random_qubo(seed, draw=lambda rng, count: rng.integers(-5, 6, count)),
    "wide": lambda seed: random_qubo(seed, draw=lambda rng, count: rng.integers(-900, 900, count)),
    "float": random_qubo,
    "huge": lambda seed: random_qubo(seed, draw=lambda rng, count: rng.normal(size=count) * 1e15),
    "tiny": lambda seed: random_qubo(
        0, draw=lambda rng, count: rng.normal(size=count + seed)[seed:] * 1e-200
    ),
    "penalties": independent_set,
    "the paper's penalty": lambda seed: independent_set(seed, penalty=200),
    "the largest penalty": lambda seed: independent_set(seed, penalty=2e12),
}


@pytest.mark.parametrize("kind", KINDS)
def test_it_converges_on_the_ground_state(sample, kind):
    for seed in range(8):
        qubo = KINDS[kind](seed)
        found = sample(qubo, Run(after_polls(5_000), seed))
        assert found.energies[0] == pytest.approx(ground_energy(qubo), rel=1e-9, abs=0)
        assert found.stopped_by == "converged"


def test_a_sparse_packing_of_the_papers_size_is_solved_on_every_seed(sample):
    qubo = independent_set(1, size=100, degree=1.3)
    best = sa(qubo, runs=2_000).energies[0]
    assert {sample(qubo, Run(after_polls(1_000), seed)).energies[0] for seed in range(100)} == {best}


def test_a_hard_problem_uses_its_budget(sample):
    assert sample(random_qubo(1, size=3_000), Run(after_polls(120), seed=1)).stopped_by == "cancel"


def test_samples_are_distinct_sorted_and_have_their_true_energies(sample):
    qubo = random_qubo(2, size=300)
    found = sample(qubo, runs=70, **BRIEF[sample])
    assert (found.bits.shape, found.bits.dtype) == ((POOL_SIZE, 300), np.int8)
    assert len(np.unique(found.bits, axis=0)) == POOL_SIZE
    assert list(found.energies) == sorted(found.energies)
    assert found.energies == pytest.approx([qubo.energy(bits) for bits in found.bits], rel=1e-12)
    assert (found.parameters["runs"], found.stopped_by) == (70, "runs")


def test_spare_lanes_add_no_samples(sample):
    assert len(sample(random_qubo(2, size=300), runs=3, **BRIEF[sample]).bits) == 3


def test_the_seed_decides_the_samples_and_the_threads_do_not(sample):
    qubo = random_qubo(3, size=600)
    one, three, other = (
        sample(qubo, Run(Budget(), seed, threads), runs=70) for seed, threads in ((5, 1), (5, 3), (6, 1))
    )
    assert np.array_equal(one.bits, three.bits)
    assert not np.array_equal(one.bits, other.bits)


def test_the_reported_parameters_repeat_the_run(sample):
    qubo = random_qubo(4, size=200)
    first = sample(qubo, runs=5)
    again = sample(qubo, **{name: value for name, value in first.parameters.items() if name != "feedback"})
    assert again.parameters == first.parameters
    assert np.array_equal(again.bits, first.bits)


@pytest.mark.parametrize("linear", [[], [0], [-2], [3], [0, 0, 0], [-1, 2, -0.5, 1e-320], [-1e15, -1]])
def test_variables_without_couplings_follow_their_sign(sample, linear):
    own = range(len(linear))
    found = sample(Qubo.from_terms(len(linear), own, own, linear, offset=1), Run(after_polls(5_000), seed=1))
    assert found.bits.shape[1] == len(linear)
    assert found.energies[0] == pytest.approx(1 + np.minimum(linear, 0).sum())
    assert found.stopped_by == "converged"


def test_a_spent_budget_still_gives_a_sample(sample):
    found = sample(random_qubo(5), Run(Budget(0), seed=1))
    assert (found.bits.tolist(), found.energies.tolist()) == ([[0] * 12], [5])
    assert (found.parameters["runs"], found.stopped_by) == (0, "time_limit")


@pytest.mark.parametrize("threads", [1, 2])
def test_a_cancel_ends_the_longest_runs_and_keeps_their_best(sample, threads):
    qubo, before = independent_set(6, size=50), threading.active_count()
    found = sample(qubo, Run(after_polls(20), 1, threads), **ENDLESS[sample])
    assert found.stopped_by == "cancel"
    assert found.energies[0] == qubo.energy(found.bits[0]) < 0
    assert threading.active_count() == before


def test_a_matrix_of_several_blocks_can_be_cancelled_at_any_poll(sample):
    qubo = random_qubo(7, size=2_000, degree=300)
    for polls in range(0, 90, 7):
        found = sample(qubo, Run(after_polls(polls), seed=1))
        assert found.stopped_by == "cancel"
        assert found.energies[0] == pytest.approx(qubo.energy(found.bits[0]))


def test_a_target_ends_a_run_midway(sample):
    qubo = independent_set(8)
    found = sample(qubo, Run(after_polls(500), seed=1, target=ground_energy(qubo)), **ENDLESS[sample])
    assert (found.stopped_by, found.energies[0]) == ("target", ground_energy(qubo))


def test_a_rejected_sample_does_not_meet_the_target(sample):
    run = Run(Budget(), seed=1, target=0, accept=lambda bits: False)
    assert sample(independent_set(8), run, runs=100).stopped_by == "runs"


def test_among_equal_energies_an_accepted_sample_comes_first(sample):
    # Eight separate pairs, in each of which either variable is as good as the other.
    own = np.arange(16)
    qubo = Qubo.from_terms(16, np.r_[own, own[::2]], np.r_[own, own[1::2]], [-1] * 16 + [1.25] * 8)
    found = sample(
        qubo, Run(Budget(), seed=1, accept=lambda bits: bool(bits[0] & bits[2] & bits[4])), runs=200
    )
    assert found.energies[0] == -8
    assert found.bits[0, [0, 2, 4]].all()


def test_progress_is_reported_on_the_calling_thread_and_only_improves(sample):
    qubo, seen = random_qubo(9, size=800), []

    def note(bits, energy):
        assert qubo.energy(bits) == pytest.approx(energy)
        seen.append((energy, threading.get_ident()))

    found = sample(qubo, Run(Budget(), seed=1, threads=2, on_best=note), runs=64)
    energies, threads = zip(*seen, strict=True)
    assert len(energies) > 1
    assert (np.diff(energies) < 0).all()
    assert energies[-1] == found.energies[0]
    assert set(threads) == {threading.get_ident()}


@pytest.mark.parametrize("failing", ["on_best", "should_stop"])
def test_an_error_in_a_callback_is_raised_and_leaves_no_thread(sample, failing):
    def fail(*_):
        if failing == "on_best" or threading.current_thread() is not threading.main_thread():
            raise KeyError(failing)

    before = threading.active_count()
    run = (
        Run(Budget(should_stop=fail), 1, 2) if failing == "should_stop" else Run(Budget(), 1, 2, on_best=fail)
    )
    with pytest.raises(KeyError, match=failing):
        sample(random_qubo(1), run, **ENDLESS[sample])
    assert threading.active_count() == before


def test_runs_begin_at_the_initial_sample_and_never_lose_it(sample):
    # Without fields, no two cold runs end anywhere near each other.
    qubo = random_qubo(10, size=500)
    qubo = replace(qubo, linear=dense(qubo).sum(axis=1) / -2)
    good = sa(qubo, runs=16)
    cold = sample(qubo, runs=8, **BRIEF[sample])
    warm = sample(qubo, Run(Budget(), seed=1, initial=good.bits[0]), runs=8, **BRIEF[sample])
    assert warm.energies[0] <= good.energies[0]
    warm_distances, cold_distances = ((found.bits != good.bits[0]).sum(axis=1) for found in (warm, cold))
    assert 0 < warm_distances.max() < 100 < cold_distances.min()


def test_an_initial_sample_of_the_wrong_length_is_refused(sample):
    with pytest.raises(ValueError, match=r"\(3,\), not \(12,\)"):
        sample(random_qubo(1), Run(Budget(), seed=1, initial=np.zeros(3, np.int8)))
