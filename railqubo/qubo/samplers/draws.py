"""Tables of random numbers. A kernel fills all its lanes with one load from a random place in a table."""

from functools import cache

import numpy as np

from railqubo.jit.arrays import Singles

_SIZE = 1 << 16


@cache
def exponential_draws() -> Singles:
    """−ln(u) at evenly spaced u, shuffled: the distribution is exact down to a probability of 2⁻¹⁶."""
    return np.random.default_rng(0).permutation(-np.log((np.arange(_SIZE) + 0.5) / _SIZE)).astype(np.float32)


@cache
def normal_draws() -> Singles:
    """Each number comes with its negative, so that the noise favours neither sign."""
    generator = np.random.default_rng(0)
    half = generator.standard_normal(_SIZE // 2, np.float32)
    return generator.permutation(np.concatenate((half, -half)))
