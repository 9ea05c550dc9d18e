"""An instance on the time grid, where each train's best path is known exactly."""

import math
from functools import cached_property

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints, Singles
from railqubo.jit.records import new_table, steps_up
from railqubo.search.budget import Budget
from railqubo.st.grid.closed_cells import closed_cells, open_cells
from railqubo.st.grid.layout import FINE_STEP_S, Layout
from railqubo.st.grid.polisher import Polisher
from railqubo.st.grid.scheduler import Scheduler
from railqubo.st.instance import Instance
from railqubo.st.link_table import in_linked_order, turn_partners
from railqubo.st.traffic import MAY, NOBODY, TURN_IN, Dues, Rates, Timetable

# In looking for the line that meets the fewest trains, each meeting counts as this many units of cost.
_MEETING_UNITS = 100


class GridInstance(Instance):
    def __init__(self, layout: Layout) -> None:
        self.layout, self.network = layout, layout.network
        super().__init__(layout.model)
        self.last_starts = self._last_starts()
        """To leave later is to leave no path for the train itself, or for the next trains of its set."""
        del self._empty
        self.shortage = 2 * self._usual_stop_cost() + self.unit
        """A price for a missing stop that usually outweighs making it."""

    def _run_alone(self) -> tuple[Timetable, Floats]:
        network = self.network
        scheduler = self._empty = self.new_scheduler()
        costs, paths = scheduler.route(scheduler.everyone, self._highest_excess())
        # With every rate at zero, float32 is exact, so "no path" is a proof.
        scheduler.network = network._replace(
            rates=new_table(Rates, len(network.rates)), dues=new_table(Dues, len(network.dues))
        )
        unpriced, others = scheduler.route(np.flatnonzero(np.isinf(costs)), np.full(len(costs), 0.5), 1.0)
        can_run = np.isfinite(np.minimum(costs, unpriced))
        alone = Timetable(self.model.mixed(np.isfinite(costs), paths, others), can_run)
        return alone, self.model.costs(scheduler.everyone, alone.paths)

    def _highest_excess(self) -> Floats:
        return 1.001 * self.ceiling + self.unit

    def _usual_stop_cost(self) -> float:
        calls = self.network.calls[self.network.calls.stopping == MAY]
        trains, rates = self.network.trains[calls.train], self.network.rates[calls.train]
        steps = calls.min_dwell + trains.start_extra + trains.stop_extra
        return float((rates.travel * steps + rates.stop).mean()) if len(calls) else 0.0

    def new_scheduler(self, seed: int = 0) -> Scheduler:
        return Scheduler(self.layout, closed_cells(self.layout), self.unit, seed)

    @cached_property
    def closed(self) -> Singles:
        """The cells without planned trains, for reading only."""
        return closed_cells(self.layout)

    def worthwhile(self) -> Floats:
        """For each train, the excess up to which running it beats leaving it out."""
        return np.minimum(self._highest_excess(), (self.drop_costs - self.model.base_costs) * (1 - 1e-5))

    def _last_starts(self) -> Ints:
        """Found by bisection for the trains that may use all of their window, and carried back over turns."""
        network, origins = self.network, self.network.calls[self.network.trains.first_call]
        low, high = origins.earliest_departure.astype(np.int64), origins.latest_departure.astype(np.int64)
        has_obstacles = bool(self.model.fixed or self.model.history or len(self.model.rules.closures))
        is_obstructed = has_obstacles and network.step_s >= FINE_STEP_S
        may_drift = (network.rates.delay == 0) | (network.trains.turns[:, TURN_IN] >= 0)
        is_searched = is_obstructed & self.possible & may_drift
        while len(trains := np.flatnonzero(is_searched & (low < high))):
            middle = (low + high + 1) // 2
            found = np.isfinite(self._empty.route(trains, np.full(len(low), 0.5), 1.0, firsts=middle)[0])
            high = np.where(is_searched & (low < high) & ~found, middle - 1, high)
            low = np.where(found, middle, low)
        feeders, durations = turn_partners(network, TURN_IN), self.durations()
        for train in [] if network.period else reversed(in_linked_order(range(len(high)), network.links)):
            if self.possible[train] and (feeder := feeders[train]) != NOBODY:
                turn = network.trains.turns[train, TURN_IN]
                turning = steps_up(network.links.least_s[turn], network.step_s)
                high[feeder] = min(high[feeder], high[train] - durations[feeder] - turning)
        return high

    def first_timetable(self, budget: Budget) -> tuple[Timetable, Timetable | None]:
        scheduler = self.new_scheduler()
        kept = scheduler.adopt(self.warm.timetable, self.possible).timetable() if self.warm else None
        scheduler.insert(self.by_departure, self.worthwhile(), self.shortage)
        return scheduler.timetable(), kept

    @cached_property
    def _judge(self) -> Scheduler:
        return self.new_scheduler()

    def sound(self, timetable: Timetable) -> Timetable:
        return self._judge.adopt(timetable).timetable()

    @cached_property
    def _polisher(self) -> Polisher:
        return Polisher(self, self.new_scheduler(), self.worthwhile())

    def polished(self, timetable: Timetable) -> Timetable:
        return self._polisher.polished(timetable)

    @cached_property
    def _passable(self) -> Scheduler:
        """A scheduler on which fixed trains count like any other."""
        return Scheduler(self.layout, closed_cells(self.layout, fixed_train=1.0), self.unit)

    @cached_property
    def _open(self) -> Scheduler:
        """A scheduler without closures, fixed trains, track limits or links."""
        scheduler = Scheduler(self.layout, open_cells(self.layout), self.unit)
        trains = self.network.trains.copy()
        trains.end_link[:] = trains.end_soft_link[:] = trains.first_link
        scheduler.network = self.network._replace(trains=trains)
        return scheduler

    def attempts(self, timetable: Timetable) -> tuple[Timetable, Flags]:
        """A free path, or else the one that meets the fewest trains, or else the one on an open line."""
        found = self._routed(self._polisher.scheduler.adopt(timetable), np.flatnonzero(~timetable.placed))
        is_free = found.placed
        for is_open in (False, True):
            if len(out := np.flatnonzero(~timetable.placed & ~found.placed)):
                scheduler = self._open if is_open else self._passable.adopt(timetable)
                more = self._routed(scheduler, out, math.inf if is_open else _MEETING_UNITS * self.unit)
                joined = self.model.mixed(more.placed, more.paths, found.paths)
                found = Timetable(joined, more.placed | found.placed)
        return found, is_free

    def _routed(self, scheduler: Scheduler, trains: Ints, conflict: float = math.inf) -> Timetable:
        meetings = 20 * len(scheduler.router.path) * conflict if conflict < math.inf else 0
        costs, paths = scheduler.route(trains, self._highest_excess() + meetings, conflict)
        return Timetable(paths, np.isfinite(costs))
