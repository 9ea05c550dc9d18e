"""Runs simulated days, and sums up how punctual they were."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from railqubo.delays.graph import DelayGraph
from railqubo.delays.kernels import DRAWS, FIGURES, Edges, blame, propagate, tally
from railqubo.jit.arrays import Floats, Ints, Singles
from railqubo.problem import StProblem
from railqubo.problem.punctuality import DEFAULT_RUNS, DEFAULT_SEED
from railqubo.solution import Punctuality

REPORTED, SEARCHED = 0, 1
"""Two streams of days that share none, so that a plan is never judged by the days that it was made for."""
_MOST_LANES, _FEWEST_LANES, _TABLE_CELLS = 64, 16, 2**24


class Batch(NamedTuple):
    """Some days, one in each lane."""

    salt: int
    delays: Singles


class Days:
    """The days of one seed. The tables that it hands out are used again for the next batch."""

    def __init__(self, graph: DelayGraph, seed: int = DEFAULT_SEED, stream: int = REPORTED) -> None:
        self.graph, self._salts = graph, np.random.default_rng([seed, stream])
        self.lanes = _MOST_LANES if graph.size * _MOST_LANES <= _TABLE_CELLS else _FEWEST_LANES
        self._delays = self.new_table(self.lanes)

    def new_table(self, lanes: int) -> Singles:
        return np.zeros((self.graph.size + 1, lanes), np.float32)

    def batches(self, edges: Edges, runs: int) -> Iterator[Batch]:
        for done in range(0, runs, self.lanes):
            delays = self._delays if runs - done >= self.lanes else self.new_table(runs - done)
            salt = int(self._salts.integers(2**63))
            propagate(edges, self.graph.shocks, _draws(), salt, True, delays)
            yield Batch(salt, delays)

    def add_blame(self, edges: Edges, batch: Batch, passed: Floats) -> None:
        blame(edges, self.graph.shocks, _draws(), batch.salt, batch.delays, passed)


@cache
def _draws() -> Singles:
    """Evenly spaced quantiles in a random order, with the first few again at the end for the last lanes."""
    quantiles = np.random.default_rng(0).permutation(-np.log((np.arange(DRAWS) + 0.5) / DRAWS))
    return np.append(quantiles, quantiles[:_MOST_LANES]).astype(np.float32)


class Tally:
    """The four figures of punctuality, for groups of arrivals."""

    def __init__(self, days: Days, edges: Edges, groups: Ints | None = None, count: int = 1) -> None:
        """`groups` has a row for each of the graph's arrivals, with all its groups. Default: one group."""
        groups = np.zeros((len(days.graph.arrivals), 1), np.int64) if groups is None else groups
        self._days, self._edges, self._groups = days, edges, np.ascontiguousarray(groups)
        self.arrivals = np.bincount(groups.ravel(), minlength=count)
        self._runs, self._alone = 0, days.new_table(days.lanes)
        self._sums, self._squares = np.zeros((2, count, FIGURES))

    def add(self, batch: Batch) -> None:
        graph, lanes = self._days.graph, batch.delays.shape[1]
        alone = self._alone if lanes == self._days.lanes else self._days.new_table(lanes)
        propagate(self._edges, graph.shocks, _draws(), batch.salt, False, alone)
        sums = np.zeros((*self._sums.shape, lanes), np.float32)
        tally(graph.arrivals, self._groups, batch.delays, alone, sums)
        self._runs += lanes
        self._sums += sums.sum(axis=2, dtype=float)
        self._squares += np.einsum("gfl,gfl->gf", sums, sums, dtype=float)

    def figures(self) -> Floats:
        """A row for each group. One without arrivals has no delay."""
        means = self._sums / self._runs / np.maximum(self.arrivals, 1)[:, None]
        means[self.arrivals == 0, 2:] = 1
        return means

    def standard_errors(self) -> Floats:
        """Arrivals of one day depend on each other, so these come from the spread between whole days."""
        spread = np.maximum(self._squares - self._sums**2 / self._runs, 0) / max(self._runs - 1, 1)
        errors: Floats = np.sqrt(spread / self._runs) / np.maximum(self.arrivals, 1)[:, None]
        return errors


def written(figures: Floats | list[float]) -> dict[str, float]:
    """A row of figures as the fields of `Punctuality`."""
    rounded = (round(float(value), digits) for value, digits in zip(figures, (3, 3, 5, 5), strict=True))
    return dict(zip(Punctuality.model_fields, rounded, strict=True))


def punctuality(graph: DelayGraph) -> tuple[Punctuality, float | None]:
    """As `simulate` gives it by default, and the cost of one period's delays if the problem prices them."""
    problem, days, edges = graph.plan.problem, Days(graph), graph.edges()
    price = problem.robustness.late_cost if isinstance(problem, StProblem) and problem.robustness else None
    total, late_s, priorities = Tally(days, edges), 0.0, graph.priorities()
    for batch in days.batches(edges, DEFAULT_RUNS):
        total.add(batch)
        late_s += float(batch.delays[graph.arrivals].sum(axis=1) @ priorities) if price else 0
    cost = None if price is None else round(price * late_s / 60 / DEFAULT_RUNS / graph.copies, 3)
    return Punctuality(**written(total.figures()[0])), cost
