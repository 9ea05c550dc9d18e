"""A packing's QUBO in the whole numbers that a machine takes.

The weights are rounded first, and the penalties raised above the rounded weights. So however few the bits,
each variable is worth something, each conflict stays, and breaking a rule never pays.
"""

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import Constraints, Prices, priced_qubo, prices_of
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.precision import Precision


def rounded_qubo(
    exact: Qubo, packing: Packing, rows: Constraints, penalty: float | None, precision: Precision
) -> Qubo | None:
    """At about the finest scale that fits. None if even equal weights and the least penalties do not."""
    prices = prices_of(packing, rows, penalty)

    def at(scale: float) -> Qubo:
        return priced_qubo(packing, rows, _rounded(prices, rows.losses, scale, precision, penalty))[0]

    coarsest = 2 * max(float(np.max(part, initial=0)) for part in prices)
    scale, growth = precision.excess(exact) or 1.0, 0.02
    while (excess := precision.excess(qubo := at(scale))) > 1:
        if scale >= coarsest:
            return None
        scale, growth = scale * max(excess, 1 + growth), 2 * growth
    return qubo


def _rounded(
    prices: Prices, losses: Floats, scale: float, precision: Precision, penalty: float | None
) -> Prices:
    step, pair_step = precision.steps
    exact, size = prices.weights / scale, len(prices.weights)
    weights = step * np.maximum(1, np.rint(exact / step))
    # A loss of several lines grows by no more than the weight that rounding has raised most.
    lost = np.minimum(np.ceil(losses / scale * (weights / exact).max(initial=1)), weights.sum())
    lost[:size] = np.where(losses[:size] <= prices.weights, weights, lost[:size])

    def raised(given: Floats, step: int) -> Floats:
        """A given penalty stays one number, and is raised only above the losses that it was above."""
        least = np.where(given > losses, lost // step + 1, 1)
        return step * np.maximum(np.rint(given / scale / step), least.max(initial=1) if penalty else least)

    # A row's penalty is doubled in its couplings, which makes it a multiple of their step.
    rows = raised(prices.rows, step)
    return Prices(weights, raised(prices.conflicts, pair_step), rows, float(rows.max(initial=step)))
