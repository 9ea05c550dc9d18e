"""Builds a linear model from blocks of like columns and rows."""

import numpy as np
from numpy.typing import ArrayLike

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import starts_of
from railqubo.search.highs import LinearModel

Term = tuple[ArrayLike, ArrayLike]
"""A factor and a column, or arrays of them."""


class LinearBuilder:
    def __init__(self, whole_times: bool = True) -> None:
        self._whole_times = whole_times
        # The columns' two bounds, and which are integers. It grows by doubling.
        self._columns, self._count = np.zeros((3, 64)), 0
        self._bounds: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._costs: list[Term] = []
        self._rows = 0

    @property
    def low(self) -> Floats:
        return self._columns[0, : self._count]

    @property
    def high(self) -> Floats:
        return self._columns[1, : self._count]

    def columns(self, low: ArrayLike, high: ArrayLike, is_integer: bool = True) -> Ints:
        lows, highs = np.broadcast_arrays(low, high)
        first, self._count = self._count, self._count + lows.size
        if self._count > self._columns.shape[1]:
            self._columns = np.pad(self._columns, ((0, 0), (0, self._count)))
        self._columns[:, first : self._count] = lows.ravel(), highs.ravel(), np.full(lows.size, is_integer)
        return np.arange(first, self._count).reshape(lows.shape)

    def times(self, low: ArrayLike, high: ArrayLike) -> Ints:
        return self.columns(low, high, self._whole_times)

    def flags(self, count: int) -> Ints:
        return self.columns(np.zeros(count), 1)

    def charge(self, *terms: Term) -> None:
        self._costs += terms

    def rows(self, low: ArrayLike, high: ArrayLike, *terms: Term) -> Ints:
        """One row for each entry of the arrays: low ≤ Σ factor × column ≤ high."""
        shape = np.broadcast_shapes(
            np.shape(low), np.shape(high), *(np.shape(part) for term in terms for part in term)
        )
        rows = self._rows + np.arange(int(np.prod(shape))).reshape(shape)
        self._rows += rows.size
        self._bounds.append((np.broadcast_to(low, shape).ravel(), np.broadcast_to(high, shape).ravel()))
        for term in terms:
            self.extend(rows, term)
        return rows

    def extend(self, rows: ArrayLike, term: Term) -> None:
        """Add a term to rows that exist."""
        at, factors, columns = (array.ravel() for array in np.broadcast_arrays(rows, *term))
        self._entries.append((at[factors != 0], columns[factors != 0], factors[factors != 0]))

    def at_least_unless(self, least: ArrayLike, later: Ints, earlier: Ints, *excuses: Term) -> None:
        """later − earlier ≥ least, unless one of the flags has the value that is named with it."""
        slack = np.asarray(least) - (self.low[later] - self.high[earlier])
        keep = np.broadcast_to(slack > 0, np.shape(later))
        slack, least = slack[keep], np.broadcast_to(least, keep.shape)[keep]
        terms = [(np.ones_like(slack), later[keep]), (-np.ones_like(slack), earlier[keep])]
        for excuse in excuses:
            flag, value = (np.broadcast_to(part, keep.shape)[keep] for part in excuse)
            terms.append((np.where(value, slack, -slack), flag))
            least = least - np.where(value, 0, slack)
        self.rows(least, np.inf, *terms)

    def build(self, offset: float) -> LinearModel:
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        # HiGHS takes a column only once in a row.
        cells, slots = np.unique(rows.astype(np.int64) << 32 | columns.astype(np.int64), return_inverse=True)
        rows, columns, factors = cells >> 32, cells & 0xFFFFFFFF, np.bincount(slots, factors, len(cells))
        costs = np.zeros(self._count)
        for factor, column in self._costs:
            np.add.at(costs, column, factor)  # type: ignore[arg-type]
        row_low, row_high = (
            np.concatenate(part).astype(np.float64) for part in zip(*self._bounds, strict=True)
        )
        return LinearModel(
            costs=costs,
            low=self.low,
            high=self.high,
            integer=self._columns[2, : self._count] > 0,
            row_starts=starts_of(np.bincount(rows, minlength=self._rows)),
            columns=columns.astype(np.int32),
            factors=factors.astype(np.float64),
            row_low=row_low,
            row_high=row_high,
            offset=offset,
        )
