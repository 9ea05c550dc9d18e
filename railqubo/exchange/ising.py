"""A QUBO as the matrix of signed 8-bit integers that a coherent Ising machine takes.

With x[i] = (1 + s[i]·s[n]) / 2, the matrix holds the negated couplings, and its last row the negated fields.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railqubo.exchange.documents import IsingRounding
from railqubo.limits import Limits, refuse_above
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.precision import Precision, coefficients, errors_of


@dataclass(frozen=True)
class Ising:
    """The rounded QUBO's energy is `bias − scale·sᵀ·matrix·s`."""

    matrix: NDArray[np.int8]
    scale: float
    bias: float
    rounding: IsingRounding


def ising_of(qubo: Qubo, limits: Limits) -> Ising:
    size = qubo.size
    advice = f"At most {math.isqrt(limits.qubo_terms):,} spins fit. Use the format `json` or `qubo`."
    refuse_above((size + 1) ** 2, limits.qubo_terms, f"matrix entries for {size + 1:,} spins", advice)
    rounded = Precision(8, "ising").nearest(qubo)
    first, second, values = rounded.qubo.pairs()
    matrix = np.zeros((size + 1, size + 1), np.int8)
    matrix[first, second] = matrix[second, first] = values / -4
    matrix[size, :size] = matrix[:size, size] = -coefficients(rounded.qubo, "ising")[0]
    errors, erased = errors_of(rounded, qubo)
    rounding = IsingRounding(
        exact=rounded.is_exact,
        coefficients=int(np.count_nonzero(qubo.linear) + np.count_nonzero(qubo.values) // 2),
        erased=int(erased.sum()),
        erased_linear=int(erased[:size].sum()),
        largest_error=float(errors.max(initial=0)),
    )
    bias = qubo.offset + rounded.scale * (rounded.qubo.linear.sum() / 2 + values.sum() / 4)
    # Each pair stands twice in the matrix.
    return Ising(matrix, rounded.scale / 2, float(bias), rounding)
