"""Upper bounds on the weight that any choice of lines can have."""

import numpy as np

from railqubo.jit.arrays import Flags, Floats
from railqubo.jit.lists import Lists, grouped, joined, selected
from railqubo.kp.compiler import KpModel, group_numbers
from railqubo.kp.headway_cliques import headway_cliques
from railqubo.packing.kernels.cliques import balance, find_overfull, new_growth, reduce_weights, trim_prices
from railqubo.packing.qubo import conflict_count
from railqubo.search.budget import Budget
from railqubo.search.objective_step import objective_step_of, round_up
from railqubo.search.search import Search

# The smoothing, as a share of the mean weight. It falls from round to round, down to where it hides nothing.
_FIRST_SMOOTHING, _LAST_SMOOTHING = 0.1, 0.001
# More passes settle the prices, and more rounds add cliques. Set by hand.
_PASSES, _MOST_ROUNDS = 12, 150
# The rounds and the last smoothing for the cliques of headways, before any others are sought.
_HEADWAY_ROUNDS, _HEADWAY_SMOOTHING = 8, 0.004
# In a larger graph there is no time for the rounds after which sought cliques do better.
_SOUGHT_CONFLICTS_PER_S = 6_000_000


def all_lines_weight(model: KpModel) -> float:
    """The weight if nothing but groups were in the way."""
    weights = np.zeros(len(model.lines))
    weights[model.candidates] = model.packing.weights
    groups = group_numbers(model.problem)
    heaviest = np.zeros(groups.max(initial=-1) + 1)
    np.maximum.at(heaviest, groups[groups >= 0], weights[groups >= 0])
    return float(weights[groups < 0].sum() + heaviest.sum())


class CliqueRelaxation:
    """Puts a price on each of some cliques and track limits, and adds cliques that the prices leave overfull.

    For any prices ≥ 0, no choice weighs more than Σ price × capacity plus the weights that the prices leave
    unpaid.
    """

    def __init__(self, model: KpModel) -> None:
        packing, size = model.packing, len(model.shifts)
        self._model, self._packing, self._growth = model, packing, new_growth(size)
        lines = grouped(len(model.lines), model.candidates, np.arange(size))
        binds = np.diff(packing.members.starts) > packing.capacities
        self._sets = joined([lines, selected(packing.members, binds)])
        self._capacities: Floats = np.concatenate((np.ones(len(model.lines)), packing.capacities[binds]))
        self._prices = np.zeros(len(self._capacities))
        self._prices[model.candidates] = packing.weights
        self._permanent = len(self._prices)
        self._out = Lists(np.zeros(size + 1, np.int64), np.empty(size + 100_000, np.int32))

    def tighten(self, search: Search, budget: Budget) -> None:
        """Cliques of headways come cheap, and those that are sought also cover overtaking."""
        cliques = headway_cliques(self._model.rules, self._model.runs, self._model.variables)
        self._keep([self._sets, cliques], np.ones(len(self._prices), np.bool_))
        can_seek = conflict_count(self._packing) <= _SOUGHT_CONFLICTS_PER_S * budget.seconds
        rounds = _HEADWAY_ROUNDS if can_seek else _MOST_ROUNDS
        self._descend(search, budget, rounds, _HEADWAY_SMOOTHING, seek_cliques=False)
        self._descend(search, budget.part(), _MOST_ROUNDS, _LAST_SMOOTHING, seek_cliques=True)

    def _descend(
        self, search: Search, budget: Budget, rounds: int, last_smoothing: float, *, seek_cliques: bool
    ) -> None:
        weights = self._packing.weights
        objective_step, mean = objective_step_of(weights), float(weights.mean())
        for done in range(rounds):
            if budget.exhausted() or search.settled_by():
                return
            progress = max(done / (rounds - 1), budget.elapsed / max(budget.seconds, 1e-9))
            smoothing = mean * _FIRST_SMOOTHING * (last_smoothing / _FIRST_SMOOTHING) ** progress
            shares = np.exp(np.clip(self._unpaid(self._prices) / smoothing, -200, 30))
            self._balance(shares, smoothing, budget)
            if seek_cliques:
                self._add_cliques(shares, budget)
                self._balance(shares, smoothing, budget)
            search.prove(
                round_up(-self._bound(), objective_step),
                "Lagrangian relaxation of cliques of the conflict graph",
            )

    def _balance(self, shares: Floats, smoothing: float, budget: Budget) -> None:
        for _ in range(_PASSES // 4):
            if not budget.exhausted():
                balance(self._sets, self._capacities, self._prices, shares, smoothing, 4)

    def _unpaid(self, prices: Floats) -> Floats:
        unpaid = self._packing.weights.copy()
        reduce_weights(self._sets, prices, unpaid)
        return unpaid

    def _bound(self) -> float:
        prices = self._prices.copy()
        trim_prices(self._sets, prices, self._unpaid(prices))
        return float(prices @ self._capacities + np.maximum(self._unpaid(prices), 0).sum()) * (1 + 1e-12)

    def _add_cliques(self, shares: Floats, budget: Budget) -> None:
        keep = self._prices > 0
        keep[: self._permanent] = True
        parts, taken = [selected(self._sets, keep)], np.zeros(len(shares))
        seeds = np.argsort(-shares)[: np.count_nonzero(shares > 0.002)]
        for some in np.array_split(seeds, len(seeds) // 256 + 1):
            if budget.exhausted():
                break
            count = find_overfull(self._packing.graph, shares, some, taken, self._growth, self._out)
            parts.append(
                Lists(self._out.starts[: count + 1].copy(), self._out.items[: self._out.starts[count]].copy())
            )
        self._keep(parts, keep)

    def _keep(self, parts: list[Lists], keep: Flags) -> None:
        """`parts` are the sets that are kept, and then new cliques."""
        self._sets = joined(parts)
        added = len(self._sets.starts) - 1 - np.count_nonzero(keep)
        self._capacities = np.concatenate((self._capacities[keep], np.ones(added)))
        self._prices = np.concatenate((self._prices[keep], np.zeros(added)))
