"""Lets the simulated coherent Ising machine choose among a few hundred variables at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import Constraints, packing_penalties, packing_qubo
from railqubo.packing.selection import Selection
from railqubo.problem.options import CimOptions
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import Run, Samples, sample_cim
from railqubo.search.budget import Budget
from railqubo.search.incumbent import Origin
from railqubo.search.search import Search
from railqubo.solution import QuboSize, RawSample

Sampler = Callable[[Qubo, CimOptions, Run], Samples]
# Many short calls do more than a few long ones, as each is followed by a fresh QUBO.
_RUNS, _LAPS = 16, 300


@dataclass(frozen=True)
class Pick:
    variables: Ints
    """The machine's choice, less those that conflict with one before them. Weight plays no part in that
    repair.
    """
    origin: Origin


class Machine:
    """`sampler` is replaced only to measure how much of the result is the machine's work."""

    def __init__(self, search: Search, method: str, sampler: Sampler = sample_cim) -> None:
        self._search, self._method, self._sampler = search, method, sampler
        given = search.options.cim
        self._options = given.model_copy(update={"runs": given.runs or _RUNS, "laps": given.laps or _LAPS})

    def pick(self, packing: Packing, step: int, budget: Budget, rows: Constraints | None = None) -> Pick:
        """`rows` replace the packing's limits in the QUBO."""
        search, size = self._search, len(packing.weights)
        qubo, _ = packing_qubo(packing, search.options.penalty, search.limits, rows)
        seed = int(np.random.SeedSequence((search.seed, step)).generate_state(1)[0])
        samples = self._sampler(qubo, self._options, Run(budget=budget, seed=seed))
        wanted = np.flatnonzero(samples.bits[0, :size])
        kept = Selection(packing, size).reset(wanted).chosen()
        origin = Origin(
            "cim",
            self._method,
            {
                **samples.parameters,
                **packing_penalties(rows.losses if rows else packing.weights, search.options.penalty),
                "qubos_sampled": step + 1,
            },
            QuboSize(variables=qubo.size, couplings=qubo.couplings),
            RawSample(energy=float(samples.energies[0]), feasible=len(kept) == len(wanted)),
        )
        return Pick(kept, origin)
