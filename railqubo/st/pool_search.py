"""An Ising machine on model ST: it chooses among generated paths, and only what it picks is ever kept."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from railqubo.packing.ising_machine import Machine, Pick
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent
from railqubo.search.parallel import side_by_side
from railqubo.search.search import Search
from railqubo.solution import RawSample
from railqubo.st.instance import Instance
from railqubo.st.path_pool import PathGenerator, PathPool
from railqubo.st.scheduler import Timetable

_TASK = "choosing among the paths of short random walks, after a greedy start"
# The search has converged after this many pools without a gain.
_FRUITLESS_STEPS, _FRUITLESS_STEPS_PER_TRAIN = 100, 30


class PoolSearch:
    def __init__(self, search: Search, instance: Instance) -> None:
        self._search, self._instance, self._machine = search, instance, Machine(search, _TASK)
        self._scheduler, self._shortage = instance.new_scheduler(search.seed), instance.shortage
        self._generators = [
            PathGenerator(instance, search.seed, thread, self._machine.spins)
            for thread in range(self._machine.width)
        ]

    def run(self, start: Timetable, budget: Budget) -> StopReason:
        search, scheduler, improved_at = self._search, self._scheduler.adopt(start), 0
        plain = self._instance.shortage
        for step in itertools.count(0, len(self._generators)):
            timetable = scheduler.timetable()
            tasks = [
                partial(self._consult, generator, timetable, step + thread, step - improved_at)
                for thread, generator in enumerate(self._generators[: self._machine.width])
            ]
            for pool, pick in side_by_side(tasks, budget):
                if pick and self._try(pool, pick):
                    improved_at = step
            # A stop that stays missing must be worth more than it seemed.
            factor = 1.1 if (scheduler.occupancy.served < scheduler.network.needed).any() else 0.9
            self._shortage = float(np.clip(factor * self._shortage, plain, 50 * plain))
            if reason := search.over() or self._machine.stop_reason:
                return reason
            if step - improved_at > _FRUITLESS_STEPS + _FRUITLESS_STEPS_PER_TRAIN * len(scheduler.everyone):
                break
        return "converged"

    def _consult(
        self, generator: PathGenerator, timetable: Timetable, step: int, fruitless: int, budget: Budget
    ) -> tuple[PathPool, Pick | None]:
        pool = generator.pool(timetable, self._shortage, fruitless, budget)
        return pool, self._machine.pick(pool.packing, step, budget)

    def _try(self, pool: PathPool, pick: Pick) -> bool:
        """Put the picked paths in, if that is no worse. Returns whether it is better."""
        scheduler, origin, model = self._scheduler, pick.origin, self._instance.model
        before, old, picked = scheduler.timetable(), scheduler.rank(), scheduler.timetable()
        trains, awaited = pool.trains[pick.variables], model.required.copy()
        picked.placed[pool.lifted], awaited[pool.lifted] = False, True
        for train, path in zip(trains.tolist(), pool.paths[pick.variables], strict=True):
            rows = model.rows(train)
            picked.placed[train], picked.paths[rows] = True, path[: rows.stop - rows.start]
        scheduler.adopt(picked, awaited)
        fits = scheduler.occupancy.placed[picked.placed].all()
        if origin.raw_sample and not fits:
            origin = replace(origin, raw_sample=RawSample(energy=origin.raw_sample.energy, feasible=False))
        unaided = scheduler.rank()
        scheduler.insert(pool.lifted, self._instance.worthwhile(), self._shortage, awaited=model.required)
        new = scheduler.rank()
        if pick.is_feasible and fits and new == unaided:
            self._machine.credit(old, new)
        if new > old:
            scheduler.adopt(before, model.required)
        elif new < old or np.isin(np.flatnonzero(scheduler.occupancy.placed), trains).all():
            # An equal timetable is the machine's only if it picked every path.
            self._search.update_incumbent(Incumbent(scheduler.timetable(), new, origin, picked))
        return new < old
