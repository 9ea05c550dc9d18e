"""Samplers for any QUBO: simulated annealing, and a simulated coherent Ising machine."""

from railqubo.qubo.samplers.cim import sample_cim
from railqubo.qubo.samplers.first_call import warm_up_samplers
from railqubo.qubo.samplers.run import Run, Samples
from railqubo.qubo.samplers.sa import sample_sa

__all__ = ["Run", "Samples", "sample_cim", "sample_sa", "warm_up_samplers"]
