"""One chain of path annealing that all threads work on, each with its own part of the day.

Before each turn the trains are shared out anew by time of day. A thread moves only its own, around the
others as they stood. Where two threads took the same room, the trains concerned go back to where they were.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.search.annealer import ChainSetup
from railqubo.search.incumbent import WORST_RANK, Incumbent, Rank
from railqubo.search.search import Search
from railqubo.st.grid.instance import GridInstance
from railqubo.st.grid.kernels.insertion import adopt, revert
from railqubo.st.methods.paths.annealer import PathChain, chain_setup
from railqubo.st.traffic import Timetable

# With fewer trains for each thread, too many straddle the cuts, and separate runs do better than a shared
# one.
_TRAINS_PER_THREAD = 30
# Trains drift through the day slowly, so their order is worked out only now and then.
_TURNS_PER_ORDER = 16


class ParallelPathChain:
    def __init__(
        self,
        instance: GridInstance,
        seed: int,
        pool: ThreadPoolExecutor,
        size: int,
        layout: Timetable | None = None,
    ) -> None:
        self._instance, self._seed, self._pool = instance, seed, pool
        self._chains = [PathChain(instance, seed, layout) for _ in range(size)]
        self._random, self._order, self._turn = np.random.default_rng(seed), instance.by_departure, 0
        self._state = self._best = instance.alone
        self._best_rank = WORST_RANK

    def restart(self, run: int, start: Timetable | None) -> None:
        for offset, chain in enumerate(self._chains):
            chain.restart(run + offset, start)
        self._random, self._turn = np.random.default_rng((self._seed, run)), 0
        self._state = self._best = self._chains[0].scheduler.timetable()
        self._best_rank = self._instance.model.rank(self._state)

    def advance(self, temperature: float, iterations: int) -> int:
        shares, needs = self._share_trains(), self._share_needs()

        def work(number: int) -> int:
            chain = self._chains[number]
            chain.scheduler.adopt(self._state, self._instance.model.required)
            may_move = chain.scheduler.nobody.copy()
            may_move[shares[number]] = True
            chain.state = chain.state._replace(
                movable=shares[number], may_move=may_move, needed=needs[number]
            )
            return chain.advance(temperature, iterations)

        others = self._pool.map(work, range(1, len(self._chains)))
        done = work(0) + sum(others)
        self._merge(shares)
        self._turn += 1
        return done

    def best_rank(self) -> Rank:
        return self._best_rank

    def best(self) -> tuple[Timetable, Rank]:
        return self._best, self._best_rank

    def _share_trains(self) -> list[Ints]:
        if self._turn % _TURNS_PER_ORDER == 0:
            times = self._instance.start_times(self._state.paths)[self._order]
            period = self._instance.network.period
            self._order = self._order[np.argsort(times % period if period else times, kind="stable")]
        turned = np.roll(self._order, self._random.integers(len(self._order) or 1))
        return np.array_split(turned, len(self._chains))

    def _share_needs(self) -> list[Ints]:
        """Each thread may give up only its share of the stops that a station has to spare."""
        needed, size = self._instance.network.needed, len(self._chains)
        if not needed.any():
            return [needed] * size
        served = self._instance.model.served(*self._state)
        spare = served - needed
        shares = [
            np.where(spare < 0, spare, (spare + (number + self._turn) % size) // size)
            for number in range(size)
        ]
        return [np.where(needed > 0, served - share, 0) for share in shares]

    def _merge(self, shares: list[Ints]) -> None:
        main, model = self._chains[0].scheduler, self._instance.model
        absence, stack = self._chains[0].state.absence, np.zeros(len(main.everyone), np.int64)
        for chain, own in zip(self._chains[1:], shares[1:], strict=True):
            before, theirs = main.timetable(), chain.scheduler.occupancy
            adopt(main.network, main.occupancy, theirs.paths, theirs.placed, own)
            refused = own[theirs.placed[own] & ~main.occupancy.placed[own]]
            stack[: len(refused)], absence[own] = refused, chain.state.absence[own]
            if revert(main.network, main.occupancy, *self._state, stack, len(refused)):
                main.settle(model.required)
            else:
                main.adopt(before, model.required)
        for chain in self._chains[1:]:
            chain.state.absence[:] = absence
        self._state = main.timetable()
        if (rank := model.rank(self._state)) < self._best_rank:
            self._best, self._best_rank = self._state, rank


def thread_pool(search: Search) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(search.threads - 1, 1), thread_name_prefix="railqubo")


def shared_setup(
    search: Search, instance: GridInstance, pool: ThreadPoolExecutor, leader: Incumbent | None = None
) -> ChainSetup:
    """With trains enough, the threads share the long run. It goes on from `leader`, under its method."""
    layout = leader.answer if leader else None
    setup = chain_setup(instance, search.seed, layout)
    threads = min(search.threads, len(instance.possible) // _TRAINS_PER_THREAD)
    # A service runs all day, so no thread could have it in its own part.
    threads = 1 if len(instance.network.services) else threads
    shared = partial(ParallelPathChain, instance, search.seed, pool, threads, layout)
    method = leader.origin.method if leader else setup.method
    return replace(setup, method=method, new_parallel_chain=shared if threads > 1 else None)
