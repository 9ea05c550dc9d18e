"""A QUBO in the narrowest whole numbers that cannot overflow.

Narrow numbers put more replicas in a vector. Fractions become fixed-point numbers, because the annealer adds
and subtracts each coefficient millions of times, and floats would drift.
"""

import math
from dataclasses import dataclass

import numpy as np

from railqubo.kernels.couplings import REACH, TOTAL, UNIT, survey
from railqubo.kernels.sa import Whole
from railqubo.samplers.rows import Rows


@dataclass(frozen=True)
class FixedPoint:
    linear: Whole
    values: Whole
    unit: float
    """The energy that 1 stands for."""


def fixed_point(rows: Rows, resolution: float) -> FixedPoint:
    """Exact if the coefficients share a coarse unit. Else rounded to `resolution`, as far as 64 bits allow."""
    found = np.zeros(3)
    for first, end in rows.blocks():
        survey(rows.matrix, first, end, found)
    dtype, unit = _number_type(float(found[REACH]), float(found[TOTAL]), float(found[UNIT]), resolution)
    values = np.empty(rows.entries, dtype)
    for block in rows.entry_blocks():
        # A coupling may be twice the reach. It then wraps, and so does each sum with it, to the right field.
        scaled = rows.matrix.values[block] / unit
        values[block] = np.rint(scaled, out=scaled).astype(np.promote_types(dtype, np.int32))
    return FixedPoint(np.rint(rows.matrix.linear / unit).astype(dtype), values, unit)


def _number_type(reach: float, total: float, common_unit: float, resolution: float) -> tuple[type, float]:
    if common_unit >= 0:
        for dtype in (np.int8, np.int16):
            if reach <= (np.iinfo(dtype).max + 0.25) * common_unit:
                return dtype, common_unit or 1.0
    # A power of two keeps whole numbers exact. The spare bits hold the rounding errors of a whole row.
    unit = _power_of_two_above(reach, -29)
    return (np.int32, unit) if unit <= resolution else (np.int64, _power_of_two_above(total, -61))


def _power_of_two_above(value: float, shift: int) -> float:
    return max(math.ldexp(1.0, math.frexp(value)[1] + shift), math.ulp(0.0))
