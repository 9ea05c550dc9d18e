"""Chains that anneal among conflict-free choices of lines."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.rng import new_rng
from railqubo.kp.choices import greedy_choice, rank_of
from railqubo.kp.compiler import KpModel
from railqubo.kp.kernels.rotation_moves import anneal_rotations
from railqubo.kp.kernels.rotations import BEST_MISSING
from railqubo.kp.roster import Roster, new_selection
from railqubo.packing.kernels.anneal import anneal, become
from railqubo.packing.kernels.ejection import new_trail
from railqubo.packing.selection import variables_in
from railqubo.search.annealer import ChainSetup
from railqubo.search.incumbent import Rank

# Some milliseconds: longer calls delay a cancel, and shorter ones spend their time in Python.
_WORK_PER_CALL = 8_000_000
# Temperatures in mean weights. Hotter wastes moves and colder freezes early. Tuned on days with shifts.
_HOT, _COLD = 0.27, 0.025
# Threads keep this many neighbourhoods apart, and each needs twice that to itself.
_GAP = 2.5


class LineChain:
    def __init__(self, model: KpModel, seed: int) -> None:
        self._model, self._seed, self.selection = model, seed, new_selection(model)
        self._rng, self._trail = new_rng(seed), new_trail(len(model.shifts))
        self._unit = float(model.packing.weights.mean()) * self.selection.scale
        self.band = (0, len(self.selection.choice.chosen))
        """The first block and the number of blocks in which moves begin."""

    def restart(self, run: int, start: Ints | None) -> None:
        self._rng = new_rng(self._seed, run)
        self.selection.reset(greedy_choice(self._model) if start is None else start)

    def advance(self, temperature: float, iterations: int) -> int:
        arrays = self.selection.packing, self.selection.choice, self._trail, self._rng
        prices = self._unit, self.selection.scale
        return anneal(*arrays, *prices, temperature, *self.band, iterations, _WORK_PER_CALL)

    def best_rank(self) -> Rank:
        return Rank(0, -self.selection.choice.weight[1])

    def best(self) -> tuple[Ints, Rank]:
        chosen = self.selection.chosen(best=True)
        return chosen, rank_of(self._model, chosen)


class ParallelLineChain(LineChain):
    """One chain that all threads work on, each in its own band of the day. The bands move from turn to
    turn.
    """

    def __init__(self, model: KpModel, seed: int, pool: ThreadPoolExecutor, size: int) -> None:
        super().__init__(model, seed)
        self._pool, self._members = pool, [LineChain(model, seed) for _ in range(size)]
        self._random = np.random.default_rng(seed)

    def restart(self, run: int, start: Ints | None) -> None:
        super().restart(run, start)
        for offset, member in enumerate(self._members):
            member.restart(run + offset, self.selection.chosen())

    def advance(self, temperature: float, iterations: int) -> int:
        shared, blocks = self.selection, len(self.selection.choice.chosen)
        offset, width = int(self._random.integers(blocks)), blocks // len(self._members)

        def work(number: int) -> int:
            member = self._members[number]
            become(shared.packing, member.selection.choice, shared.choice.chosen)
            member.band = (offset + number * width, max(1, width - int(_GAP * _reach(self._model))))
            return member.advance(temperature, iterations)

        others = self._pool.map(work, range(1, len(self._members)))
        done = work(0) + sum(others)
        self._merge()
        return done

    def _merge(self) -> None:
        """Take over each member's changes. In the rare case that they meet another's, they are lost."""
        shared, choice = self.selection, self.selection.choice
        base = choice.chosen.copy()
        for member in self._members:
            own, before = member.selection.choice.chosen, choice.chosen.copy()
            become(shared.packing, choice, before & (own | ~base))
            added = variables_in(own & ~base)
            shared.add(added)
            if (own & ~base & ~choice.chosen).any():
                become(shared.packing, choice, before)
        if choice.weight[0] > choice.weight[1]:
            choice.best[:], choice.weight[1] = choice.chosen, choice.weight[0]


class RotationChain:
    """For a problem with turns."""

    def __init__(self, model: KpModel, seed: int) -> None:
        self._model, self._seed, self._trail = model, seed, new_trail(len(model.shifts))
        self._mean_weight = float(model.packing.weights.mean())
        self.restart(0, model.shifts[:0])

    def restart(self, run: int, start: Ints | None) -> None:
        self._rng = new_rng(self._seed, run)
        self._roster = Roster(self._model, greedy_choice(self._model) if start is None else start)

    def advance(self, temperature: float, iterations: int) -> int:
        arrays, scale = (*self._roster.arrays, self._trail, self._rng), self._roster.selection.scale
        return anneal_rotations(
            *arrays, self._mean_weight * scale, scale, temperature, iterations, _WORK_PER_CALL
        )

    def best_rank(self) -> Rank:
        return Rank(int(self._roster.state.counts[BEST_MISSING]), -self._roster.selection.choice.weight[1])

    def best(self) -> tuple[Ints, Rank]:
        chosen = self._roster.selection.chosen(best=True)
        return chosen, rank_of(self._model, chosen)


def _reach(model: KpModel) -> float:
    return len(model.packing.graph.blocks) / len(model.shifts)


def chain_setup(model: KpModel, seed: int, threads: int, pool: ThreadPoolExecutor) -> ChainSetup:
    weight, stretches = float(model.packing.weights.mean()), len(model.shifts) / 16 / (_reach(model) + 2)
    chain = RotationChain if model.has_turns else LineChain
    parallel_threads = 1 if model.has_turns else min(threads, int(stretches / (2 * _GAP)))
    return ChainSetup(
        method="simulated annealing on the KP-QUBO, each move a chain of lines that push each other aside",
        initial_temperature=_HOT * weight,
        min_temperature=_COLD * weight,
        first_iterations=4 + len(model.shifts) // 400,
        new_chain=lambda: chain(model, seed),
        new_parallel_chain=(lambda: ParallelLineChain(model, seed, pool, parallel_threads))
        if parallel_threads > 1
        else None,
    )
