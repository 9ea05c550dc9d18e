"""The QUBO of a packing. For model KP this is equation 21 of the paper, with track limits added."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import Lists
from railqubo.limits import Limits
from railqubo.packing.kernels.graph import Graph, count_bits, neighbour_lists, new_marks, write_rows
from railqubo.packing.kernels.independent_set import Packing
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.penalties import MARGIN, QuboBuilder
from railqubo.qubo.precision import Precision


@dataclass(frozen=True)
class Constraints:
    """Rows of low ≤ Σ factor·x ≤ high, over a packing's variables and any further ones that follow them."""

    names: list[str]
    columns: Lists
    factors: Ints
    low: Ints
    high: Ints
    losses: Floats
    """For each variable, the most weight that is lost in doing without it."""


class Prices(NamedTuple):
    weights: Floats
    conflicts: Floats
    """A conflict costs the lower price of its two variables."""
    rows: Floats
    """A broken row costs the highest price of its variables."""
    empty_row: float
    """A row without variables is a turn that no line can serve."""


def limit_constraints(packing: Packing) -> Constraints:
    count, ones = len(packing.capacities), np.ones(len(packing.members.items), np.int64)
    names = [f"tracks,{limit}" for limit in range(count)]
    low = np.zeros(count, np.int64)
    return Constraints(names, packing.members, ones, low, packing.capacities, packing.weights)


def conflict_count(packing: Packing) -> int:
    return (count_bits(packing.graph.masks) - len(packing.weights)) // 2


def packing_qubo(
    packing: Packing, penalty: float | None, limits: Limits, rows: Constraints
) -> tuple[Qubo, list[str]]:
    """The QUBO, and the names of the slack variables that come last in it. `rows` replace the limits."""
    size = len(packing.weights)
    terms = size + conflict_count(packing) + (np.diff(rows.columns.starts) ** 2).sum() // 2
    advice = "Offer fewer candidates or shifts, or solve without `penalty` and `formulation`."
    limits.refuse_above("qubo_terms", terms, f"QUBO terms over {size:,} variables", advice)
    return _priced_qubo(packing, rows, _prices_of(packing, rows, penalty))


def _prices_of(packing: Packing, rows: Constraints, penalty: float | None) -> Prices:
    """With `penalty` a conflict costs 2λ, as each pair stands twice in the paper's sum.

    Without, it costs just more than the lower of the two losses, and a broken row just more than its highest.
    Dropping a line from any state that breaks a rule then lowers the energy, so the ground state breaks none.
    """
    if penalty is None:
        prices = MARGIN * rows.losses
        return Prices(packing.weights, prices, prices, MARGIN * packing.weights.sum())
    prices = np.full(len(rows.losses), float(penalty))
    return Prices(packing.weights, 2 * prices, prices, penalty)


def _priced_qubo(packing: Packing, rows: Constraints, prices: Prices) -> tuple[Qubo, list[str]]:
    size = len(prices.weights)
    starts, columns = neighbour_lists(packing.graph, np.arange(size), np.arange(size))
    values = np.repeat(prices.conflicts[:size], np.diff(starts))
    np.minimum(values, prices.conflicts[columns], out=values)
    pairwise = Qubo(-prices.weights, starts, columns, values)
    if not rows.names:
        return pairwise, []
    builder = QuboBuilder(len(prices.rows))
    builder.add(np.arange(size), np.arange(size), -prices.weights)
    builder.add(*pairwise.pairs())
    for row, name in enumerate(rows.names):
        own = slice(*rows.columns.starts[row : row + 2])
        members = rows.columns.items[own]
        price = prices.rows[members].max() if len(members) else prices.empty_row
        builder.require(name, members, rows.factors[own], int(rows.low[row]), int(rows.high[row]), price)
    return builder.build(), builder.slack_names


def graph_of(neighbours: Lists) -> Graph:
    size = len(neighbours.starts) - 1
    room = size + len(neighbours.items)
    graph = Graph(np.zeros(size + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.uint16))
    write_rows(neighbours, new_marks(size), graph)
    return Graph(graph.starts, graph.blocks[: graph.starts[-1]], graph.masks[: graph.starts[-1]])


def packing_penalties(losses: Floats, penalty: float | None) -> dict[str, float]:
    """λ as a solution reports it. A derived λ differs from pair to pair, and the largest is given."""
    if penalty is not None:
        return {"penalty": penalty}
    return {"penalty": MARGIN * float(losses.max(initial=0)) / 2, "penalty_margin": MARGIN}


def rounded_qubo(
    exact: Qubo, packing: Packing, rows: Constraints, penalty: float | None, precision: Precision
) -> Qubo | None:
    """In a machine's whole numbers, at about the finest scale that fits. None if not even equal weights fit.

    The weights are rounded first, and the penalties raised above the rounded weights. So however few the
    bits, each variable is worth something, each conflict stays, and breaking a rule never pays.
    """
    prices = _prices_of(packing, rows, penalty)

    def at(scale: float) -> Qubo:
        return _priced_qubo(packing, rows, _rounded(prices, rows.losses, scale, precision, penalty))[0]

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
