"""The QUBO of a packing. For model KP this is equation 21 of the paper, with track limits added."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import Lists, grouped, rows_of, selected, transposed
from railqubo.limits import Limits, refuse_above
from railqubo.packing.kernels.graph import Graph, count_bits, neighbour_lists, new_marks, write_rows
from railqubo.packing.kernels.independent_set import Packing
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.penalties import MARGIN, QuboBuilder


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
    packing: Packing, penalty: float | None, limits: Limits, rows: Constraints | None = None
) -> tuple[Qubo, list[str]]:
    """The QUBO, and the names of the slack variables that come last in it. `rows` replace the limits."""
    rows, size = rows or limit_constraints(packing), len(packing.weights)
    terms = size + conflict_count(packing) + (np.diff(rows.columns.starts) ** 2).sum() // 2
    advice = "Offer fewer candidates or shifts, or solve without `penalty` and `formulation`."
    refuse_above(terms, limits.qubo_terms, f"QUBO terms over {size:,} variables", advice)
    return priced_qubo(packing, rows, prices_of(packing, rows, penalty))


def prices_of(packing: Packing, rows: Constraints, penalty: float | None) -> Prices:
    """With `penalty` a conflict costs 2λ, as each pair stands twice in the paper's sum.

    Without, it costs just more than the lower of the two losses, and a broken row just more than its highest.
    Dropping a line from any state that breaks a rule then lowers the energy, so the ground state breaks none.
    """
    if penalty is None:
        prices = MARGIN * rows.losses
        return Prices(packing.weights, prices, prices, MARGIN * packing.weights.sum())
    prices = np.full(len(rows.losses), float(penalty))
    return Prices(packing.weights, 2 * prices, prices, penalty)


def priced_qubo(packing: Packing, rows: Constraints, prices: Prices) -> tuple[Qubo, list[str]]:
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


def restricted(packing: Packing, variables: Ints, room: Ints) -> Packing:
    """The packing over some variables only, each limit having `room` places left."""
    renumbered = np.full(len(packing.weights), -1)
    renumbered[variables] = np.arange(len(variables))
    graph = graph_of(Lists(*neighbour_lists(packing.graph, variables, renumbered)))
    own = selected(packing.limits_of, renumbered >= 0)
    members = grouped(len(room), own.items, renumbered[np.sort(variables)][rows_of(own)])
    binding = np.diff(members.starts) > np.maximum(room, 0)
    members = selected(members, binding)
    return Packing(
        packing.weights[variables], graph, members, transposed(members, len(variables)), room[binding]
    )


def packing_penalties(losses: Floats, penalty: float | None) -> dict[str, float]:
    """λ as a solution reports it. A derived λ differs from pair to pair, and the largest is given."""
    if penalty is not None:
        return {"penalty": penalty}
    return {"penalty": MARGIN * float(losses.max(initial=0)) / 2, "penalty_margin": MARGIN}
