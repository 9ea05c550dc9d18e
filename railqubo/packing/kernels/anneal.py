"""Simulated annealing of a packing. A move is an ejection chain, accepted or undone as a whole."""

import math

from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.rng import Rng, below, uniform
from railqubo.packing.kernels.ejection import Trail, draw_variable, eject
from railqubo.packing.kernels.graph import has
from railqubo.packing.kernels.independent_set import Choice, Packing, flip_in_line

# Moves stay in one neighbourhood for about this long, so that its rows of the graph stay in the cache.
_MOVES_PER_VISIT = 256


@helper
def work_per_flip(packing: Packing) -> int:
    """About the cycles that a chain takes for each variable that it flips."""
    return 100 + (6 * len(packing.graph.blocks) + 12 * len(packing.limits_of.items)) // len(packing.weights)


@helper
def keep_as_best(choice: Choice) -> None:
    choice.weight.best = choice.weight.now
    for block in range(len(choice.chosen)):
        choice.best[block] = choice.chosen[block]


@lean_kernel
def anneal(
    packing: Packing,
    choice: Choice,
    trail: Trail,
    rng: Rng,
    unit: float,
    scale: float,
    temperature: float,
    moves: int,
    work: int,
) -> int:
    """Try moves until their count or the work runs out, and return how many were tried.

    `unit` is the mean price, and `scale` the price of a weight of 1.
    """
    # The blocks that hold a variable's neighbours: the natural length of a stretch.
    reach, flip_work = len(packing.graph.blocks) // len(packing.weights), work_per_flip(packing)
    block_count = len(choice.chosen)
    visited = below(rng, block_count)
    for move in range(moves):
        if below(rng, _MOVES_PER_VISIT) == 0:
            visited = below(rng, block_count)
        block = (visited + below(rng, reach)) % block_count
        variable = draw_variable(choice, trail, rng, block, unit)
        work -= 20
        if variable >= 0:
            weight, threshold = choice.weight.now, temperature * math.log(uniform(rng))
            flips = eject(packing, choice, trail, rng, variable, unit, scale * threshold)
            work -= flip_work * flips
            if choice.weight.now < weight + threshold:
                for flipped in trail.flipped[:flips]:
                    flip_in_line(packing, choice, flipped, -1 if has(choice.chosen, flipped) else 1)
                choice.weight.now = weight
            elif choice.weight.now > choice.weight.best:
                keep_as_best(choice)
        if work <= 0:
            return move + 1
    return moves
