"""Single-flip Metropolis annealing of a whole-number QUBO, in many replicas at once."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railqubo.jit.arrays import Indices, Ints, Singles
from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.records import record
from railqubo.jit.rng import Rng, below, random_bits
from railqubo.qubo.kernels.sa_rows import accepted_flips, flip

Whole = NDArray[np.signedinteger[Any]]

# A stretch is a series of moves that share one table of thresholds. 4,096 int16 costs cannot overflow int32.
STRETCH = 4_096
THRESHOLDS = 1_024
# The top ten bits of a linear congruential generator say where a move reads its thresholds.
_WALK_FACTOR, _WALK_STEP, _WALK_SHIFT = np.uint64(6364136223846793005), np.uint64(1), np.uint64(54)
LOADING = -1
# What a move and a stretch cost, in row updates.
_MOVE_WORK, _STRETCH_WORK = 3, 200


class Cooling(NamedTuple):
    """Level k has the temperature exp(log_start + k·log_rate), in units of the whole-number QUBO."""

    log_start: float
    log_rate: float
    levels: int
    moves_per_level: int
    largest_cost: float


@record
class Cursor:
    level: int
    moves_left: int
    variable: int


class Replicas(NamedTuple):
    """Bit r of `bits[i]` is variable i in replica r. At level `LOADING`, `best_bits` holds where to start."""

    bits: Ints
    fields: Whole
    """What switching on each variable adds to the energy: [variable, replica]."""
    energies: Ints
    best_bits: Ints
    best_energies: Ints
    changes: Whole
    """The change of energy within the present stretch."""
    thresholds: Whole
    cursor: Cursor


@helper
def _draw_thresholds(thresholds: Whole, draws: Singles, temperature: float, cap: float, rng: Rng) -> None:
    """A move is accepted with probability exp(−cost/T) exactly when cost ≤ −T·ln(u)."""
    first = np.uint64(below(rng, len(draws) - len(thresholds)))
    for index in range(len(thresholds)):
        threshold = np.float32(temperature) * draws[first + np.uint64(index)]
        thresholds[index] = min(threshold, np.float32(cap))


@helper
def _keep_best(replicas: Replicas) -> None:
    better = 0
    for lane in range(len(replicas.energies)):
        better |= int(replicas.energies[lane] < replicas.best_energies[lane]) << lane
        replicas.best_energies[lane] = min(replicas.best_energies[lane], replicas.energies[lane])
    if better:
        bits, best_bits = replicas.bits, replicas.best_bits
        for variable in range(len(bits)):
            best_bits[variable] ^= (best_bits[variable] ^ bits[variable]) & better


@lean_kernel
def anneal(
    starts: Ints,
    columns: Indices,
    values: Whole,
    cooling: Cooling,
    replicas: Replicas,
    draws: Singles,
    rng: Rng,
    work: int,
) -> bool:
    """Go on for about `work` row updates, and say whether the runs have ended. `draws` holds −ln(u)."""
    bits, fields, energies, best_bits, _, changes, thresholds, cursor = replicas
    level, moves_left, first = cursor.level, cursor.moves_left, cursor.variable
    while work > 0 and level < cooling.levels:
        temperature = math.exp(min(cooling.log_start + level * cooling.log_rate, 60.0))
        _draw_thresholds(thresholds, draws, temperature, cooling.largest_cost, rng)
        variable, end = first, min(len(bits), first + min(moves_left, STRETCH))
        walk = np.uint64(random_bits(rng)) * _WALK_FACTOR
        while variable < end and work > 0:
            on = bits[np.uint64(variable)]
            walk = walk * _WALK_FACTOR + _WALK_STEP
            flips = accepted_flips(fields, variable, on, thresholds, np.int64(walk >> _WALK_SHIFT))
            if level == LOADING:
                flips = best_bits[variable]
            if flips:
                bits[np.uint64(variable)] = on ^ flips
                row_start, row_end = starts[np.uint64(variable)], starts[np.uint64(variable + 1)]
                flip(fields, variable, on, flips, changes, columns, values, row_start, row_end)
                work -= row_end - row_start
            work -= _MOVE_WORK
            variable += 1
        for lane in range(len(energies)):
            energies[lane] += changes[lane]
            changes[lane] = 0
        work -= _STRETCH_WORK
        moves_left -= variable - first
        first = variable if variable < len(bits) else 0
        if level != LOADING and (first == 0 or (moves_left == 0 and level + 1 == cooling.levels)):
            _keep_best(replicas)
        if moves_left == 0:
            level, moves_left = level + 1, cooling.moves_per_level
    cursor.level, cursor.moves_left, cursor.variable = level, moves_left, first
    return bool(level >= cooling.levels)
