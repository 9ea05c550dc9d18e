"""Exact ground states, by a solver that shares no code with railqubo."""

import dimod
import numpy as np
from dwave.samplers import TreeDecompositionSolver
from dwave.samplers.tree.utilities import min_fill_heuristic


def as_dimod(qubo):
    return dimod.BinaryQuadraticModel.from_numpy_vectors(qubo.linear, qubo.pairs(), qubo.offset, "BINARY")


def width(qubo):
    """The exact solver's effort doubles with each unit of this."""
    return min_fill_heuristic(as_dimod(qubo))[0] if qubo.size else 0


def ground_state(qubo):
    """The lowest energy, and a sample that has it."""
    if not qubo.size:
        return qubo.offset, np.zeros(0, np.int8)
    lowest = TreeDecompositionSolver().sample(as_dimod(qubo)).first
    return lowest.energy, np.array([lowest.sample[index] for index in range(qubo.size)], np.int8)
