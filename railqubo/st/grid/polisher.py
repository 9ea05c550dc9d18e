"""Makes a timetable one that a planner would hand in, at no higher cost."""

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.records import new_table
from railqubo.st.costs import write_excesses
from railqubo.st.grid.kernels.polish import Polishing, restore, straighten, untangle
from railqubo.st.grid.scheduler import Scheduler
from railqubo.st.instance import Instance
from railqubo.st.joint.counting import Counting
from railqubo.st.joint.tables import ORIGIN
from railqubo.st.traffic import Timetable, Timing

# Of equally good paths a planner wants the one with fewer stops, the earlier arrival and the shorter journey.
_TIE_PER_MINUTE_OF_TRAVEL, _TIE_PER_MINUTE_OF_DELAY, _TIE_PER_STOP = 4e-4, 2e-4, 4e-3
# And of those, the one that runs at its normal speed as far as it can, and waits where the obstacle is.
_PATIENCE_PER_MINUTE = 1.5e-4
# A train changes tracks only to gain something by it.
_TIE_PER_CHANGE_OF_TRACK = 1e-3
# Undoing one overtake can make another needless. Each round costs as much as writing the solution.
_MOST_UNTANGLINGS = 3
# Enough to keep the router from the times at which a train would have no set.
_FAULT_UNITS = 1_000
# Trying a service takes time for each call of the day. On a large one only the most hindered are tried.
_MOST_SERVICE_CALLS = 500_000


class Polisher:
    def __init__(self, instance: Instance, scheduler: Scheduler, worthwhile: Floats) -> None:
        self._instance, self.scheduler, self._worthwhile = instance, scheduler, worthwhile
        rates, minutes = scheduler.network.rates.copy(), scheduler.network.step_s / 60
        rates.travel[:] += _TIE_PER_MINUTE_OF_TRAVEL * minutes
        rates.delay[:] += _TIE_PER_MINUTE_OF_DELAY * minutes
        rates.stop[:] += _TIE_PER_STOP
        rates.weaving[:] = _TIE_PER_CHANGE_OF_TRACK
        rates.patience[:] = _PATIENCE_PER_MINUTE * minutes
        self._polishing = Polishing(
            network=scheduler.network,
            tipped=scheduler.network._replace(rates=rates),
            occupancy=scheduler.occupancy,
            router=scheduler.router,
            given=instance.warm.given if instance.warm else scheduler.nobody,
            kept=scheduler.nobody.copy(),
            nobody=scheduler.nobody,
            before=new_table(Timing, (2, len(scheduler.router.path))),
            counting=Counting(scheduler.ledger, scheduler.occupancy.paths, scheduler.occupancy.placed),
        )
        scheduler.ledger.tally.price = _FAULT_UNITS * instance.unit

    def polished(self, timetable: Timetable) -> Timetable:
        scheduler = self.scheduler.adopt(timetable)
        self._straighten()
        for _ in range(_MOST_UNTANGLINGS):
            if not untangle(self._polishing):
                break
            self._straighten()
        if self._drop_dear_trains() | self._drop_idle_runs():
            self._straighten()
        return scheduler.timetable()

    def _straighten(self) -> None:
        """Until no train can be added, put back as in the warm start, or moved to a better path."""
        warm, moved, network = self._instance.warm, True, self.scheduler.network
        services = [np.arange(own.first_train, own.end_train) for own in network.services.rows()]
        tries = _MOST_SERVICE_CALLS // max(len(network.calls), 1)
        while moved:
            self.scheduler.insert(self._instance.by_departure, self._worthwhile, 0.0)
            moved = warm is not None and restore(self._polishing, *warm.timetable)
            moved |= straighten(self._polishing)
            hindered = sorted(services, key=lambda trains: -self.scheduler.occupancy.excess[trains].sum())
            for trains in hindered[: max(tries, 0)]:
                moved |= self._straighten_service(trains)
            tries -= len(services)

    def _straighten_service(self, trains: Ints) -> bool:
        """Route its trains again as one: from any time or, if that costs a set, from no earlier than now."""
        scheduler, network, tipped = self.scheduler, self._polishing.network, self._polishing.tipped
        trains = trains[scheduler.occupancy.placed[trains] & ~self._polishing.kept[trains]]
        before, tidiness = scheduler.timetable(), self._tidiness(trains)
        for first in [0, before.paths.leaves[network.trains.first_call[trains[0]]]] if tidiness else []:
            scheduler.lift(trains)
            scheduler.network, scheduler.router.tally.first_departure = tipped, first
            scheduler.insert(trains, self._instance.ceiling + self._instance.unit, 0.0, before.placed)
            scheduler.network, scheduler.router.tally.first_departure = network, 0
            tried, is_whole = scheduler.timetable(), np.array_equal(scheduler.occupancy.placed, before.placed)
            is_better = (
                is_whole and self._tidiness(trains) < tidiness - 1e-9 and self._is_no_dearer(tried, before)
            )
            # They were placed at the tipped rates, so they are placed again in either case.
            scheduler.lift(trains)
            scheduler.adopt(tried if is_better else before, only=trains if is_whole else None)
            if is_better:
                return True
        return False

    def _is_no_dearer(self, new: Timetable, old: Timetable) -> bool:
        faults, cost = self._instance.model.rank(old)
        return self._instance.model.rank(new) <= (faults, cost + 1e-9)

    def _tidiness(self, trains: Ints) -> float:
        """What the trains cost at the tipped rates."""
        tipped, costs = self._polishing.tipped, np.zeros(len(trains))
        traffic = self._instance.traffic._replace(rates=tipped.rates)
        write_excesses(
            traffic, trains, tipped.trains.first_call[trains], self.scheduler.occupancy.paths, costs
        )
        return float(costs.sum())

    def _drop_dear_trains(self) -> bool:
        """Take out each train that costs more than its drop cost, unless a station or a train needs it."""
        scheduler, model = self.scheduler, self._instance.model
        before = scheduler.rank()
        dear = scheduler.occupancy.excess > model.drop_costs - model.base_costs
        dear &= scheduler.occupancy.placed & ~model.required
        for train in np.flatnonzero(dear):
            timetable, rank = scheduler.timetable(), scheduler.rank()
            scheduler.lift(np.array([train]))
            if not scheduler.settle().rank() < rank:
                scheduler.adopt(timetable)
        return scheduler.rank() < before

    def _drop_idle_runs(self) -> bool:
        """Take out the fleets' trains that gain nothing by running: all together, or else the last first."""
        scheduler, trains, occupancy = self.scheduler, self.scheduler.network.trains, self.scheduler.occupancy
        is_idle = occupancy.placed & ~trains.is_required & (occupancy.excess >= trains.dropping - 1e-9)
        idle = np.flatnonzero(is_idle & (scheduler.ledger.depot_of[:, ORIGIN] >= 0) & ~self._polishing.given)
        idle = idle[np.argsort(-occupancy.paths.leaves[trains.first_call[idle]], kind="stable")]
        for some in [idle, *idle[:, None]] if len(idle) else []:
            timetable = scheduler.timetable()
            scheduler.lift(some)
            if not self._is_no_dearer(scheduler.settle().timetable(), timetable):
                scheduler.adopt(timetable)
        return not occupancy.placed[idle].all()
