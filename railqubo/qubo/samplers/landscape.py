"""What the samplers derive their parameters from: all of it is read off the matrix."""

from dataclasses import dataclass

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.jit.records import new_record
from railqubo.qubo.kernels.couplings import Survey, descend, multiply, survey
from railqubo.qubo.samplers.rows import Rows

_DESCENTS = 6
_LANCZOS_STEPS = 12
_SMALLEST = 1e-300


@dataclass(frozen=True)
class Landscape:
    """`scale` and `costs` are taken at a local minimum.

    The coefficients themselves mislead: a penalty may be a hundred times what a good sample ever pays.
    """

    scale: float
    """The mean cost of switching a variable off, or of switching one on if that is less."""
    costs: Floats
    """The cost of each flip that is not free, in units of `scale`. Never empty."""
    coefficients: Survey


def landscape_of(rows: Rows) -> Landscape:
    found = new_record(Survey)
    for first, end in rows.blocks():
        survey(rows.matrix, first, end, found)
    return Landscape(*_flip_costs(rows), found)


def _flip_costs(rows: Rows) -> tuple[float, Floats]:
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
        return max(float(coefficients.mean()) if len(coefficients) else 1.0, _SMALLEST), np.ones(rows.size)
    scale = min(float(side.sum()) / len(side) for side in sides)
    return scale, np.minimum(costs[paid], 1e6 * scale) / scale


def lowest_eigenvalue(rows: Rows, landscape: Landscape) -> float:
    """Of the couplings, by a few Lanczos steps: a little above the true value, and never positive."""
    norm = max(float(landscape.coefficients.heaviest_row), _SMALLEST)
    vector, previous = np.random.default_rng(0).standard_normal(rows.size), np.zeros(rows.size)
    vector /= np.sqrt((vector * vector).sum())
    reduced, length = np.zeros((_LANCZOS_STEPS + 1, _LANCZOS_STEPS + 1)), 0.0
    for step in range(_LANCZOS_STEPS):
        product = np.empty(rows.size)
        for first, end in rows.blocks():
            multiply(rows.matrix, first, end, vector, product)
        product /= norm
        # Not np.dot, which would wake BLAS threads that then spin.
        reduced[step, step] = (product * vector).sum()
        product -= reduced[step, step] * vector + length * previous
        length = float(np.sqrt((product * product).sum()))
        if length < 1e-9:
            break
        reduced[step + 1, step] = length
        previous, vector = vector, product / length
    return min(float(np.linalg.eigvalsh(reduced[:-1, :-1])[0]), 0.0) * norm
