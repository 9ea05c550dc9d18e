"""Passes over the rows of a sparse QUBO. Each takes a range of rows, so its caller can stop in between."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Indices, Ints
from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.records import record

_MOST_UNITS = 2.0**15


@record
class Survey:
    reach: float
    """The most that any flip can cost."""
    heaviest_row: float
    """The largest sum of one variable's couplings, without signs."""
    total: float
    """The sum of all coefficients, without signs, each coupling counting twice."""
    bias: float
    """The mean cost of a flip when all else is half on: twice the mean Ising field."""
    unit: float
    """A coarse unit that all coefficients are multiples of. Negative if there is none, 0 if all are 0."""


class Matrix(NamedTuple):
    linear: Floats
    starts: Ints
    columns: Indices
    values: Floats


@helper
def _common_unit(unit: float, value: float) -> float:
    """Euclid's algorithm, forgiving rounding errors. 0 stands for no unit yet, −1 for none coarse enough."""
    if unit < 0 or value == 0:
        return unit
    if unit == 0:
        return value
    larger, smaller = max(unit, value), min(unit, value)
    finest, tolerance = larger / _MOST_UNITS, 1e-10 * smaller
    while smaller >= finest:
        larger, smaller = smaller, abs(larger - np.rint(larger / smaller) * smaller)
        if smaller <= tolerance:
            return larger
    return -1.0


@lean_kernel
def survey(matrix: Matrix, first: int, end: int, found: Survey) -> None:
    """Add these rows to `found`, which begins at zero."""
    unit, previous = found.unit, 0.0
    for row in range(first, end):
        linear, signed, unsigned = matrix.linear[row], 0.0, 0.0
        unit = _common_unit(unit, abs(linear))
        for entry in range(np.uint64(matrix.starts[row]), np.uint64(matrix.starts[row + 1])):
            magnitude = abs(matrix.values[entry])
            signed += matrix.values[entry]
            unsigned += magnitude
            if unit >= 0 and magnitude != previous:
                previous = magnitude
                if unit == 0 or np.rint(magnitude / unit) * unit != magnitude:
                    unit = _common_unit(unit, magnitude)
        # A field ranges over this, give or take half the row's magnitudes.
        middle = abs(linear + signed / 2)
        found.reach = max(found.reach, middle + unsigned / 2)
        found.heaviest_row = max(found.heaviest_row, unsigned)
        found.total += abs(linear) + unsigned
        found.bias += middle / len(matrix.linear)
    found.unit = unit


@lean_kernel
def descend(matrix: Matrix, first: int, end: int, on: Flags, fields: Floats) -> int:
    """Make each flip that lowers the energy, and count them."""
    flips = 0
    for row in range(first, end):
        sign = -1.0 if on[row] else 1.0
        if sign * fields[row] < 0:
            on[row] = not on[row]
            flips += 1
            for entry in range(np.uint64(matrix.starts[row]), np.uint64(matrix.starts[row + 1])):
                fields[np.uint32(matrix.columns[entry])] += sign * matrix.values[entry]
    return flips


@lean_kernel
def multiply(matrix: Matrix, first: int, end: int, vector: Floats, product: Floats) -> None:
    """The couplings, without the linear terms, times a vector."""
    for row in range(first, end):
        total = 0.0
        for entry in range(np.uint64(matrix.starts[row]), np.uint64(matrix.starts[row + 1])):
            total += matrix.values[entry] * vector[np.uint32(matrix.columns[entry])]
        product[row] = total


@helper
def _add_where(mask: int, value: float, energies: Floats) -> None:
    for lane in range(len(energies)):
        energies[lane] += value if (mask >> lane) & 1 else 0.0


@lean_kernel
def add_energies(matrix: Matrix, first: int, end: int, masks: Ints, energies: Floats) -> None:
    """Add these rows' part of each sample's energy. Bit r of `masks[i]` is variable i of sample r."""
    for row in range(first, end):
        if masks[row] == 0:
            continue
        _add_where(masks[row], matrix.linear[row], energies)
        for entry in range(np.uint64(matrix.starts[row]), np.uint64(matrix.starts[row + 1])):
            column = np.uint32(matrix.columns[entry])
            if column < row and masks[row] & masks[column]:
                _add_where(masks[row] & masks[column], matrix.values[entry], energies)
