"""Builds a linear model from blocks of like columns and rows."""

import numpy as np
from numpy.typing import ArrayLike

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import starts_of
from railqubo.search.highs import LinearModel

Term = tuple[ArrayLike, ArrayLike]
"""A factor and a column, or arrays of them."""


class LinearBuilder:
    """Every column is an integer."""

    def __init__(self) -> None:
        self.low, self.high = np.zeros(0), np.zeros(0)
        self._bounds: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._costs: list[Term] = []
        self._rows = 0

    def columns(self, low: ArrayLike, high: ArrayLike) -> Ints:
        lows, highs = np.broadcast_arrays(low, high)
        first = len(self.low)
        self.low, self.high = np.append(self.low, lows), np.append(self.high, highs)
        return np.arange(first, len(self.low)).reshape(lows.shape)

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

    def at_least_unless(
        self, least: ArrayLike, later: Ints, earlier: Ints, *excuses: tuple[ArrayLike, int]
    ) -> None:
        """later − earlier ≥ least, unless one of the flags has the value that is named with it."""
        slack = np.asarray(least) - (self.low[later] - self.high[earlier])
        keep = np.broadcast_to(slack > 0, np.shape(later))
        slack, least = slack[keep], np.broadcast_to(least, keep.shape)[keep]
        flags = [
            (slack if value else -slack, np.broadcast_to(flag, keep.shape)[keep]) for flag, value in excuses
        ]
        unset = sum(not value for _, value in excuses)
        self.rows(least - unset * slack, np.inf, (1, later[keep]), (-1, earlier[keep]), *flags)

    def build(self, offset: float) -> LinearModel:
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        order, costs = np.argsort(rows, kind="stable"), np.zeros(len(self.low))
        for factor, column in self._costs:
            np.add.at(costs, column, factor)  # type: ignore[arg-type]
        row_low, row_high = (
            np.concatenate(part).astype(np.float64) for part in zip(*self._bounds, strict=True)
        )
        return LinearModel(
            costs=costs,
            low=self.low,
            high=self.high,
            integer=np.ones(len(costs), np.bool_),
            row_starts=starts_of(np.bincount(rows, minlength=self._rows)),
            columns=columns[order].astype(np.int32),
            factors=factors[order].astype(np.float64),
            row_low=row_low,
            row_high=row_high,
            offset=offset,
        )
