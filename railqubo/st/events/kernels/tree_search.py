"""Plans the freed calls anew by a small tree search, while all other trains keep their order.

It puts the conflicts right from the earliest on, by preference the cheapest way, and backtracks a little.
Other trains move only as far as they are pushed.
"""

import math
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.records import Table, new_record, new_table, record
from railqubo.jit.rng import Rng, uniform
from railqubo.jit.views import viewed
from railqubo.st.events.graph import EventGraph
from railqubo.st.events.kernels.conflicts import (
    MOST_REMEDIES,
    NO_CONFLICT,
    Orders,
    Remedy,
    apply_remedy,
    next_conflict,
)
from railqubo.st.events.kernels.orders import sort_orders, start_partial
from railqubo.st.events.kernels.propagation import Partial, mark_changes, undo
from railqubo.st.traffic import Traffic

# Dead ends after which a search gives up. One that must place a train has more patience. Set by hand.
_MOST_FAILURES, _MOST_FAILURES_IN_PLACING = 8, 64
# In units of cost: what a headway of delay counts for beside the lateness.
_DELAY_WEIGHT = 0.3


@record
class Node:
    trail: int
    edges: int
    cost: float
    untried: int


@record
class Score:
    missing: int
    """Required trains that are out."""
    cost: float


class Tree(NamedTuple):
    """The open nodes of a search, and the best leaf that it has found."""

    nodes: Table[Node]
    remedies: Table[Table[Remedy]]
    """For each node, the most promising last. One more row is scratch."""
    found_times: Ints
    found_flags: Ints
    score: Score
    """Of the current timetable."""
    rng: Rng
    unit: float
    headway: float


class OrderSearch(NamedTuple):
    """All that a search for a better order works with."""

    traffic: Traffic
    graph: EventGraph
    partial: Partial
    orders: Orders
    tree: Tree


def new_tree(graph: EventGraph, rng: Rng, unit: float, headway: float) -> Tree:
    depth = 8 * len(graph.flags) + 1_000
    nodes, remedies = new_table(Node, depth), new_table(Remedy, (depth, MOST_REMEDIES + 1))
    found = np.zeros_like(graph.earliest), np.zeros_like(graph.flags)
    return Tree(nodes, remedies, *found, new_record(Score), rng, unit, headway)


@helper
def copy_into(source: Ints | Flags, target: Ints | Flags) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@helper
def _rank_remedies(search: OrderSearch, depth: int, count: int, noise: float) -> int:
    """Try each, and keep those that work. Returns how many."""
    traffic, graph, partial, _, tree = search
    node, remedies, kept = tree.nodes[depth], tree.remedies[depth], 0
    for slot in range(count if count > 1 else 0):
        remedies[MOST_REMEDIES], partial.tally.pushed = remedies[slot], 0
        remedy = remedies[MOST_REMEDIES]
        works = apply_remedy(traffic, graph, partial, remedy)
        # Recovery time hides what a delay will cost, so its length counts a little too.
        remedy.score = partial.tally.cost + _DELAY_WEIGHT * tree.unit * partial.tally.pushed / tree.headway
        remedy.score += noise * math.log(uniform(tree.rng))
        undo(partial, node.trail, node.edges, node.cost)
        if works:
            place = kept
            while place and remedies[place - 1].score < remedy.score:
                remedies[place], place = remedies[place - 1], place - 1
            remedies[place], kept = remedy, kept + 1
    return kept if count > 1 else count


@helper
def _backtrack(search: OrderSearch, depth: int) -> int:
    """Take the next remedy of the deepest node that has one. Returns the depth below it, or 0 if none has."""
    traffic, graph, partial, _, tree = search
    while depth:
        node = tree.nodes[depth - 1]
        if not node.untried:
            depth -= 1
            continue
        node.untried -= 1
        undo(partial, node.trail, node.edges, node.cost)
        works = apply_remedy(traffic, graph, partial, tree.remedies[depth - 1][node.untried])
        if works and partial.tally.cost <= partial.tally.ceiling:
            mark_changes(traffic, partial, node.trail)
            break
    return depth


@helper
def _search(search: OrderSearch, noise: float) -> float:
    """Depth first, until it has failed too often. Returns the cost of the best leaf below the ceiling."""
    traffic, graph, partial, orders, tree = search
    depth, failures, least, tally = 0, 0, math.inf, partial.tally
    while failures <= (_MOST_FAILURES if tally.ceiling < math.inf else _MOST_FAILURES_IN_PLACING):
        count, node = next_conflict(traffic, graph, partial, orders, tree.remedies[depth]), tree.nodes[depth]
        node.trail, node.edges, node.cost = tally.trail, tally.edges, tally.cost
        if count == NO_CONFLICT:
            least, tally.ceiling = tally.cost, tally.cost - 1e-6 * tree.unit
            copy_into(partial.times, tree.found_times)
            copy_into(partial.flags, tree.found_flags)
        is_leaf = count == NO_CONFLICT or depth + 1 == len(tree.nodes)
        node.untried = 0 if is_leaf else _rank_remedies(search, depth, count, noise)
        reached = _backtrack(search, depth + 1)
        failures, depth = failures + (reached <= depth), reached
        if not depth:
            break
    return least


@outlined
def replan(search: OrderSearch, allowance: float, noise: float) -> bool:
    """Look for a timetable of the trains in `partial.running`. It becomes the current one if it lacks fewer
    required trains, or costs at most `allowance` more. Returns whether it did.
    """
    traffic, graph, partial, orders, tree = search
    missing = 0
    for train in range(len(partial.running)):
        missing += graph.required[train] and not partial.running[train]
    ceiling = math.inf if missing < tree.score.missing else tree.score.cost + allowance
    if not start_partial(traffic, graph, partial, orders) or partial.tally.cost > ceiling:
        return False
    partial.tally.ceiling = ceiling
    cost = _search(search, noise)
    if cost < math.inf:
        tree.score.missing, tree.score.cost = missing, cost
        copy_into(partial.running, orders.placed)
        for event in orders.events:
            if partial.running[traffic.calls[event >> 1].train]:
                partial.current[event] = tree.found_times[event]
                orders.flags[event >> 1] = tree.found_flags[event >> 1] == 1
        sort_orders(traffic, graph, partial, orders)
    return cost < math.inf


@lean_kernel
def replan_once(search: OrderSearch, allowance: float) -> bool:
    return replan(viewed(search), allowance, 0.0)
