"""Chains that anneal over whole paths."""

import math

import numpy as np

from railqubo.search.annealer import Recipe
from railqubo.search.incumbent import Rank
from railqubo.st.instance import Instance
from railqubo.st.kernels.anneal import BEST_COST, BEST_FAULTS, MOST_MOVED, Walk, anneal_paths
from railqubo.st.scheduler import Timetable, rank_of

_WORK_PER_CALL = 1_000_000
_HOT, _COLD = 9.0, 0.6
ANY_TIME = (-(2**40), 2**40)


class PathChain:
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance, self._seed, self.board = instance, seed, instance.new_board()
        self.walk = self._new_walk()

    def _new_walk(self) -> Walk:
        instance, layout = self._instance, self.board.layout
        stakes, trains = instance.stakes, len(layout.placed)
        return Walk(
            movable=instance.by_departure(),
            bands=np.tile(ANY_TIME, (trains, 1)),
            needed=instance.network.needed.copy(),
            absence=np.where(stakes.required, stakes.floor + 500 * stakes.unit, stakes.dropping),
            shortage=np.full(len(layout.served), instance.shortage),
            touched=np.zeros((MOST_MOVED, 2), np.int64),
            saved=np.zeros((MOST_MOVED, *layout.paths.shape[1:]), np.int32),
            pending=np.zeros(MOST_MOVED, np.int64),
            counts=np.zeros(16, np.int64),
            score=np.array([0, 0, math.inf, 2.0**60] + [0] * 12),
            booked=np.zeros((trains, 2)),
            changed=np.zeros((2, trains), np.int64),
            best_paths=layout.paths.copy(),
            best_placed=layout.placed.copy(),
        )

    def restart(self, run: int, start: Timetable | None) -> None:
        instance, board = self._instance, self.board
        board.seed(self._seed, run)
        board.lift(board.everyone)
        # A train that is out looks for neighbours around its last path.
        board.layout.paths[:] = instance.alone.paths
        if start is not None:
            board.adopt(start)
        board.insert(instance.by_departure(), instance.worthwhile(), 0.0)
        self.walk = self._new_walk()

    def advance(self, temperature: float, iterations: int) -> int:
        board, stakes = self.board, self._instance.stakes
        moves = iterations if len(self.walk.movable) else 0
        done = anneal_paths(
            board.network, board.layout, board.router, stakes, self.walk, temperature, moves, _WORK_PER_CALL
        )
        return done or iterations

    def best_rank(self) -> Rank:
        return Rank(int(self.walk.score[BEST_FAULTS]), self.walk.score[BEST_COST])

    def best(self) -> tuple[Timetable, Rank]:
        timetable = Timetable(self.walk.best_paths.copy(), self.walk.best_placed.copy())
        return timetable, rank_of(self._instance.model, timetable)


def recipe_for(instance: Instance, seed: int) -> Recipe:
    return Recipe(
        method="simulated annealing over whole paths",
        initial_temperature=_HOT * instance.unit,
        min_temperature=_COLD * instance.unit,
        first_iterations=max(2, len(instance.possible) // 16),
        new_chain=lambda: PathChain(instance, seed),
    )


def short_anneal(instance: Instance, seed: int) -> tuple[Timetable, Rank]:
    """A few milliseconds for each train, the same on every machine."""
    chain = PathChain(instance, seed)
    chain.restart(0, None)
    for temperature in np.geomspace(_HOT, _COLD, 40) * instance.unit:
        chain.advance(temperature, 100 + 10 * len(instance.possible))
    return chain.best()
