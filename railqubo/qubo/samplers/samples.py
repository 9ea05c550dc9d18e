"""What every sampler takes and returns, and how it keeps its best samples meanwhile."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railqubo.jit.arrays import Bits, Floats, Ints
from railqubo.search.budget import Budget, StopReason

POOL_SIZE = 32

Entry = tuple[float, bytes]
Parameters = dict[str, int | float | str | bool]


@dataclass(frozen=True)
class Run:
    """The terms of one call of a sampler. Both callbacks are called on the calling thread."""

    budget: Budget
    seed: int
    threads: int = 1
    target: float | None = None
    """Stop on finding a sample of at most this energy."""
    on_best: Callable[[Bits, float], None] | None = None
    """Gets each sample that is better than all before it, with its energy."""
    initial: Bits | None = None
    """A sample to begin from. The best sample returned is never worse."""
    accept: Callable[[Bits], bool] | None = None
    """Only an accepted sample meets `target`. Among equal energies, an accepted sample comes first."""


@dataclass(frozen=True)
class Samples:
    """The best distinct samples, lowest energy first, as they left the kernel. There is at least one."""

    bits: Bits
    energies: Floats
    parameters: Parameters
    """The values behind the best sample, under the names of the options. `runs` counts all runs made."""
    stopped_by: StopReason


def tolerance(energy: float) -> float:
    """Sums of the same coefficients in another order differ by less than this."""
    return 1e-12 * abs(energy)


def _bits(entry: Entry) -> Bits:
    return np.frombuffer(entry[1], np.int8).copy()


class BestSamples:
    """What it holds does not depend on the order in which the samples arrive."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._entries: list[Entry] = []
        # Both are kept apart, since any number of rejected samples could crowd them out.
        self._accepted_best: Entry | None = None
        self._on_target: Entry | None = None

    @property
    def best_energy(self) -> float:
        return self._entries[0][0] if self._entries else math.inf

    @property
    def met_target(self) -> bool:
        return self._on_target is not None

    def add(self, masks: Ints, energies: Floats) -> None:
        """Take in samples. Bit r of `masks[i]` is variable i of sample r."""
        target = -math.inf if self._run.target is None else self._run.target + tolerance(self._run.target)
        worst = self._entries[-1][0] if len(self._entries) == POOL_SIZE else math.inf
        lanes = np.flatnonzero(energies <= max(worst, target))
        if not len(lanes):
            return
        octets = masks.astype("<i8", copy=False).view(np.uint8).reshape(-1, 8).T
        rows = octets[lanes >> 3] >> (lanes & 7).astype(np.uint8)[:, None] & 1
        new = sorted(set(zip(energies[lanes].tolist(), map(np.ndarray.tobytes, rows), strict=True)))
        best_before, had_accepted = self.best_energy, self._accepted_best is not None
        self._entries = sorted({*self._entries, *new})[:POOL_SIZE]
        improved = self.best_energy < best_before

        leader = None if improved else self._accepted_best
        rivals = [entry for entry in new if entry[0] == self.best_energy and (not leader or entry < leader)]
        self._accepted_best = next(filter(self._accepts, rivals), leader)
        if not self._on_target:
            self._on_target = next((e for e in new if e[0] <= target and self._accepts(e)), None)
        if self._run.on_best and (improved or (self._accepted_best and not had_accepted)):
            self._run.on_best(_bits(self._accepted_best or self._entries[0]), self.best_energy)

    def samples(self) -> tuple[Bits, Floats]:
        kept = {entry for entry in (self._accepted_best, self._on_target) if entry}
        entries = [*kept, *(entry for entry in self._entries if entry not in kept)][:POOL_SIZE]
        ties = Counter(energy for energy, _ in entries)
        entries.sort(key=lambda e: (e[0], ties[e[0]] > 1 and not self._accepts(e), e[1]))
        bits = np.frombuffer(bytearray().join(data for _, data in entries), np.int8)
        return bits.reshape(len(entries), len(entries[0][1])), np.array([energy for energy, _ in entries])

    def _accepts(self, entry: Entry) -> bool:
        return self._run.accept is None or self._run.accept(_bits(entry))
