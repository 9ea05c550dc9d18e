"""The cheapest timetable in which each train runs as in one of two others, found by a minimum cut."""

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.packing.crossover import heaviest_set
from railqubo.search.population import Member
from railqubo.st.grid.instance import GridInstance
from railqubo.st.grid.kernels.insertion import list_blockers
from railqubo.st.traffic import Timetable

# Room for the trains in the way of one path, on average. Any beyond are met when the child is laid out.
_BLOCKERS_PER_TRAIN = 64


class Crossover:
    def __init__(self, instance: GridInstance) -> None:
        self._model, self._scheduler = instance.model, instance.new_scheduler()
        self._absence = np.where(instance.model.required, instance.dearest_cost(), instance.model.drop_costs)
        self._pairs = np.zeros((_BLOCKERS_PER_TRAIN * len(self._absence), 2), np.int64)

    def __call__(self, one: Timetable, other: Timetable) -> Member:
        model, scheduler = self._model, self._scheduler.adopt(other)
        everyone, running = scheduler.everyone, np.flatnonzero(one.placed)
        count = list_blockers(scheduler.network, scheduler.occupancy, running, one.paths, self._pairs)
        # A vertex is a train as one parent has it, running or not. Its two vertices exclude each other.
        ends = np.hstack((self._pairs[:count].T, [everyone, everyone]))
        ends[1] += len(everyone)
        costs = np.concatenate((self._costs(one), self._costs(other)))
        # With this much weight on each, no gain elsewhere is worth a train without a vertex.
        from_one = heaviest_set(ends, costs.sum() + 1 - costs, len(everyone))[: len(everyone)]
        paths = model.mixed(from_one, one.paths, other.paths)
        scheduler.adopt(Timetable(paths, np.where(from_one, one.placed, other.placed)))
        return Member(scheduler.timetable(), scheduler.rank())

    def _costs(self, timetable: Timetable) -> Floats:
        costs, running = self._absence.copy(), np.flatnonzero(timetable.placed)
        costs[running] = self._model.costs(running, timetable.paths)
        return costs
