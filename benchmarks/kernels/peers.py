"""The other libraries, each with its own defaults and with settings that suit these problems better."""

# They are optional, and have no type stubs.
# mypy: disable-error-code="import-not-found, import-untyped"

import time
from functools import partial
from typing import Any

import numpy as np

from benchmarks.kernels.entrants import Call, Trials, dense_couplings, temperatures
from railqubo.qubo.matrix import Qubo

# Enough columns for a matrix product to run near full speed.
_AGENTS = 32


def dwave_samplers(qubo: Qubo) -> dict[str, Call]:
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    model = dimod.BinaryQuadraticModel.from_numpy_vectors(
        qubo.linear, qubo.pairs(), qubo.offset, dimod.BINARY
    )
    model, sampler = model.change_vartype(dimod.SPIN, inplace=False), SimulatedAnnealingSampler()
    hot, cold = temperatures(qubo)

    def call(sweeps: int, reads: int, seed: int, **options: Any) -> Trials:
        found = sampler.sample(model, num_sweeps=sweeps, num_reads=reads, seed=seed, **options)
        return Trials(found.record.energy, found.info["timing"]["sampling_ns"] / 1e9)

    return {
        "defaults": call,
        "derived range": partial(call, beta_range=(1 / hot, 1 / cold)),
        "hotter range": partial(call, beta_range=(0.7 / hot, 0.7 / cold)),
        "derived range, linear": partial(call, beta_range=(1 / hot, 1 / cold), beta_schedule_type="linear"),
    }


def open_jij(qubo: Qubo) -> dict[str, Call]:
    import openjij

    first, second, values = (column.tolist() for column in qubo.pairs())
    linear, pairs = (
        dict(enumerate(qubo.linear.tolist())),
        dict(zip(zip(first, second, strict=True), values, strict=True)),
    )
    model = openjij.BinaryQuadraticModel(linear, pairs, 0.0, "BINARY", sparse=True)
    polynomial = {(index,): value for index, value in linear.items()} | pairs
    hot, cold = temperatures(qubo)
    derived: dict[str, Any] = {"beta_min": 1 / hot, "beta_max": 1 / cold}

    def call(sweeps: int, reads: int, seed: int, hubo: bool = False, **options: Any) -> Trials:
        sampler = openjij.SASampler()
        sample = (
            partial(sampler.sample_hubo, polynomial, "BINARY") if hubo else partial(sampler.sample, model)
        )
        found = sample(num_sweeps=max(sweeps, 2), num_reads=reads, seed=seed, **options)
        return Trials(found.record.energy + qubo.offset, found.info["execution_time"] * reads / 1e6)

    return {
        "defaults": call,
        "derived range": partial(call, **derived),
        "sample_hubo, derived range": partial(call, hubo=True, **derived),
    }


class _Spins:
    """The QUBO as −sᵀJs/2 with couplings of mean size 1, and an extra spin if there are fields."""

    def __init__(self, qubo: Qubo) -> None:
        self._qubo, couplings = qubo, dense_couplings(qubo)
        fields = (2 * qubo.linear + couplings.sum(axis=1, dtype=np.float64)).astype(np.float32)
        self._has_fields = bool(np.abs(fields).max() > 1e-4 * np.abs(qubo.values).max())
        if self._has_fields:
            couplings = np.block([[couplings, fields[:, None]], [fields, np.zeros(1, np.float32)]])
        self.matrix = couplings / -np.float32(np.abs(qubo.values).mean())

    def trials(self, spins: np.ndarray, seconds: float) -> Trials:
        spins = spins[:, :-1] * spins[:, -1:] if self._has_fields else spins
        return Trials(np.array([self._qubo.energy(row > 0) for row in spins]), seconds)


def bifurcation(qubo: Qubo) -> dict[str, Call]:
    import simulated_bifurcation
    import torch
    from simulated_bifurcation.core import Ising

    spins = _Spins(qubo)
    model = Ising(spins.matrix, dtype=torch.float32)

    def call(steps: int, _: int, seed: int, dt: float, **options: Any) -> Trials:
        torch.manual_seed(seed)
        # The pressure reaches 1 at the last step.
        simulated_bifurcation.set_env(time_step=dt, pressure_slope=1 / (dt * steps))
        began = time.process_time()
        found = model.minimize(
            agents=_AGENTS, max_steps=steps, early_stopping=False, verbose=False, **options
        )
        return spins.trials(found.numpy().T, time.process_time() - began)

    return {
        f"{mode}, dt {dt}": partial(call, dt=dt, mode=mode)
        for mode in ("discrete", "ballistic")
        for dt in (0.1, 0.5, 1.0)
    }


def cim_optimizer(qubo: Qubo) -> dict[str, Call]:
    import torch
    from cim_optimizer.CAC import CIM_CAC_GPU
    from cim_optimizer.optimal_params import G1_params

    spins = _Spins(qubo)
    published = {name[4:]: value for name, value in G1_params(spins.matrix).items() if name[:4] == "cac_"}

    # The integrator itself: `Ising.solve` would add a search for parameters to every call.
    def call(steps: int, _: int, seed: int, **options: Any) -> Trials:
        torch.manual_seed(seed)
        began = time.process_time()
        found = CIM_CAC_GPU(steps, spins.matrix, batch_size=_AGENTS // 2, **(published | options))[0]
        return spins.trials(found, time.process_time() - began)

    return {
        "its Gset settings": call,
        "quicker control": partial(call, time_step=0.1, gamma=0.002),
        "quickest control": partial(call, time_step=0.1, gamma=0.01, r=-0.3, alpha=0.7),
        # The extra spin is coupled to all others, and diverges at the usual strength.
        "quick control, weak coupling": partial(
            call, time_step=0.1, gamma=0.005, beta=0.3 * published["beta"]
        ),
    }
