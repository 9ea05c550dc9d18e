"""A conflict-free choice of a packing's variables."""

import math

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.records import new_record
from railqubo.jit.vectors import WIDTH
from railqubo.packing.kernels.independent_set import Choice, Packing, Weight, fill, has_room, release


class Selection:
    def __init__(self, packing: Packing, most_chosen_neighbours: int) -> None:
        self.packing, size = packing, len(packing.weights)
        # float32 counts exactly up to 2²⁴, which the prices of a variable's chosen neighbours must not pass.
        room = 2**23 / (packing.weights.max(initial=1e-300) * max(most_chosen_neighbours, 1))
        self.scale = 2.0 ** math.floor(math.log2(min(room, 1e300)))
        blocks = -(-size // WIDTH)
        prices = np.full(WIDTH * blocks, -np.inf, np.float32)
        prices[:size] = np.maximum(1, np.round(packing.weights * self.scale))
        chosen, used = np.zeros(blocks, np.uint16), np.zeros(len(packing.capacities), np.int64)
        self.choice = Choice(
            prices, prices.copy(), chosen, used, chosen.copy(), new_record(Weight), np.zeros(size, np.int64)
        )

    def reset(self, variables: Ints | None = None) -> "Selection":
        """Choose nothing, and then each of the variables in turn that fits."""
        choice = self.choice
        choice.gains[:] = choice.prices
        choice.chosen[:], choice.used[:], choice.weight.now = 0, 0, 0
        if variables is not None:
            self.add(variables)
        choice.best[:], choice.weight.best = choice.chosen, choice.weight.now
        return self

    def add(self, variables: Ints) -> None:
        fill(self.packing, self.choice, np.ascontiguousarray(variables))

    def drop(self, variables: Ints) -> None:
        release(self.packing, self.choice, np.ascontiguousarray(variables))

    def addable(self) -> Ints:
        room = np.zeros(len(self.packing.weights), np.bool_)
        has_room(self.packing, self.choice, room)
        return np.flatnonzero(room)

    def chosen(self, *, best: bool = False) -> Ints:
        octets = (self.choice.best if best else self.choice.chosen).astype("<u2").view(np.uint8)
        return np.flatnonzero(np.unpackbits(octets, bitorder="little").view(np.bool_))
