"""What the comparison asks of a solver, and railqubo's own two."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.problem.options import CimOptions, SaOptions
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import Run, sample_cim, sample_sa
from railqubo.search.budget import Budget


class Trials(NamedTuple):
    energies: Floats
    """One for each independent trial."""
    seconds: float | None = None
    """The time in the library's inner loop, where it has other work for each trial that is not to count."""


Call = Callable[[int, int, int], Trials]
"""Takes the sweeps or steps, the number of trials wished for, and a seed."""


@dataclass(frozen=True)
class Entrant:
    name: str
    settings: Callable[[Qubo], dict[str, Call]]
    """Builds the library's own model, which is not timed, and names the settings to try."""


def own_sa(qubo: Qubo) -> dict[str, Call]:
    """A trial is one vector of runs, and counts once however many of them succeed."""
    # Any sample meets this target, so exactly one vector is run.
    lanes = int(sample_sa(qubo, SaOptions(), Run(Budget(), 0, target=math.inf)).parameters["runs"])
    hot, cold = temperatures(qubo)

    def call(sweeps: int, _: int, seed: int) -> Trials:
        rate = (cold / hot) ** (1 / (sweeps - 1)) if sweeps > 1 else 1e-9
        options = SaOptions(cooling_rate=rate, iterations_per_temperature=qubo.size, runs=lanes)
        return Trials(sample_sa(qubo, options, Run(Budget(), seed)).energies[:1])

    return {"defaults": call}


def own_cim(qubo: Qubo) -> dict[str, Call]:
    def call(laps: int, _: int, seed: int) -> Trials:
        return Trials(sample_cim(qubo, CimOptions(laps=laps, runs=16), Run(Budget(), seed)).energies[:1])

    return {"defaults": call}


def temperatures(qubo: Qubo) -> tuple[float, float]:
    """The range that railqubo derives. The other annealers may use it too."""
    used = sample_sa(
        qubo, SaOptions(cooling_rate=1e-9, iterations_per_temperature=1, runs=1), Run(Budget(), 0)
    )
    return float(used.parameters["initial_temperature"]), float(used.parameters["min_temperature"])


def dense_couplings(qubo: Qubo) -> np.ndarray:
    matrix = np.zeros((qubo.size, qubo.size), np.float32)
    first, second, values = qubo.pairs()
    matrix[first, second] = matrix[second, first] = values
    return matrix
