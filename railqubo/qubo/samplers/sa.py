"""Simulated annealing of any QUBO by single flips."""

import math
from functools import cache, partial

import numpy as np

from railqubo.jit.arrays import Ints, Singles
from railqubo.jit.records import new_record
from railqubo.jit.rng import Rng
from railqubo.problem.options import SaOptions
from railqubo.qubo.kernels.sa import LOADING, THRESHOLDS, Cooling, Cursor, Replicas, anneal
from railqubo.qubo.kernels.sa_rows import ROW_BYTES
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers.batches import DRAWS, SLICE_WORK, Batch, Schedule, search
from railqubo.qubo.samplers.fixed_point import fixed_point
from railqubo.qubo.samplers.landscape import Landscape, landscape_of
from railqubo.qubo.samplers.rows import Rows, aligned_rows
from railqubo.qubo.samplers.samples import Parameters, Run, Samples

# Spin glasses and independent sets alike begin to freeze near this share of the mean cost of a flip.
_HOT = 0.3
_EXCITED = 2.5
_COLD_CANDIDATES = _HOT / 2 ** np.arange(1.5, 12, 0.25)


def sample_sa(qubo: Qubo, options: SaOptions, run: Run) -> Samples:
    """Anneal with the given parameters, deriving those left out from the matrix."""
    return search(qubo, options, run, partial(_Annealer, options))


@cache
def _exponential_draws() -> Singles:
    """−ln(u) at evenly spaced u, shuffled: the distribution is exact down to a probability of 2⁻¹⁶."""
    return np.random.default_rng(0).permutation(-np.log((np.arange(DRAWS) + 0.5) / DRAWS)).astype(np.float32)


def _cold(landscape: Landscape) -> float:
    """The temperature at which a local minimum has two or three variables out of place."""
    low, high = 0, len(_COLD_CANDIDATES) - 1
    while low < high:
        middle = (low + high) // 2
        excited = np.exp(np.maximum(landscape.costs / -_COLD_CANDIDATES[middle], -50)).sum()
        low, high = (middle + 1, high) if excited > _EXCITED else (low, middle)
    return float(_COLD_CANDIDATES[low]) * landscape.scale


class _Annealer:
    shortest = 32

    def __init__(self, options: SaOptions, rows: Rows) -> None:
        landscape = landscape_of(rows)
        self._options, self._rows = options, rows
        self._hot, self._cold = _HOT * landscape.scale, _cold(landscape)
        self._whole = fixed_point(rows, landscape.coefficients, resolution=self._cold / 1_000)
        self.lanes = ROW_BYTES // self._whole.values.itemsize

    def schedule(self, length: int, warm: bool) -> Schedule:
        given, size = self._options, self._rows.size
        # Halfway down, a good sample is loosened but not melted.
        derived_hot = math.sqrt(self._hot) * math.sqrt(self._cold) if warm else self._hot
        hot = given.initial_temperature or max(derived_hot, given.min_temperature or 0)
        cold = given.min_temperature or min(self._cold, hot)
        span = max(math.log(hot) - math.log(cold), 0)
        steps = max(1, length * size // (given.iterations_per_temperature or size) - 1)
        rate = given.cooling_rate or (min(max(math.exp(-span / steps), 1e-300), 1 - 1e-12) if span else 0.5)
        levels = int(span / -math.log(rate) + 1e-3) + 1
        moves = given.iterations_per_temperature or max(1, round(length * size / levels))
        parameters: Parameters = {
            "initial_temperature": hot,
            "cooling_rate": rate,
            "min_temperature": cold,
            "iterations_per_temperature": moves,
        }
        # The largest threshold must survive a trip through float32.
        largest = float(np.floor(np.nextafter(np.float32(2.0 ** (8 * self._whole.values.itemsize - 1)), 0)))
        cooling = Cooling(math.log(hot) - math.log(self._whole.unit), math.log(rate), levels, moves, largest)
        return Schedule(parameters, partial(self._begin, cooling))

    def _begin(self, cooling: Cooling, rng: Rng, start: Ints | None) -> Batch:
        size, lanes, values = self._rows.size, self.lanes, self._whole.values
        fields = aligned_rows(size, lanes, values.dtype)
        fields[:] = self._whole.linear[:, None]
        replicas = Replicas(
            bits=np.zeros(size, np.int64),
            fields=fields,
            energies=np.zeros(lanes, np.int64),
            best_bits=np.random.PCG64(int(rng[1])).random_raw(size).view(np.int64)
            if start is None
            else start.copy(),
            best_energies=np.full(lanes, np.iinfo(np.int64).max),
            changes=aligned_rows(1, lanes, np.int32 if values.itemsize <= 2 else np.int64)[0],
            thresholds=np.empty(THRESHOLDS + lanes, values.dtype),
            cursor=new_record(Cursor, level=LOADING, moves_left=size),
        )
        _, starts, columns, _ = self._rows.matrix
        advance = partial(
            anneal, starts, columns, values, cooling, replicas, _exponential_draws(), rng, SLICE_WORK
        )
        return Batch(advance, replicas.best_bits, replicas.best_energies)
