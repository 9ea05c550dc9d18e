"""A conflict-free choice of variables, which changes by adding one and dropping those in its way.

That is a compound flip of the KP-QUBO. It steps over the penalty wall that a single flip would have to climb.
"""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints, Masks, Singles
from railqubo.jit.compiler import helper, lean_kernel, subroutine
from railqubo.jit.lists import Lists
from railqubo.jit.records import record
from railqubo.jit.vectors import WIDTH, choose, load, lowest_bit, splat, store
from railqubo.packing.kernels.graph import Graph, has


class Packing(NamedTuple):
    """Maximise the weight of variables of which no two conflict, and of which no limit holds too many."""

    weights: Floats
    graph: Graph
    members: Lists
    """The variables under each limit: the trains that would stand in one station at one moment.

    One that stands for longer than the period is listed for each of its copies.
    """
    limits_of: Lists
    capacities: Ints


@record
class Weight:
    now: float
    best: float


class Choice(NamedTuple):
    prices: Singles
    """The weights, scaled to whole numbers so that float32 sums them without drift."""
    gains: Singles
    """Each variable's price, less the prices of its chosen neighbours."""
    chosen: Masks
    used: Ints
    """Chosen variables under each limit."""
    best: Masks
    weight: Weight
    evicted: Ints


@helper
def flip_in_line(packing: Packing, choice: Choice, variable: int, sign: int) -> None:
    graph, change = packing.graph, splat(sign * choice.prices[variable])
    # Unsigned indices spare Numba's test for negative ones.
    for entry in range(np.uint64(graph.starts[variable]), np.uint64(graph.starts[variable + 1])):
        at = WIDTH * graph.blocks[entry]
        gains = load(choice.gains, at)
        store(choice.gains, at, choose(graph.masks[entry], gains - change, gains))
    for slot in range(packing.limits_of.starts[variable], packing.limits_of.starts[variable + 1]):
        choice.used[packing.limits_of.items[slot]] += sign
    choice.chosen[variable >> 4] ^= 1 << (variable & 15)
    choice.weight.now += sign * packing.weights[variable]


@subroutine
def flip(packing: Packing, choice: Choice, variable: int, sign: int) -> None:
    flip_in_line(packing, choice, variable, sign)


@helper
def find_evicted(packing: Packing, choice: Choice, variable: int, allowance: float) -> int:
    """List the variables that must make way. Returns their count, or -1 if full limits cost over
    `allowance`.
    """
    graph, count = packing.graph, 0
    for entry in range(np.uint64(graph.starts[variable]), np.uint64(graph.starts[variable + 1])):
        mask = np.int64(graph.masks[entry] & choice.chosen[np.uint32(graph.blocks[entry])])
        while mask:
            choice.evicted[count] = WIDTH * graph.blocks[entry] + lowest_bit(mask)
            count += 1
            mask &= mask - 1
    limit, copies = -1, 0
    for slot in range(packing.limits_of.starts[variable], packing.limits_of.starts[variable + 1]):
        copies = copies + 1 if packing.limits_of.items[slot] == limit else 1
        limit = packing.limits_of.items[slot]
        excess, lightest = choice.used[limit] + copies - packing.capacities[limit], -1
        place = packing.members.starts[limit]
        while excess > 0 and place < packing.members.starts[limit + 1]:
            member = packing.members.items[place]
            place += 1
            if not has(choice.chosen, member):
                continue
            if _is_listed(choice.evicted, count, member):
                excess -= 1
            elif lightest < 0 or choice.prices[member] < choice.prices[lightest]:
                lightest = member
        if excess > 0:
            if lightest < 0 or allowance < choice.prices[lightest]:
                return -1
            allowance -= choice.prices[lightest]
            choice.evicted[count] = lightest
            count += 1
    return count


@helper
def _is_listed(items: Ints, count: int, item: int) -> bool:
    found = False
    for place in range(count):
        found |= items[place] == item
    return found


@lean_kernel
def fill(packing: Packing, choice: Choice, variables: Ints) -> None:
    """Add, in turn, each of the variables that nothing is in the way of."""
    for variable in variables:
        is_free = choice.gains[variable] == choice.prices[variable]
        if is_free and find_evicted(packing, choice, variable, 0.0) == 0:
            flip(packing, choice, variable, 1)


@lean_kernel
def release(packing: Packing, choice: Choice, variables: Ints) -> None:
    """Drop the variables, which are all chosen."""
    for variable in variables:
        flip(packing, choice, variable, -1)


@lean_kernel
def has_room(packing: Packing, choice: Choice, out: Flags) -> None:
    """Mark the variables that could be added with nothing dropped."""
    for variable in range(len(out)):
        out[variable] = choice.gains[variable] == choice.prices[variable]
        for slot in range(packing.limits_of.starts[variable], packing.limits_of.starts[variable + 1]):
            limit = packing.limits_of.items[slot]
            out[variable] &= choice.used[limit] < packing.capacities[limit]
