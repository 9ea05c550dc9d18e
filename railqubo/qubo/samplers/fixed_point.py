"""A QUBO in the narrowest whole numbers that cannot overflow.

Narrow numbers put more replicas in a vector. Fractions become fixed-point numbers, because the annealer adds
and subtracts each coefficient millions of times, and floats would drift.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railqubo.qubo.kernels.couplings import Survey
from railqubo.qubo.kernels.sa import Whole
from railqubo.qubo.samplers.rows import Rows


@dataclass(frozen=True)
class FixedPoint:
    linear: Whole
    values: Whole
    unit: float
    """The energy that 1 stands for."""


def fixed_point(rows: Rows, coefficients: Survey, resolution: float) -> FixedPoint:
    """Exact if the coefficients share a coarse unit. Else rounded to `resolution`, if 64 bits allow."""
    dtype, unit = _number_type(coefficients, resolution)
    return FixedPoint(np.rint(rows.matrix.linear / unit).astype(dtype), in_units(rows, unit, dtype), unit)


def in_units(rows: Rows, unit: float, dtype: type) -> NDArray:
    """The couplings as whole multiples of `unit`."""
    values: NDArray = np.empty(rows.entries, dtype)
    for block in rows.entry_blocks():
        scaled = rows.matrix.values[block] / unit
        # A coupling may be twice the reach. It then wraps, and so does each sum with it, to the right field.
        values[block] = np.rint(scaled, out=scaled).astype(np.int64 if values.itemsize == 8 else np.int32)
    return values


def unit_for(value: float, bits: int) -> float:
    """The least power of two of which `value` is fewer than 2**bits. It keeps whole numbers exact."""
    return max(math.ldexp(1.0, math.frexp(value)[1] - bits), math.ulp(0.0))


def _number_type(coefficients: Survey, resolution: float) -> tuple[type, float]:
    unit = float(coefficients.unit) or 1.0
    for dtype in (np.int8, np.int16):
        if coefficients.reach <= (np.iinfo(dtype).max + 0.25) * unit:
            return dtype, unit
    # The spare bits hold the rounding errors of a whole row.
    unit = unit_for(coefficients.reach, 29)
    return (np.int32, unit) if unit <= resolution else (np.int64, unit_for(coefficients.total, 61))
