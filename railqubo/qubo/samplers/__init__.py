"""Samplers for any QUBO: simulated annealing, and a simulated coherent Ising machine."""

from railqubo.problem.options import CimOptions, SaOptions
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers.cim import sample_cim
from railqubo.qubo.samplers.sa import sample_sa
from railqubo.qubo.samplers.samples import Run, Samples
from railqubo.search.budget import Budget

__all__ = ["Run", "Samples", "sample_cim", "sample_sa", "warm_up_samplers"]

# Against linear terms of −1, these need 8, 16, 32 and 64 bits.
COUPLING_FOR_EACH_WIDTH = (2.0, 2e2, 2**0.5, 2e12)


def warm_up_samplers() -> None:
    """Compile their kernels, or load them from the cache."""
    for coupling in COUPLING_FOR_EACH_WIDTH:
        qubo = Qubo.from_terms(2, [0, 1, 0], [0, 1, 1], [-1, -1, coupling])
        sample_sa(qubo, SaOptions(runs=1), Run(Budget(), seed=0))
    # This one has no bias, so the machine also estimates an eigenvalue.
    cut = Qubo.from_terms(2, [0, 1, 0], [0, 1, 1], [-1, -1, 2])
    sample_cim(cut, CimOptions(runs=1, laps=1), Run(Budget(), seed=0))
