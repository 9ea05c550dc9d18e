"""An Ising machine on model ST: it chooses among generated paths, and only what it picks is ever kept."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from railqubo.jit.lists import ranges
from railqubo.packing.ising_machine import Machine, Pick
from railqubo.search.budget import Budget, StopReason, side_by_side
from railqubo.search.incumbent import Incumbent, Rank
from railqubo.search.search import Search
from railqubo.solution import RawSample
from railqubo.st.grid.instance import GridInstance
from railqubo.st.methods.path_pool.pools import PathGenerator, PathPool, Urgency
from railqubo.st.traffic import Timetable

_TASK = "choosing among the paths of short random walks, after a greedy start"
# The search has converged after this many pools without a gain.
_FRUITLESS_STEPS, _FRUITLESS_STEPS_PER_TRAIN = 100, 30
# What is added to the drop cost of a train while it is out, as a share of it: in each step, and at most.
_ABSENCE_RISE, _MOST_ABSENCE, _ABSENCE_FALL = 0.02, 3.0, 0.999
# In units of cost, in place of a required train's drop cost.
_REQUIRED_WORTH = 500


class PoolSearch:
    def __init__(self, search: Search, instance: GridInstance) -> None:
        self._search, self._instance, self._machine = search, instance, Machine(search, _TASK)
        self._scheduler, self._shortage = instance.new_scheduler(search.seed), instance.shortage
        self._absence = np.zeros(len(instance.possible))
        self._generators = [
            PathGenerator(instance, search.seed, thread, self._machine.spins)
            for thread in range(self._machine.width)
        ]

    def run(self, start: Timetable, budget: Budget) -> StopReason:
        reason, generators = self._improve(start, budget), self._generators
        if any(one.is_cramped for one in generators) and not any(one.has_fitted for one in generators):
            message = (
                "No change to the timetable fits the machine. Each train that moves needs two spins or more."
            )
            self._search.warn("machine_too_small", message, "/solver/machine")
        return reason

    def _improve(self, start: Timetable, budget: Budget) -> StopReason:
        search, scheduler, improved_at = self._search, self._scheduler.adopt(start), 0
        self._best = scheduler.rank()
        for step in itertools.count(0, len(self._generators)):
            timetable = scheduler.timetable()
            urgency = Urgency(self._shortage, self._absence, step - improved_at)
            tasks = [
                partial(self._consult, generator, timetable, step + thread, urgency)
                for thread, generator in enumerate(self._generators[: self._machine.width])
            ]
            for pool, pick in side_by_side(tasks, budget):
                if pick and self._try(pool, pick):
                    improved_at = step
            self._reprice()
            if reason := search.over() or self._machine.stop_reason:
                return reason
            if step - improved_at > _FRUITLESS_STEPS + _FRUITLESS_STEPS_PER_TRAIN * len(scheduler.everyone):
                break
        return "converged"

    def _reprice(self) -> None:
        """A stop or a train that stays missing must be worth more than it seemed.

        So a train that is hard to fit comes to displace an easier one, which then finds other room.
        """
        instance, occupancy = self._instance, self._scheduler.occupancy
        factor = 1.1 if (occupancy.served < instance.network.needed).any() else 0.9
        self._shortage = float(np.clip(factor * self._shortage, instance.shortage, 50 * instance.shortage))
        model = instance.model
        worth = np.where(model.required, _REQUIRED_WORTH * instance.unit, model.drop_costs - model.base_costs)
        risen = np.clip(self._absence + _ABSENCE_RISE * worth, 0, _MOST_ABSENCE * np.maximum(worth, 0))
        self._absence = np.where(occupancy.placed, _ABSENCE_FALL * self._absence, risen)

    def _priced(self, rank: Rank) -> Rank:
        return Rank(rank.faults, rank.cost + self._absence[~self._scheduler.occupancy.placed].sum())

    def _consult(
        self, generator: PathGenerator, timetable: Timetable, step: int, urgency: Urgency, budget: Budget
    ) -> tuple[PathPool, Pick | None]:
        pool = generator.pool(timetable, urgency, budget)
        return pool, self._machine.pick(pool.packing, pool.meaning, step, budget)

    def _try(self, pool: PathPool, pick: Pick) -> bool:
        """Put the picked paths in, if that is no worse at the prices. Returns whether it is the best yet."""
        scheduler, origin, model = self._scheduler, pick.origin, self._instance.model
        before, old, picked = scheduler.timetable(), scheduler.rank(), scheduler.timetable()
        old_priced = self._priced(old)
        slots = ranges(pool.starts[pick.variables], np.diff(pool.starts)[pick.variables])
        trains, awaited = pool.trains[slots], model.required.copy()
        picked.placed[pool.lifted], awaited[pool.lifted] = False, True
        for train, path in zip(trains.tolist(), pool.paths[slots], strict=True):
            rows = model.rows(train)
            picked.placed[train], picked.paths[rows] = True, path[: rows.stop - rows.start]
        scheduler.adopt(picked, awaited)
        fits = scheduler.occupancy.placed[picked.placed].all()
        if origin.raw_sample and not fits:
            origin = replace(origin, raw_sample=RawSample(energy=origin.raw_sample.energy, feasible=False))
        unaided = scheduler.rank()
        scheduler.insert(pool.lifted, self._instance.worthwhile(), self._shortage, awaited=model.required)
        new = scheduler.rank()
        if self._priced(new) > old_priced and new >= self._best:
            scheduler.adopt(before, model.required)
            return False
        best, self._best = self._best, min(self._best, new)
        is_unaided = pick.is_feasible and bool(fits) and new == unaided
        origin = self._machine.account(origin, best, new, is_unaided)
        if new < best or (is_unaided and np.isin(np.flatnonzero(scheduler.occupancy.placed), trains).all()):
            # An equal timetable is the machine's only if it picked every path.
            self._search.update_incumbent(Incumbent(scheduler.timetable(), new, origin, picked))
        return new < best
