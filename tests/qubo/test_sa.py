import math

import numpy as np
import pytest

from railqubo.jit.rng import new_rng
from railqubo.problem.options import SaOptions
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import COUPLING_FOR_EACH_WIDTH
from railqubo.qubo.samplers.fixed_point import fixed_point
from railqubo.qubo.samplers.landscape import landscape_of
from railqubo.qubo.samplers.rows import Rows
from railqubo.qubo.samplers.sa import _Annealer
from railqubo.search.budget import Budget
from tests.qubo.problems import all_energies, dense, independent_set, random_qubo, sa


def whole(qubo, resolution=2e-4):
    rows = Rows(qubo, Budget())
    return fixed_point(rows, landscape_of(rows).coefficients, resolution)


def pair(linear, coupling):
    return Qubo.from_terms(2, [0, 1, 0], [0, 1, 1], [linear, linear, coupling])


def annealed(qubo, seed=0, **options):
    """The kernel's state after one batch of runs."""
    batch = (
        _Annealer(SaOptions(**options), Rows(qubo, Budget()))
        .schedule(20, warm=False)
        .begin(new_rng(seed), None)
    )
    while not batch.advance():
        pass
    replicas = batch.advance.args[4]
    lanes = np.arange(len(replicas.energies))[:, None]
    return replicas, replicas.bits >> lanes & 1, replicas.best_bits >> lanes & 1


@pytest.mark.parametrize(
    ("linear", "coupling", "dtype"),
    [
        (-1, 128, np.int8),
        (-1, 129, np.int16),
        (-127, 253, np.int8),
        (-128, 1, np.int16),
        (-1, 1.1, np.int8),
        (-1e9, 1.25e9, np.int8),
        (1, 32_766, np.int16),
        (1, 32_767, np.int32),
        (-1, math.pi, np.int32),
        (-1, 2e12, np.int64),
    ],
)
def test_the_narrowest_type_that_holds_every_field_is_used(linear, coupling, dtype):
    qubo = pair(linear, coupling)
    assert whole(qubo).values.dtype == dtype
    assert sa(qubo, runs=8).energies[0] == all_energies(qubo)[1].min()


def test_the_warm_up_meets_every_type():
    lanes = [
        _Annealer(SaOptions(), Rows(pair(-1, value), Budget())).lanes for value in COUPLING_FOR_EACH_WIDTH
    ]
    assert lanes == [64, 32, 16, 8]


@pytest.mark.parametrize("penalty", [1.25, 200, 2**0.5, 2e12])
@pytest.mark.parametrize("temperature", [None, 1e15])
def test_cached_fields_and_energies_stay_true_in_every_replica(penalty, temperature):
    qubo = independent_set(1, size=60, degree=8, penalty=penalty)
    replicas, last, best = annealed(qubo, initial_temperature=temperature, min_temperature=temperature)
    unit = whole(qubo).unit
    assert replicas.fields.T * unit == pytest.approx(qubo.linear + last @ dense(qubo), abs=1e-5)
    assert replicas.energies * unit == pytest.approx([qubo.energy(bits) for bits in last], abs=1e-4)
    assert replicas.best_energies * unit == pytest.approx([qubo.energy(bits) for bits in best], abs=1e-4)
    assert (replicas.best_energies <= replicas.energies).all()


@pytest.mark.parametrize("scale", [1, 101, math.pi])
def test_at_one_temperature_replicas_are_independent_boltzmann_samples(scale):
    qubo = Qubo.from_terms(
        3, [0, 1, 2, 0, 1], [0, 1, 2, 1, 2], [-scale, 2 * scale, -scale, -1, 3 * scale + 1]
    )
    fixed = {"initial_temperature": 1.5 * scale, "min_temperature": 1.5 * scale}
    last = np.array([annealed(qubo, seed, **fixed)[1] for seed in range(400)])
    weights = np.exp(-all_energies(qubo)[1] / (1.5 * scale))
    states = last @ [4, 2, 1]
    assert np.bincount(states.ravel(), minlength=8) / states.size == pytest.approx(
        weights / weights.sum(), abs=0.02
    )
    agreement = (states[:, 1:] == states[:, :-1]).mean()
    assert agreement == pytest.approx((weights**2).sum() / weights.sum() ** 2, abs=0.02)


def test_the_papers_parameters_are_used_as_given():
    given = {
        "initial_temperature": 100.0,
        "cooling_rate": 0.99,
        "min_temperature": 0.001,
        "iterations_per_temperature": 500,
        "runs": 2,
    }
    qubo = independent_set(2, penalty=200)
    found = sa(qubo, **given)
    assert found.parameters == given
    assert found.energies[0] == all_energies(qubo)[1].min()


@pytest.mark.parametrize(
    "given",
    [
        {"initial_temperature": 1e-12},
        {"initial_temperature": 1e15},
        {"min_temperature": 1e15},
        {"min_temperature": 1e-12},
        {"cooling_rate": 1e-300},
        {"iterations_per_temperature": 1},
        {"initial_temperature": 1e15, "min_temperature": 1e-12, "iterations_per_temperature": 100_000},
    ],
    ids=str,
)
def test_what_is_derived_fits_what_is_given(given):
    used = sa(random_qubo(1), runs=2, **given).parameters
    assert used.items() >= given.items()
    assert used["initial_temperature"] >= used["min_temperature"] > 0
    assert SaOptions(**used).model_dump() == used


def test_derived_temperatures_follow_the_costs_and_not_the_penalty():
    hot = [
        sa(independent_set(3, 80, 8, penalty), runs=1).parameters["initial_temperature"]
        for penalty in (2, 2e6)
    ]
    assert hot == [0.3, 0.3]
