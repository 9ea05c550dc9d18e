"""Samplers for any QUBO: simulated annealing, and a simulated coherent Ising machine."""

from railqubo.samplers.cim import sample_cim
from railqubo.samplers.run import Run, Samples
from railqubo.samplers.sa import sample_sa
from railqubo.samplers.warmup import warm_up_samplers

__all__ = ["Run", "Samples", "sample_cim", "sample_sa", "warm_up_samplers"]
