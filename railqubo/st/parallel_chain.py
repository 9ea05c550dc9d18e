"""One chain of path annealing that all threads work on, each in its own part of the day.

Before each turn the day is cut anew, along lines of average pace. A thread moves only the trains that lie
wholly within its band and keeps them a headway from its edge, so the threads' changes can never conflict.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.search.incumbent import WORST_RANK, Rank
from railqubo.st.annealer import ANY_TIME, PathChain
from railqubo.st.instance import Instance
from railqubo.st.kernels.occupancy import ARRIVES, DESTINATION, LEAVES, NEVER, ORIGIN, STANDS
from railqubo.st.scheduler import Timetable, rank_of


class ParallelPathChain:
    def __init__(self, instance: Instance, seed: int, pool: ThreadPoolExecutor, size: int) -> None:
        self._instance, self._seed, self._pool = instance, seed, pool
        self._chains = [PathChain(instance, seed) for _ in range(size)]
        stations, trains = np.arange(len(instance.network.dwell)), instance.network.trains
        self._on_route = (trains[:, [ORIGIN]] <= stations) & (stations <= trains[:, [DESTINATION]])
        self._random, self._order = np.random.default_rng(seed), instance.by_departure()
        self._state = self._best = instance.alone
        self._best_rank = WORST_RANK

    def restart(self, run: int, start: Timetable | None) -> None:
        for offset, chain in enumerate(self._chains):
            chain.restart(run + offset, start)
        self._random = np.random.default_rng((self._seed, run))
        self._state = self._best = self._chains[0].scheduler.timetable()
        self._best_rank = rank_of(self._instance.model, self._state)

    def advance(self, temperature: float, iterations: int) -> int:
        owners, bands = self._cut()
        spare = self._served(self._state.placed) - self._instance.network.needed

        def work(number: int) -> int:
            chain, own = self._chains[number], owners == number
            if not own.any():
                return 0
            chain.scheduler.adopt(self._state)
            # Each thread may give up only its share of the stops that a station has to spare.
            share = np.where(
                spare < 0, spare, (spare + (number + turn) % len(self._chains)) // len(self._chains)
            )
            needed = np.where(self._instance.network.needed > 0, chain.scheduler.occupancy.served - share, 0)
            own_bands = np.where(own[:, None], bands, [1, 0])
            chain.state = chain.state._replace(
                movable=self._order[own[self._order]], bands=own_bands, needed=needed
            )
            return chain.advance(temperature, iterations)

        turn = int(self._random.integers(len(self._chains)))
        others = self._pool.map(work, range(1, len(self._chains)))
        done = work(0) + sum(others)
        self._merge(owners)
        return done

    def best_rank(self) -> Rank:
        return self._best_rank

    def best(self) -> tuple[Timetable, Rank]:
        return self._best, self._best_rank

    def _served(self, running: Flags) -> Ints:
        return (self._state.paths[running, STANDS] * (self._instance.network.stopping[running] != NEVER)).sum(
            axis=0
        )

    def _cut(self) -> tuple[Ints, Ints]:
        """Each train's thread (-1: it straddles a cut, and rests) and band. The first and last band share a
        thread.
        """
        instance, size = self._instance, len(self._chains)
        paths = np.where(self._state.placed[:, None, None], self._state.paths, instance.alone.paths)
        first = np.where(self._on_route, paths[:, ARRIVES] - instance.train_costs.pace, ANY_TIME[1]).min(
            axis=1
        )
        last = np.where(self._on_route, paths[:, LEAVES] - instance.train_costs.pace, ANY_TIME[0]).max(axis=1)
        middles = np.sort(((first + last) // 2)[instance.possible])
        cuts = middles[((np.arange(size) + self._random.random()) / size * len(middles)).astype(int)]
        edges, band = (
            np.concatenate(([ANY_TIME[0]], cuts, [ANY_TIME[1]])),
            np.searchsorted(cuts, first, "right"),
        )
        bands = np.column_stack((edges[band], edges[band + 1] - instance.network.headways.max()))
        return np.where(instance.possible & (last <= bands[:, 1]), band % size, -1), bands

    def _merge(self, owners: Ints) -> None:
        paths, placed = self._state.paths.copy(), self._state.placed.copy()
        absence = self._chains[0].state.absence.copy()
        for number, chain in enumerate(self._chains):
            own, occupancy = owners == number, chain.scheduler.occupancy
            paths[own], placed[own], absence[own] = (
                occupancy.paths[own],
                occupancy.placed[own],
                chain.state.absence[own],
            )
        for chain in self._chains:
            chain.state.absence[:] = absence
        self._state = Timetable(paths, placed)
        if (rank := rank_of(self._instance.model, self._state)) < self._best_rank:
            self._best, self._best_rank = self._state, rank
