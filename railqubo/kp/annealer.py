"""Chains that anneal among conflict-free choices of lines."""

from railqubo.jit.arrays import Ints
from railqubo.jit.rng import new_rng
from railqubo.kp.choices import Roster, greedy_choice, new_selection, rank_of
from railqubo.kp.compiler import KpModel
from railqubo.kp.kernels.rotation_moves import anneal_rotations
from railqubo.packing.kernels.anneal import anneal
from railqubo.packing.kernels.ejection import new_trail
from railqubo.search.annealer import ChainSetup
from railqubo.search.incumbent import Rank

# Some milliseconds: longer calls delay a cancel, and shorter ones spend their time in Python.
_WORK_PER_CALL = 8_000_000
# Temperatures in mean weights. Hotter wastes moves and colder freezes early. Tuned on days with shifts.
_HOT, _COLD = 0.27, 0.025


class LineChain:
    def __init__(self, model: KpModel, seed: int) -> None:
        self._model, self._seed, self.selection = model, seed, new_selection(model)
        self._rng, self._trail = new_rng(seed), new_trail(len(model.shifts))
        self._unit = float(model.packing.weights.mean()) * self.selection.scale

    def restart(self, run: int, start: Ints | None) -> None:
        self._rng = new_rng(self._seed, run)
        self.selection.reset(greedy_choice(self._model) if start is None else start)

    def advance(self, temperature: float, iterations: int) -> int:
        arrays = self.selection.packing, self.selection.choice, self._trail, self._rng
        prices = self._unit, self.selection.scale
        return anneal(*arrays, *prices, temperature, iterations, _WORK_PER_CALL)

    def best_rank(self) -> Rank:
        return Rank(0, -self.selection.choice.weight.best)

    def best(self) -> tuple[Ints, Rank]:
        chosen = self.selection.chosen(best=True)
        return chosen, rank_of(self._model, chosen)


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
        return Rank(int(self._roster.state.counts.best_missing), -self._roster.selection.choice.weight.best)

    def best(self) -> tuple[Ints, Rank]:
        chosen = self._roster.selection.chosen(best=True)
        return chosen, rank_of(self._model, chosen)


def chain_setup(model: KpModel, seed: int) -> ChainSetup:
    weight, chain = float(model.packing.weights.mean()), RotationChain if model.has_turns else LineChain
    return ChainSetup(
        method="simulated annealing on the KP-QUBO, each move a chain of lines that push each other aside",
        initial_temperature=_HOT * weight,
        min_temperature=_COLD * weight,
        first_iterations=4 + len(model.shifts) // 400,
        new_chain=lambda: chain(model, seed),
    )
