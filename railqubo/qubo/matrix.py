"""The sparse QUBO that compilers build and kernels sample."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Qubo:
    """Minimise `offset + Σ linear[i]·x[i] + Σ_{i<j} Q[i, j]·x[i]·x[j]`.

    Q is held in compressed rows, without a diagonal. Each pair stands in the rows of both its variables, with
    its whole coefficient, so a row lists all that flipping its variable changes.
    """

    linear: NDArray[np.float64]
    row_starts: NDArray[np.int64]
    columns: NDArray[np.int32]
    values: NDArray[np.float64]
    offset: float = 0.0

    @classmethod
    def from_terms(
        cls, size: int, first: ArrayLike, second: ArrayLike, values: ArrayLike, offset: float = 0.0
    ) -> Self:
        """Sum `value·x[first]·x[second]`. Repeated and mirrored terms add up; x·x is x."""
        i, j = np.asarray(first, np.int64), np.asarray(second, np.int64)
        weights = np.asarray(values, np.float64)
        diagonal = i == j
        linear = np.bincount(i[diagonal], weights[diagonal], size).astype(np.float64)
        i, j, weights = i[~diagonal], j[~diagonal], weights[~diagonal]
        pairs, slots = np.unique(np.minimum(i, j) * size + np.maximum(i, j), return_inverse=True)
        sums = np.bincount(slots, weights, len(pairs)).astype(np.float64)
        low, high = np.divmod(pairs[sums != 0], max(size, 1))
        rows, columns = np.concatenate((high, low)), np.concatenate((low, high))
        order = np.argsort(rows, kind="stable")
        row_starts = np.concatenate(([0], np.cumsum(np.bincount(rows, minlength=size))))
        return cls(
            linear, row_starts, columns[order].astype(np.int32), np.tile(sums[sums != 0], 2)[order], offset
        )

    @property
    def size(self) -> int:
        return len(self.linear)

    @property
    def couplings(self) -> int:
        return len(self.columns) // 2

    def pairs(self) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
        """Each coupling once, as arrays of i, j and value with i < j."""
        rows = np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.row_starts))
        upper = rows < self.columns
        return rows[upper], self.columns[upper], self.values[upper]

    def energy(self, bits: ArrayLike) -> float:
        on = np.asarray(bits).astype(bool)
        both = np.repeat(on, np.diff(self.row_starts)) & on[self.columns]
        return float(self.offset + self.linear[on].sum() + self.values[both].sum() / 2)

    def energies(self, rows: NDArray[np.int8]) -> NDArray[np.float64]:
        """Of many samples. Not by matrix products, which would wake BLAS threads that then spin."""
        first, second, values = self.pairs()
        parts = np.array_split(rows, 1 + len(rows) * (self.size + len(values)) // 2**22)
        return self.offset + np.concatenate(
            [
                np.einsum("ri,i->r", part, self.linear)
                + np.einsum("rp,p->r", part[:, first] & part[:, second], values)
                for part in parts
                if len(part)
            ]
        )
