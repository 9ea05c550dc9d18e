"""Makes a timetable one that a planner would hand in, at no higher cost."""

from functools import cached_property

import numpy as np

from railqubo.st.instance import Instance
from railqubo.st.kernels.polish import restore, straighten, untangle
from railqubo.st.replanning.alignment import Alignment
from railqubo.st.replanning.compiler import event_graph, suits_order_search
from railqubo.st.scheduler import Timetable

# Of equally good paths a planner wants the one with fewer stops, the earlier arrival and the shorter journey.
_TIE_PER_MINUTE = np.array([4e-4, 2e-4, 4e-3])
# Undoing one overtake can make another needless. Each round costs as much as writing the solution.
_MOST_UNTANGLINGS = 3


class Polisher:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._warm, self.scheduler = instance, instance.warm, instance.new_scheduler()
        network, minutes = instance.network, instance.network.step_s / 60
        self._tipped = network._replace(rates=network.rates + _TIE_PER_MINUTE * [minutes, minutes, 1])
        self._kept = self.scheduler.nobody.copy()
        """The trains that run as in the warm start."""
        self._given = np.isin(self.scheduler.everyone, list(instance.warm_lines))
        self._scratch = np.zeros((2, *self.scheduler.router.path.shape), np.int32)

    @cached_property
    def _alignment(self) -> Alignment | None:
        is_replanning = self._instance.warm_lines and suits_order_search(self._instance)
        return Alignment(self._instance, event_graph(self._instance)) if is_replanning else None

    def polished(self, timetable: Timetable) -> Timetable:
        scheduler = self.scheduler.adopt(timetable)
        self._align()
        self._straighten()
        for _ in range(_MOST_UNTANGLINGS):
            arrays = scheduler.occupancy, scheduler.router, self._kept, scheduler.nobody, self._scratch
            if not untangle(scheduler.network, self._tipped, *arrays):
                break
            self._align()
            self._straighten()
        if self._drop_dear_trains():
            self._straighten()
        return scheduler.timetable()

    def _align(self) -> None:
        paths, placed = self.scheduler.timetable()
        if (placed == self._instance.possible).all() and self._alignment:
            self.scheduler.adopt(Timetable(self._alignment.aligned(paths), placed))

    def _straighten(self) -> None:
        """Until no train can be added, put back as in the warm start, or moved to a better path."""
        instance, scheduler, moved = self._instance, self.scheduler, True
        network, occupancy, scratch = scheduler.network, scheduler.occupancy, self._scratch[0]
        while moved:
            scheduler.insert(instance.by_departure, instance.worthwhile(), 0.0)
            moved = self._warm is not None and restore(
                network, occupancy, *self._warm, self._kept, scheduler.nobody, scratch
            )
            moved |= straighten(
                network,
                self._tipped,
                occupancy,
                scheduler.router,
                self._given,
                self._kept,
                scheduler.nobody,
                scratch,
            )

    def _drop_dear_trains(self) -> bool:
        """Take out each train that costs more than its drop cost, unless a station or a train needs it."""
        scheduler, costs = self.scheduler, self._instance.train_costs
        before = scheduler.rank()
        dear = scheduler.occupancy.placed & ~costs.required & (scheduler.occupancy.excess > costs.dropping)
        for train in np.flatnonzero(dear):
            timetable, rank = scheduler.timetable(), scheduler.rank()
            scheduler.lift(np.array([train]))
            if not scheduler.settle().rank() < rank:
                scheduler.adopt(timetable)
        return scheduler.rank() < before
