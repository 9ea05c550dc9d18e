"""An ejection chain: push one variable in, refill the room that those in its way leave, and so on.

A line that is pushed out mostly comes back at another shift and pushes the next one along, so one chain can
close up a platoon. Nothing that a chain has added is dropped again, which makes it end.
"""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Ints, Masks, Singles
from railqubo.jit.compiler import helper
from railqubo.jit.rng import Rng, below, random_bits
from railqubo.jit.vectors import WIDTH, at_most, choose, load, lowest_bit, splat, store
from railqubo.packing.kernels.graph import Graph, has
from railqubo.packing.kernels.independent_set import Choice, Packing, find_evicted, flip_in_line

# These were tuned together on days with and without shifts and track limits; the optimum is broad.
# In mean weights: the temperature at which a chain's first variable is drawn, the noise on the gains of the
# others, and how far below acceptance a chain may sink.
_FIRST_HEAT, _NOISE, _DEPTH = 0.8, 0.015, 1.3
# The most steps that gain nothing, and the most variables that may be tried in vain for want of a track.
_MOST_DETOURS, _MOST_REFUSALS = 4, 4
_DRAWS = 2_048


class Trail(NamedTuple):
    """Scratch for one chain at a time."""

    flipped: Ints
    barred: Masks
    """The variables that this chain may no longer add or drop."""
    logs: Singles
    """ln u, for uniform u."""
    lanes: Singles


def new_trail(size: int) -> Trail:
    count = _DRAWS + WIDTH
    logs = np.log((np.random.default_rng(0).permutation(count) + 0.5) / count).astype(np.float32)
    barred = np.zeros(size // WIDTH + 1, np.uint16)
    return Trail(np.zeros(size, np.int64), barred, logs, np.zeros(2 * WIDTH, np.float32))


@helper
def draw_variable(choice: Choice, trail: Trail, rng: Rng, block: int, unit: float) -> int:
    """Test sixteen variables at once against T·ln u. Returns one that passes and is not chosen, or -1."""
    thresholds = load(trail.logs, below(rng, _DRAWS)) * splat(_FIRST_HEAT * unit)
    passed = at_most(thresholds, load(choice.gains, WIDTH * block)) & ~np.int64(choice.chosen[block])
    if not passed:
        return -1
    # Begin at a random lane, so that no shift of a line is favoured.
    turn = random_bits(rng) & 15
    return WIDTH * block + ((lowest_bit((passed | passed << WIDTH) >> turn) + turn) & 15)


@helper
def _best_neighbour(graph: Graph, choice: Choice, trail: Trail, rng: Rng, variable: int, noise: float) -> int:
    """The one that is not barred and gains most, give or take the noise. -1 if all are barred."""
    best, blocks, draw = splat(-np.inf), splat(-1.0), below(rng, _DRAWS)
    for entry in range(np.uint64(graph.starts[variable]), np.uint64(graph.starts[variable + 1])):
        block = np.uint32(graph.blocks[entry])
        gains = load(choice.gains, WIDTH * np.int64(block)) - splat(noise) * load(trail.logs, draw)
        better = at_most(best, gains) & graph.masks[entry] & ~np.int64(trail.barred[block])
        best, blocks = choose(better, gains, best), choose(better, splat(block), blocks)
        draw = (draw + WIDTH + 1) % _DRAWS
    store(trail.lanes, 0, best)
    store(trail.lanes, WIDTH, blocks)
    lane, most = 0, trail.lanes[0]
    for other in range(1, WIDTH):
        lane, most = (other, trail.lanes[other]) if trail.lanes[other] > most else (lane, most)
    return max(-1, WIDTH * int(trail.lanes[WIDTH + lane]) + lane)


@helper
def _bar_neighbours(graph: Graph, trail: Trail, variable: int, first: int, last: int) -> tuple[int, int]:
    """Returns the first and the last block in which anything is barred."""
    for entry in range(np.uint64(graph.starts[variable]), np.uint64(graph.starts[variable + 1])):
        block = np.uint32(graph.blocks[entry])
        trail.barred[block] |= graph.masks[entry]
        first, last = min(first, int(graph.blocks[entry])), max(last, int(graph.blocks[entry]))
    return first, last


@helper
def _bar(trail: Trail, variable: int, first: int, last: int) -> tuple[int, int]:
    trail.barred[variable >> 4] |= 1 << (variable & 15)
    return min(first, variable >> 4), max(last, variable >> 4)


@helper
def _count_evicted(packing: Packing, choice: Choice, trail: Trail, variable: int, least_gain: float) -> int:
    """As `find_evicted`, but -1 also if a track would have to come from a variable that the chain added."""
    count = find_evicted(packing, choice, variable, choice.gains[variable] - least_gain)
    for place in range(count):
        if has(trail.barred, choice.evicted[place]):
            return -1
    return count


@helper
def eject(
    packing: Packing, choice: Choice, trail: Trail, rng: Rng, variable: int, unit: float, threshold: float
) -> int:
    """Run a chain from this variable. Returns how many it flipped, which `trail.flipped` lists.

    `unit` is the mean price, and `threshold` the change in price at which the chain would be accepted.
    """
    flips, vacated, change, first, last = 0, 0, 0.0, len(trail.barred), -1
    detours, refusals, least_gain = below(rng, _MOST_DETOURS + 1), _MOST_REFUSALS, -np.inf
    while variable >= 0:
        count = _count_evicted(packing, choice, trail, variable, least_gain)
        before = change
        for place in range(count + 1):
            flipped, sign = (choice.evicted[place], -1) if place < count else (variable, 1)
            flip_in_line(packing, choice, flipped, sign)
            first, last = _bar(trail, flipped, first, last)
            trail.flipped[flips] = flipped
            flips, change = flips + 1, change + sign * choice.prices[flipped]
        if count >= 0:
            first, last = _bar_neighbours(packing.graph, trail, variable, first, last)
            detours -= change <= before and flips > count + 1
        else:
            first, last = _bar(trail, variable, first, last)
            refusals -= 1
            vacated += refusals < 0
        least_gain = min(1.0, threshold - _DEPTH * unit - change) if detours > 0 else 1.0
        variable = -1
        while variable < 0 and vacated < flips:
            if not has(choice.chosen, trail.flipped[vacated]):
                variable = _best_neighbour(
                    packing.graph, choice, trail, rng, trail.flipped[vacated], _NOISE * unit
                )
            if variable < 0 or choice.gains[variable] < least_gain:
                variable, vacated = -1, vacated + 1
    for block in range(first, last + 1):
        trail.barred[np.uint64(block)] = 0
    return flips
