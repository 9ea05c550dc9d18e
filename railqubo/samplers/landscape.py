"""The energy scales of a QUBO, read off the costs of single flips at one local minimum.

The coefficients themselves mislead: a penalty may be a hundred times anything that a good sample ever pays.
"""

from dataclasses import dataclass

import numpy as np

from railqubo.kernels.arrays import Floats
from railqubo.kernels.couplings import descend
from railqubo.samplers.rows import Rows

_DESCENTS = 6
_SMALLEST = 1e-300


@dataclass(frozen=True)
class Landscape:
    scale: float
    """The mean cost of switching a variable off, or of switching one on if that is less."""
    costs: Floats
    """The cost of each flip that is not free, in units of `scale`. Never empty."""


def landscape_of(rows: Rows) -> Landscape:
    on, fields = np.zeros(rows.size, np.bool_), rows.matrix.linear.copy()
    for _ in range(_DESCENTS):
        if not sum(descend(rows.matrix, first, end, on, fields) for first, end in rows.blocks()):
            break
    costs = np.abs(fields)
    # What is left of a sum that cancels is a rounding error, not a cost.
    paid = costs > np.maximum(1e-12 * np.abs(rows.matrix.linear), _SMALLEST)
    sides = [side for side in (costs[paid & on], costs[paid & ~on]) if len(side)]
    if not sides:
        coefficients = np.abs(rows.matrix.values[:100_000])
        scale = float(coefficients.mean()) if len(coefficients) else 1.0
        return Landscape(max(scale, _SMALLEST), np.ones(rows.size or 1))
    scale = min(float(side.sum()) / len(side) for side in sides)
    return Landscape(scale, np.minimum(costs[paid], 1e6 * scale) / scale)
