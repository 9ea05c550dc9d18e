"""Random numbers for the scalar kernels: SplitMix64, whose whole state is one array cell."""

import numpy as np
from numpy.typing import NDArray

from railqubo.jit.compiler import helper

Rng = NDArray[np.uint64]
_STRIDE = 0x9E3779B97F4A7C15


def new_rng(*seeds: int) -> Rng:
    # Sixteen cells, of which one is used, keep two threads' generators out of one cache line.
    return np.random.SeedSequence(seeds).generate_state(16, np.uint64).astype(np.uint64)


@helper
def _mixed(state: int) -> int:
    mixed = np.uint64(state)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(32)))


@helper
def bits_at(place: int) -> int:
    """The 32 bits that a generator which began at 0 gives in this turn."""
    return _mixed(int(np.int64(np.uint64(place) * np.uint64(_STRIDE))))


@helper
def random_bits(rng: Rng) -> int:
    """32 random bits."""
    rng[0] += np.uint64(_STRIDE)
    return _mixed(int(np.int64(rng[0])))


@helper
def below(rng: Rng, end: int) -> int:
    """A whole number from 0 up to, but without, `end` (at most 2³¹)."""
    return (random_bits(rng) * end) >> 32


@helper
def uniform(rng: Rng) -> float:
    """A number strictly between 0 and 1."""
    return (random_bits(rng) + 0.5) / 2.0**32
