"""Builds a QUBO from an objective and constraints, each constraint as a squared penalty."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from railqubo.qubo.matrix import Qubo

# A penalty equal to what breaking a rule can gain would let broken states tie with the optimum. A quarter
# more separates them, keeps whole weights whole when scaled by four, and leaves the walls low enough to
# cross.
MARGIN = 1.25


def slack_weights(span: int) -> list[int]:
    """Powers of two, the last cut short, whose subsets sum to each of 0 to `span` and to nothing more."""
    powers = [1 << bit for bit in range(span.bit_length() - 1)]
    return [*powers, span - sum(powers)] if span else []


class QuboBuilder:
    """Slack variables are numbered after the problem's own, in the order in which they are made."""

    def __init__(self, size: int, offset: float = 0.0) -> None:
        self.size = size
        self.slack_names: list[str] = []
        self._offset = offset
        self._terms: list[Sequence[np.ndarray]] = [np.zeros((3, 0))]  # type: ignore[list-item]

    def add(self, first: ArrayLike, second: ArrayLike, values: ArrayLike) -> None:
        """Add value·x[first]·x[second] for each entry."""
        self._terms.append([array.ravel() for array in np.broadcast_arrays(first, second, values)])

    def require(
        self, name: str, variables: ArrayLike, factors: ArrayLike, low: int, high: int, penalty: float
    ) -> None:
        """Add penalty·(Σ factor·x + slack − high)², which can be zero only if low ≤ Σ factor·x ≤ high."""
        slack = slack_weights(high - low)
        own, factors = np.broadcast_arrays(np.asarray(variables, np.int64), factors)
        indices = np.concatenate((own, self.size + np.arange(len(slack))))
        weights = np.concatenate((factors, slack)).astype(np.float64)
        self.size += len(slack)
        self.slack_names += [f"slack[{name},{bit}]" for bit in range(len(slack))]
        i, j = np.triu_indices(len(indices), 1)
        self.add(indices[i], indices[j], 2 * penalty * weights[i] * weights[j])
        self.add(indices, indices, penalty * weights * (weights - 2 * high))
        self._offset += penalty * high**2

    def build(self) -> Qubo:
        first, second, values = (np.concatenate(column) for column in zip(*self._terms, strict=True))
        return Qubo.from_terms(self.size, first, second, values, self._offset)
