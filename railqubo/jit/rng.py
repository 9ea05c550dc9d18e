"""Random numbers for the scalar kernels: SplitMix64, whose whole state is one array cell."""

import numpy as np
from numpy.typing import NDArray

from railqubo.jit.compiler import helper

Dice = NDArray[np.uint64]


def new_dice(*seeds: int) -> Dice:
    # Sixteen cells, of which one is used, keep two threads' dice out of one cache line.
    return np.random.SeedSequence(seeds).generate_state(16, np.uint64).astype(np.uint64)


@helper
def random_bits(dice: Dice) -> int:
    """32 random bits."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (dice[0] ^ (dice[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(32)))


@helper
def below(dice: Dice, end: int) -> int:
    """A whole number from 0 up to, but without, `end` (at most 2³¹)."""
    return (random_bits(dice) * end) >> 32


@helper
def uniform(dice: Dice) -> float:
    """A number strictly between 0 and 1."""
    return (random_bits(dice) + 0.5) / 2.0**32
