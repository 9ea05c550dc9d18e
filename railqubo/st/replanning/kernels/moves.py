"""Simulated annealing over the order of trains, each move a small tree search.

A move frees a late train and some that run beside it, and keeps the order of all others. It then puts the
conflicts right from the earliest on, by preference the cheapest way, and backtracks a little. What it finds
is accepted by the Metropolis rule. Other trains move only as far as they are pushed.
"""

import math
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.rng import Rng, below, uniform
from railqubo.jit.views import viewed
from railqubo.st.replanning.event_graph import DUE, PER_LATE_STEP, PER_STEP, EventGraph
from railqubo.st.replanning.kernels.conflicts import (
    NO_CONFLICT,
    apply_remedy,
    first_near,
    next_conflict,
    runs_beside,
)
from railqubo.st.replanning.kernels.orders import Orders, sort_orders, start_partial
from railqubo.st.replanning.kernels.propagation import (
    CEILING,
    COST,
    EDGES,
    PUSHED,
    TRAIL,
    WORK,
    Partial,
    mark_changes,
    undo,
)
from railqubo.st.space_time import (
    END_CALL,
    END_LINK,
    ENDLESS,
    FIRST_CALL,
    FIRST_LINK,
    LINK_TRAIN,
    TRAIN,
    SpaceTime,
)

# Columns of `Tree.nodes`.
_TRAIL, _EDGES, _LEFT = range(3)
# Cells of `Tree.score`: the cost of the current timetable and of the best, each infinite while there is none.
CURRENT, BEST = range(2)
# These trade the reach of a move against its cost. They were set by hand. Half of the moves keep to a stretch
# of time, of up to so many headways on either side.
_CHANCE_OF_NEIGHBOUR, _CHANCE_OF_STRETCH, _STRETCH, _MOST_FAILURES = 0.7, 0.5, 20, 8
# In units of cost: the noise in ranking remedies, and what a headway of delay counts for beside the lateness.
_NOISE, _DELAY_WEIGHT = 2.0, 0.3
# What all punctual trains together weigh in drawing one, beside the root of each other train's lateness.
_PUNCTUAL_WEIGHT = 0.3


class Tree(NamedTuple):
    """The open nodes of a move's search, the best leaf that it has found, and the chain's best timetable."""

    nodes: Ints
    node_costs: Floats
    remedies: Ints
    """[depth, remedy, column], the most promising last."""
    scores: Floats
    found_times: Ints
    found_flags: Ints
    best_times: Ints
    best_flags: Ints
    score: Floats
    trains: Ints
    """Those that run."""
    is_known: Flags
    """The trains that have a place in the current timetable."""
    floors: Floats
    """What each train costs alone."""
    lateness: Floats
    """Running sums, over `trains`, of how much each is worth a move."""
    chosen: Ints
    rng: Rng
    unit: float
    headway: float


@helper
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@helper
def _rank_remedies(
    network: SpaceTime, graph: EventGraph, partial: Partial, tree: Tree, depth: int, count: int, noise: float
) -> int:
    """Try each, and keep those that work. Returns how many."""
    node, remedies, kept = tree.nodes[depth], tree.remedies[depth], 0
    for slot in range(count if count > 1 else 0):
        partial.counts[PUSHED] = 0
        works = apply_remedy(network, graph, partial, remedies[slot])
        # Recovery time hides what a delay will cost, so its length counts a little too.
        score = partial.cost[COST] + _DELAY_WEIGHT * tree.unit * partial.counts[PUSHED] / tree.headway
        score += noise * math.log(uniform(tree.rng))
        undo(partial, node[_TRAIL], node[_EDGES], tree.node_costs[depth])
        if works:
            kind, first, second, place = remedies[slot, 0], remedies[slot, 1], remedies[slot, 2], kept
            while place and tree.scores[place - 1] < score:
                tree.scores[place] = tree.scores[place - 1]
                _copy(remedies[place - 1], remedies[place])
                place -= 1
            remedies[place, 0], remedies[place, 1], remedies[place, 2] = kind, first, second
            tree.scores[place], kept = score, kept + 1
    return kept if count > 1 else count


@helper
def _backtrack(network: SpaceTime, graph: EventGraph, partial: Partial, tree: Tree, depth: int) -> int:
    """Take the next remedy of the deepest node that has one. Returns the depth below it, or 0 if none has."""
    while depth:
        node = tree.nodes[depth - 1]
        if not node[_LEFT]:
            depth -= 1
            continue
        node[_LEFT] -= 1
        undo(partial, node[_TRAIL], node[_EDGES], tree.node_costs[depth - 1])
        if (
            apply_remedy(network, graph, partial, tree.remedies[depth - 1, node[_LEFT]])
            and partial.cost[COST] <= partial.cost[CEILING]
        ):
            mark_changes(network, partial, node[_TRAIL])
            break
    return depth


@outlined
def _search(
    network: SpaceTime, graph: EventGraph, partial: Partial, orders: Orders, tree: Tree, noise: float
) -> float:
    """Depth first, until it has failed too often. Returns the cost of the best leaf below the ceiling."""
    depth, failures, least = 0, 0, math.inf
    while failures <= _MOST_FAILURES:
        count = next_conflict(network, graph, partial, orders.runs, orders.scratch, tree.remedies[depth])
        node = tree.nodes[depth]
        node[_TRAIL], node[_EDGES], tree.node_costs[depth] = (
            partial.counts[TRAIL],
            partial.counts[EDGES],
            partial.cost[COST],
        )
        if count == NO_CONFLICT:
            least, partial.cost[CEILING] = partial.cost[COST], partial.cost[COST] - 1e-6 * tree.unit
            _copy(partial.times, tree.found_times)
            _copy(partial.flags, tree.found_flags)
        is_leaf = count == NO_CONFLICT or depth + 1 == len(tree.nodes)
        node[_LEFT] = 0 if is_leaf else _rank_remedies(network, graph, partial, tree, depth, count, noise)
        reached = _backtrack(network, graph, partial, tree, depth + 1)
        failures, depth = failures + (reached <= depth), reached
        if not depth:
            break
    return least


@helper
def _weigh_trains(network: SpaceTime, graph: EventGraph, partial: Partial, tree: Tree) -> None:
    total = 0.0
    for slot in range(len(tree.trains)):
        train = tree.trains[slot]
        cost = -tree.floors[train]
        for event in range(2 * network.trains[train, FIRST_CALL], 2 * network.trains[train, END_CALL]):
            costs, time = graph.costs[event], partial.current[event]
            cost += costs[PER_STEP] * (time - graph.earliest[event]) + costs[PER_LATE_STEP] * max(
                time - costs[DUE], 0.0
            )
        total += math.sqrt(max(cost, 0.0) / tree.unit) + _PUNCTUAL_WEIGHT / len(tree.trains)
        tree.lateness[slot] = total


@helper
def _draw_late_train(tree: Tree) -> int:
    draw, slot = uniform(tree.rng) * tree.lateness[len(tree.trains) - 1], 0
    while tree.lateness[slot] < draw:
        slot += 1
    return tree.trains[slot]


@helper
def _draw_run(network: SpaceTime, partial: Partial, rng: Rng, train: int, first: int, last: int) -> int:
    """One of its runs, by preference between these times."""
    origin, runs = (
        network.trains[train, FIRST_CALL],
        network.trains[train, END_CALL] - network.trains[train, FIRST_CALL] - 1,
    )
    for _ in range(8):
        call = origin + below(rng, runs)
        if partial.current[2 * call + 2] >= first and partial.current[2 * call] <= last:
            break
    return call


@helper
def _neighbour(
    network: SpaceTime,
    graph: EventGraph,
    partial: Partial,
    orders: Orders,
    tree: Tree,
    train: int,
    first: int,
    last: int,
) -> int:
    """A linked train, or the next one before or after this one on a section; or -1."""
    rng = tree.rng
    links = network.train_links[network.trains[train, FIRST_LINK] : network.trains[train, END_LINK]]
    if len(links) and below(rng, 2):
        entry = links[below(rng, len(links))]
        partner = network.links[entry[0], LINK_TRAIN + 1 - entry[1]]
        return partner if partner >= 0 and tree.is_known[partner] else -1
    call = _draw_run(network, partial, rng, train, first, last)
    runs = runs_beside(network, graph, orders.runs, call)
    place = first_near(runs, partial.current, partial.current[2 * call + 1]) + 2 * below(rng, 2) - 1
    return network.calls[runs[place], TRAIN] if 0 <= place < len(runs) else -1


@helper
def _free_train(
    network: SpaceTime, partial: Partial, orders: Orders, train: int, first: int, last: int
) -> None:
    end = network.trains[train, END_CALL]
    for call in range(network.trains[train, FIRST_CALL], end):
        orders.is_freed[call] |= (
            partial.current[2 * min(call + 1, end - 1)] >= first and partial.current[2 * call] <= last
        )


@helper
def _free_neighbourhood(
    network: SpaceTime, graph: EventGraph, partial: Partial, orders: Orders, tree: Tree
) -> None:
    """A late train and some next to it, all the way or for a stretch; and those that have no place."""
    rng, first, last = tree.rng, -ENDLESS, ENDLESS
    for call in range(len(orders.is_freed)):
        orders.is_freed[call] = not tree.is_known[network.calls[call, TRAIN]]
    tree.chosen[0], count = _draw_late_train(tree), 1
    if uniform(rng) < _CHANCE_OF_STRETCH:
        centre = partial.current[2 * _draw_run(network, partial, rng, tree.chosen[0], first, last) + 1]
        width = _STRETCH * tree.headway
        first, last = centre - int(width * uniform(rng)), centre + int(width * uniform(rng))
    while count < len(tree.chosen) and uniform(rng) < _CHANCE_OF_NEIGHBOUR:
        other = _neighbour(network, graph, partial, orders, tree, tree.chosen[below(rng, count)], first, last)
        if other >= 0:
            tree.chosen[count], count = other, count + 1
    for train in tree.chosen[:count]:
        _free_train(network, partial, orders, train, first, last)


@helper
def _accept(
    network: SpaceTime, graph: EventGraph, partial: Partial, orders: Orders, tree: Tree, cost: float
) -> None:
    _copy(tree.found_times, partial.current)
    for call in range(len(orders.flags)):
        orders.flags[call] = np.int64(tree.found_flags[call] == 1)
    for train in tree.trains:
        tree.is_known[train] = True
    sort_orders(graph, partial, orders)
    _weigh_trains(network, graph, partial, tree)
    tree.score[CURRENT] = cost
    if cost < tree.score[BEST] - 1e-7 * tree.unit:
        tree.score[BEST] = cost
        _copy(partial.current, tree.best_times)
        _copy(orders.flags, tree.best_flags)


@lean_kernel
def anneal_orders(
    network: SpaceTime,
    graph: EventGraph,
    partial: Partial,
    orders: Orders,
    tree: Tree,
    temperature: float,
    moves: int,
    work: int,
) -> int:
    """Try moves until their count or the work runs out. Returns how many were tried."""
    network, graph, partial, orders, tree = viewed((network, graph, partial, orders, tree))
    sort_orders(graph, partial, orders)
    _weigh_trains(network, graph, partial, tree)
    end, tried = partial.counts[WORK] + work, 0
    while tried < moves and partial.counts[WORK] < end:
        tried += 1
        _free_neighbourhood(network, graph, partial, orders, tree)
        ceiling = tree.score[CURRENT] - temperature * math.log(uniform(tree.rng))
        if start_partial(network, graph, partial, orders) and partial.cost[COST] <= ceiling:
            partial.cost[CEILING] = ceiling
            cost = _search(network, graph, partial, orders, tree, _NOISE * tree.unit * uniform(tree.rng) ** 2)
            if cost < math.inf:
                _accept(network, graph, partial, orders, tree, cost)
    return tried
