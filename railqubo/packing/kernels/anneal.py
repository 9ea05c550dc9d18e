"""Simulated annealing of a packing, in which one move melts a short stretch of the day and lets it set again.

Lines lock into platoons early in a plain anneal, and each stretch of the day does so well or badly by chance.
Judging each stretch by itself, by the Metropolis rule, keeps the good outcomes of many tries.
"""

import math

import numpy as np

from railqubo.jit.arrays import Masks, Singles
from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.rng import Rng, below, random_bits, uniform
from railqubo.jit.vectors import WIDTH, at_most, load, lowest_bit, splat
from railqubo.packing.kernels.independent_set import Choice, Packing, flip, insert

# These were tuned together on days with shifts of 5 and of 30 minutes; the optimum is broad. The greatest
# half-width of the melted core, and the width of the cold rim that adapts to it, in neighbourhoods.
_CORE, _RIM = 0.55, 1.7
# The core's first and last temperature, in mean weights.
_MELTING, _SETTING = 0.52, 0.02
_HOT_SWEEPS, _COLD_SWEEPS = 6, 2
# Dropping many light lines for a heavy one is easy and the reverse is not, so some moves drop two at most.
_GENTLE_SHARE = 0.4


@helper
def _stir(
    packing: Packing, choice: Choice, logs: Singles, rng: Rng, block: int, heat: float, most_dropped: int
) -> int:
    """Test sixteen variables at once against T·ln u, and add one that passes. Returns the effort, in
    flips.
    """
    draw = below(rng, len(logs) - WIDTH)
    passed = at_most(load(logs, draw) * splat(heat), load(choice.gains, WIDTH * block))
    passed &= ~np.int64(choice.chosen[block])
    if not passed:
        return 0
    # Begin at a random lane, so that no shift of a line is favoured.
    turn = random_bits(rng) & 15
    lane = (lowest_bit((passed | passed << WIDTH) >> turn) + turn) & 15
    return max(1, insert(packing, choice, WIDTH * block + lane, heat * logs[draw + lane], most_dropped))


@helper
def _copy(source: Masks, target: Masks) -> None:
    for block in range(len(source)):
        target[block] = source[block]


@lean_kernel
def become(packing: Packing, choice: Choice, wanted: Masks) -> None:
    """Change to the given choice, which is free of conflicts."""
    for sign in (-1, 1):
        for block in range(len(wanted)):
            differing = np.int64(wanted[block] ^ choice.chosen[block])
            differing &= wanted[block] if sign > 0 else choice.chosen[block]
            while differing:
                flip(packing, choice, WIDTH * block + lowest_bit(differing), sign)
                differing &= differing - 1


@lean_kernel
def anneal(
    packing: Packing,
    choice: Choice,
    before: Masks,
    logs: Singles,
    rng: Rng,
    unit: float,
    temperature: float,
    first_block: int,
    block_count: int,
    moves: int,
    work: int,
) -> int:
    """Try moves until their count or the work runs out, and return how many were tried.

    Moves are centred in `block_count` blocks from `first_block`, wrapping round. `unit` is the mean price,
    `logs` holds ln u for uniform u, and `before` is scratch.
    """
    blocks, size = len(choice.chosen), len(packing.weights)
    # The blocks that hold a variable's neighbours: the natural length of a stretch.
    reach = len(packing.graph.blocks) / size
    work_per_flip = 4 + int(2 * reach) + 8 * len(packing.limits_of.items) // size
    for move in range(moves):
        _copy(choice.chosen, before)
        least = choice.weight[0] + temperature * math.log(uniform(rng))
        centre = (first_block + below(rng, block_count)) % blocks
        core = int(_CORE * reach * uniform(rng))
        rim = core + int(_RIM * reach) + 1
        hot, cold = unit * _MELTING * math.exp(uniform(rng) - 0.5), unit * _SETTING
        most_dropped = 2 if uniform(rng) < _GENTLE_SHARE else size
        for sweep in range(_HOT_SWEEPS + _COLD_SWEEPS):
            is_hot = sweep < _HOT_SWEEPS
            heat = hot * (cold / hot) ** (sweep / _HOT_SWEEPS) if is_hot else cold / 2
            for block in range(max(centre - rim, 0), min(centre + rim + 1, blocks)):
                here = heat if abs(block - centre) <= core else min(cold, heat)
                flips = _stir(packing, choice, logs, rng, block, here, most_dropped if is_hot else size)
                work -= 2 + work_per_flip * flips
        if choice.weight[0] < least:
            become(packing, choice, before)
        elif choice.weight[0] > choice.weight[1]:
            choice.weight[1] = choice.weight[0]
            _copy(choice.chosen, choice.best)
        work -= blocks // 4
        if work <= 0:
            return move + 1
    return moves
