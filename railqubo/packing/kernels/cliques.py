"""Cliques of a conflict graph: sets of which at most one variable is chosen."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Indices, Ints, Masks
from railqubo.jit.compiler import helper, kernel, lean_kernel, subroutine
from railqubo.jit.lists import Lists
from railqubo.jit.vectors import WIDTH, lowest_bit
from railqubo.packing.kernels.graph import Graph, has


class Growth(NamedTuple):
    """Scratch for growing one clique. Each array has a mask for every block, and is all zero between uses."""

    common: Ints
    """The variables that conflict with every member so far."""
    row: Ints


def new_growth(size: int) -> Growth:
    return Growth(np.zeros(size // WIDTH + 1, np.int64), np.zeros(size // WIDTH + 1, np.int64))


@helper
def _open(graph: Graph, growth: Growth, seed: int) -> None:
    for entry in range(graph.starts[seed], graph.starts[seed + 1]):
        growth.common[graph.blocks[entry]] = graph.masks[entry]
    growth.common[seed >> 4] &= ~(1 << (seed & 15))


@subroutine
def _admit(graph: Graph, growth: Growth, seed: int, member: int) -> None:
    for entry in range(graph.starts[member], graph.starts[member + 1]):
        growth.row[graph.blocks[entry]] = graph.masks[entry]
    growth.row[member >> 4] &= ~(1 << (member & 15))
    for entry in range(graph.starts[seed], graph.starts[seed + 1]):
        growth.common[graph.blocks[entry]] &= growth.row[graph.blocks[entry]]
    for entry in range(graph.starts[member], graph.starts[member + 1]):
        growth.row[graph.blocks[entry]] = 0


@helper
def _first_common(graph: Graph, growth: Growth, seed: int, among: Masks) -> int:
    for entry in range(graph.starts[seed], graph.starts[seed + 1]):
        mask = growth.common[graph.blocks[entry]] & among[entry]
        if mask:
            return WIDTH * graph.blocks[entry] + lowest_bit(mask)
    return -1


@lean_kernel
def cover_edges(graph: Graph, uncovered: Masks, seed: int, growth: Growth, out: Lists) -> tuple[int, int]:
    """Write maximal cliques until every edge lies in one, or `out` is full. Returns the next seed and the
    count.

    `uncovered` begins as a copy of the graph's masks.
    """
    size, count = len(graph.starts) - 1, 0
    while seed < size:
        first = out.starts[count]
        if count + 1 == len(out.starts) or first + size > len(out.items):
            break
        _open(graph, growth, seed)
        member = _first_common(graph, growth, seed, uncovered)
        if member < 0:
            for entry in range(graph.starts[seed], graph.starts[seed + 1]):
                growth.common[graph.blocks[entry]] = 0
            seed += 1
            continue
        out.items[first], end = seed, first + 1
        while member >= 0:
            out.items[end] = member
            end += 1
            _admit(graph, growth, seed, member)
            member = _first_common(graph, growth, seed, uncovered)
            if member < 0:
                member = _first_common(graph, growth, seed, graph.masks)
        for member in out.items[first:end]:
            growth.row[member >> 4] |= 1 << (member & 15)
        for member in out.items[first:end]:
            for entry in range(graph.starts[member], graph.starts[member + 1]):
                uncovered[entry] &= ~growth.row[graph.blocks[entry]]
        for member in out.items[first:end]:
            growth.row[member >> 4] = 0
        count += 1
        out.starts[count] = end
    return seed, count


@kernel
def can_overfill(graph: Graph, members: Lists, limits_of: Lists, capacities: Ints) -> Flags:
    """False for a limit whose members, which are in order, fall into no more cliques than it has room for."""
    overfills, filled = np.zeros(len(capacities), np.bool_), members.starts[:-1].copy()
    cliques, row = np.zeros(len(members.items), np.int8), np.zeros(len(graph.starts) // WIDTH + 1, np.int64)
    for variable in range(len(graph.starts) - 1):
        for entry in range(graph.starts[variable], graph.starts[variable + 1]):
            row[graph.blocks[entry]] = graph.masks[entry]
        # Two copies of one train stand side by side.
        row[variable >> 4] &= ~(1 << (variable & 15))
        for limit in limits_of.items[limits_of.starts[variable] : limits_of.starts[variable + 1]]:
            if overfills[limit]:
                continue
            closed = 0
            for place in range(members.starts[limit], filled[limit]):
                closed |= 0 if has(row, members.items[place]) else 1 << cliques[place]
            first_open = lowest_bit(~closed)
            cliques[filled[limit]], overfills[limit] = first_open, first_open >= min(capacities[limit], 62)
            filled[limit] += 1
        for entry in range(graph.starts[variable], graph.starts[variable + 1]):
            row[graph.blocks[entry]] = 0
    return overfills


@lean_kernel
def find_overfull(
    graph: Graph, shares: Floats, seeds: Ints, taken: Floats, growth: Growth, out: Lists
) -> int:
    """Write greedy cliques whose shares sum to over 1, one for each seed that no earlier one holds.

    Returns their count. `taken` marks the variables of the cliques written.
    """
    count = 0
    for seed in seeds:
        first = out.starts[count]
        if count + 1 == len(out.starts) or first + len(shares) > len(out.items):
            break
        if taken[seed]:
            continue
        _open(graph, growth, seed)
        member, end, total = seed, first, 0.0
        while member >= 0:
            out.items[end] = member
            end += 1
            total += shares[member]
            _admit(graph, growth, seed, member)
            member, largest = -1, -1.0
            for entry in range(graph.starts[seed], graph.starts[seed + 1]):
                mask = growth.common[graph.blocks[entry]]
                while mask:
                    other = WIDTH * graph.blocks[entry] + lowest_bit(mask)
                    mask &= mask - 1
                    if shares[other] > largest:
                        member, largest = other, shares[other]
        if total > 1.02:
            for place in range(first, end):
                taken[out.items[place]] = 1
            count += 1
            out.starts[count] = end
    return count


@helper
def _total(members: Indices, shares: Floats) -> float:
    """Two sums side by side, and unsigned indices, halve the time."""
    even, odd = 1e-300, shares[members[-1]] if len(members) & 1 else 0.0
    for pair in range(len(members) >> 1):
        even += shares[np.uint32(members[2 * pair])]
        odd += shares[np.uint32(members[2 * pair + 1])]
    return even + odd


@lean_kernel
def balance(
    sets: Lists, capacities: Floats, prices: Floats, shares: Floats, temperature: float, passes: int
) -> None:
    """Move each set's price to where its members' shares just fill it, or to zero.

    A share is exp((weight − prices of its sets) / T). This is coordinate descent on the smoothed dual of the
    linear relaxation, as in Sinkhorn's scaling. Only the first pass looks at sets that have no price.
    """
    for done in range(passes):
        for row in range(len(prices)):
            if done and prices[row] == 0:
                continue
            members = sets.items[sets.starts[row] : sets.starts[row + 1]]
            total = _total(members, shares)
            if total <= capacities[row] and prices[row] == 0:
                continue
            step = max(np.log(total / capacities[row]), -prices[row] / temperature, -20.0)
            prices[row] = max(0.0, prices[row] + temperature * step)
            factor = np.exp(-step)
            for member in members:
                shares[np.uint32(member)] *= factor


@lean_kernel
def reduce_weights(sets: Lists, prices: Floats, reduced: Floats) -> None:
    """Take each set's price off its members."""
    for row, price in enumerate(prices):
        if price:
            for member in sets.items[sets.starts[row] : sets.starts[row + 1]]:
                reduced[np.uint32(member)] -= price


@lean_kernel
def trim_prices(sets: Lists, prices: Floats, reduced: Floats) -> None:
    """Lower each price as far as no member's reduced weight turns positive."""
    for row in range(len(prices)):
        spare = prices[row]
        if not spare:
            continue
        for place in range(sets.starts[row], sets.starts[row + 1]):
            spare = min(spare, -reduced[sets.items[place]])
        if spare > 0:
            prices[row] -= spare
            for place in range(sets.starts[row], sets.starts[row + 1]):
                reduced[sets.items[place]] += spare
