"""How long each round of runs is, and when more rounds are plainly useless."""

import math

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.qubo.samplers.best_samples import tolerance

_LONGEST = 1 << 24
# A cautious guess for the first round. Later rounds go by the clock.
_WORK_PER_SECOND = 2e8


def first_length(shortest: int, work_per_step: int, seconds: float) -> int:
    """The shortest useful run, or less if even that would not end in half the time."""
    return max(4, int(min(shortest, seconds / 2 * _WORK_PER_SECOND / work_per_step)))


def next_length(length: int, shortest: int, took: float, remaining: float) -> int:
    """Double, until it is better to put the remaining time into one last round that can still cool down."""
    fitting = 0.9 * remaining * length / max(took, 1e-9)
    wanted = 2 * length if fitting > 8 * length else fitting
    return int(min(max(wanted, min(length, shortest)), _LONGEST))


class Convergence:
    """A search has converged when independent runs keep ending at the best energy, and none gets below it.

    That is: half of all runs in each of three rounds on end, or a thousand runs in all. A single round is no
    evidence, because short runs tend to fall into the same wide valley.
    """

    def __init__(self) -> None:
        self._best = math.inf
        self._streak = self._hits = 0

    def reached(self, energies: Floats, best: float) -> bool:
        if best + tolerance(best) < self._best:
            self._best, self._streak, self._hits = best, 0, 0
        hits = int(np.count_nonzero(energies <= best + tolerance(best)))
        self._hits += hits
        self._streak = self._streak + 1 if 2 * hits >= len(energies) else 0
        return self._streak >= 3 or self._hits >= 1_000
