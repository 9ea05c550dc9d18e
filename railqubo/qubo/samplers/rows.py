"""A QUBO as the kernels see it, cut into blocks that each take a few milliseconds."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike, NDArray

from railqubo.jit.arrays import Floats, Ints
from railqubo.qubo.kernels.couplings import Matrix, add_energies
from railqubo.qubo.matrix import Qubo
from railqubo.search.budget import Budget, BudgetExhaustedError

_BLOCK_ENTRIES = 1 << 19
_CACHE_LINE = 64


class Rows:
    def __init__(self, qubo: Qubo, budget: Budget) -> None:
        self.size, self.entries, self.offset = qubo.size, len(qubo.columns), qubo.offset
        # Any other type or layout would make Numba compile each kernel again.
        self.matrix = Matrix(
            np.require(qubo.linear, np.float64, ["C", "W"]),
            np.require(qubo.row_starts, np.int64, ["C", "W"]),
            np.require(qubo.columns, np.int32, ["C", "W"]),
            np.require(qubo.values, np.float64, ["C", "W"]),
        )
        self._budget = budget
        cuts = np.searchsorted(qubo.row_starts, np.arange(_BLOCK_ENTRIES, self.entries, _BLOCK_ENTRIES))
        self._blocks = list(pairwise([0, *cuts.tolist(), self.size]))

    def blocks(self) -> Iterator[tuple[int, int]]:
        """Ranges of rows that cover the matrix. Raises `BudgetExhaustedError` between two of them."""
        for block in self._blocks:
            self._budget.raise_if_exhausted()
            yield block

    def entry_blocks(self) -> Iterator[slice]:
        starts = self.matrix.starts
        return (slice(starts[first], starts[end]) for first, end in self.blocks())

    def energies(self, masks: Ints, count: int) -> Floats:
        """The energy of each of `count` samples. Bit r of `masks[i]` is variable i of sample r.

        One sample is always evaluated. For more, on a large matrix, the budget may run out on the way.
        """
        energies = np.zeros(count)
        for first, end in self._blocks:
            if self._budget.exhausted() and count > 1 and len(self._blocks) > 1:
                raise BudgetExhaustedError
            add_energies(self.matrix, first, end, masks, energies)
        return energies + self.offset


def aligned_rows(rows: int, lanes: int, dtype: DTypeLike) -> NDArray:
    """A table of zeros that begins on a cache line, so that no vector straddles two."""
    size = rows * lanes * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -memory.__array_interface__["data"][0] % _CACHE_LINE
    return memory[skip : skip + size].view(dtype).reshape(rows, lanes)
