"""A QUBO as the matrix of signed 8-bit integers that a coherent Ising machine takes.

With x[i] = (1 + s[i]·s[n]) / 2, a QUBO is `bias − sᵀMs` for M[i, j] = −Q[i, j] / 8 and
M[i, n] = −linear[i] / 4 + Σ_j M[i, j].

It is the QUBO that is rounded, and the last row follows from the rounded couplings. Rounding that row itself
would add the errors of all of a variable's penalties to its own cost, which they dwarf.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railqubo.exchange.documents import IsingRounding
from railqubo.jit.arrays import Floats
from railqubo.limits import Limits, refuse_above
from railqubo.qubo.matrix import Qubo

_LARGEST = 127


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
    first, second, values = qubo.pairs()

    def last_row(own: Floats, pairs: Floats) -> Floats:
        return own + np.bincount(first, pairs, size) + np.bincount(second, pairs, size)

    def largest(own: Floats, pairs: Floats) -> float:
        return float(max(np.abs(last_row(own, pairs)).max(initial=0), np.abs(pairs).max(initial=0)))

    own, pairs = qubo.linear / -4, values / -8
    exact_scale = _exact_scale(np.unique(np.concatenate((own, pairs))), largest(own, pairs) or 1.0)
    scale = exact_scale or max(largest(own, pairs) / _LARGEST, 1e-300)
    while largest(np.rint(own / scale), np.rint(pairs / scale)) > _LARGEST:
        scale *= 1.02
    own, pairs = np.rint(own / scale), np.rint(pairs / scale)

    matrix = np.zeros((size + 1, size + 1), np.int8)
    matrix[first, second] = matrix[second, first] = pairs
    matrix[size, :size] = matrix[:size, size] = last_row(own, pairs)
    kept = np.concatenate((own * -4, pairs * -8)) * scale
    given = np.concatenate((qubo.linear, values))
    erased = (kept == 0) & (given != 0)
    rounding = IsingRounding(
        exact=exact_scale is not None,
        coefficients=int(np.count_nonzero(given)),
        erased=int(erased.sum()),
        erased_linear=int(erased[:size].sum()),
        largest_error=0.0 if exact_scale else float(np.abs(kept - given).max(initial=0)),
    )
    return Ising(matrix, scale, float(qubo.offset - 2 * scale * (own.sum() + pairs.sum())), rounding)


def _exact_scale(values: Floats, largest: float) -> float | None:
    """The finest scale at which all values are whole and the largest entry fits, if there is one."""
    for top in range(_LARGEST, 0, -1):
        # A few values are tried first, since nearly every scale fails on any of them.
        if largest / top > 0 and all(_are_whole(part / (largest / top)) for part in (values[:16], values)):
            return largest / top
    return None


def _are_whole(values: Floats) -> bool:
    return bool(np.all(np.abs(values - np.rint(values)) <= 1e-12 * np.abs(values)))
