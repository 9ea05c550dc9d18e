"""An instance on the event graph. Its size follows the trains, whatever the time step."""

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.records import Table
from railqubo.jit.rng import new_rng
from railqubo.search.budget import Budget
from railqubo.search.search import at_most
from railqubo.st.events.compiler import event_graph, with_earliest
from railqubo.st.events.dispatcher import Dispatcher
from railqubo.st.events.graph import UNDECIDED, EventGraph, by_event, flags_of, paths_of
from railqubo.st.events.kernels.conflicts import Orders
from railqubo.st.events.kernels.orders import new_orders
from railqubo.st.events.kernels.propagation import Partial, new_partial
from railqubo.st.events.kernels.timing import approach, lift_conflicts, restore, run_alone
from railqubo.st.instance import Instance
from railqubo.st.link_table import without_stranded
from railqubo.st.traffic import MAY, Timetable, Timing

# Each try to save a stop goes through all events. Polish looks at no more than these in all.
_MOST_POLISHED_EVENTS = 5_000_000


class EventInstance(Instance):
    first_method = "a tree search that makes room for each train, and may move others"

    def _run_alone(self) -> tuple[Timetable, Floats]:
        """Stops are left open, so a train may wait anywhere for nothing. Its true best path may cost more."""
        model, traffic = self.model, self.traffic
        graph = event_graph(model, self.unit)
        possible = traffic.trains.fewest_stops <= traffic.trains.most_stops
        partial = new_partial(traffic, graph)
        run_alone(traffic, graph, partial, possible)
        can_run = np.append(model.of_calls(possible).repeat(2), True)
        earliest = np.where(can_run, partial.times, graph.earliest)
        self.graph = with_earliest(model, graph, earliest)
        paths = paths_of(graph, earliest, np.maximum(graph.flags, 0))
        # Where a train gains by leaving later, its earliest times prove nothing.
        is_earliest_best = traffic.rates.delay >= traffic.rates.travel
        costs = np.where(is_earliest_best, model.costs(np.arange(len(possible)), paths), model.base_costs)
        return Timetable(paths, possible), costs

    def dispatcher(self, start: Timetable, *seeds: int, graph: EventGraph | None = None) -> Dispatcher:
        rng = new_rng(*seeds or (0,))
        return Dispatcher(self.model, graph or self.graph, start, rng, self.unit, self.headway)

    def with_times(self, timetable: Timetable) -> Timetable:
        """The trains that are out get the times that they would have alone."""
        paths, placed = timetable
        return Timetable(self.model.mixed(placed, paths, self.alone.paths), placed)

    def worth_running(self) -> Ints:
        """In the order in which to place them. A train may be worth it for the next one of its set."""
        is_worth = (self.least_costs < self.drop_costs) | (self.traffic.trains.turns >= 0).any(axis=1)
        return self.by_departure[is_worth[self.by_departure]]

    def first_timetable(self, budget: Budget) -> tuple[Timetable, Timetable | None]:
        start, kept = Timetable(self.alone.paths, np.zeros_like(self.possible)), None
        if self.warm:
            paths, placed = self.warm.timetable
            start = kept = self._without_conflicts(Timetable(paths, placed & self.possible))
        wanted = self.worth_running()
        if len(wanted := wanted[~start.placed[wanted]]):
            dispatcher = self.dispatcher(self.with_times(start))
            dispatcher.add(wanted, budget)
            start = self.aligned(dispatcher.timetable())
        return self.sound(start), kept

    def _laid(self, timetable: Timetable) -> tuple[Partial, Orders]:
        partial = new_partial(self.traffic, self.graph)
        return partial, new_orders(self.traffic, self.graph, partial, self.with_times(timetable))

    def _without_conflicts(self, timetable: Timetable) -> Timetable:
        partial, orders = self._laid(timetable)
        # A train that goes can leave its partner in a turn standing alone in another's way.
        while lift_conflicts(self.traffic, self.graph, partial, orders):
            pass
        return Timetable(timetable.paths, partial.running)

    def sound(self, timetable: Timetable) -> Timetable:
        paths, placed = self._without_conflicts(timetable)
        supplied = Timetable(paths, without_stranded(self.traffic, placed))
        return supplied if (supplied.placed == placed).all() else self.sound(supplied)

    def aligned(self, timetable: Timetable) -> Timetable:
        """With the times of the warm start, as far as the order of trains allows. It costs no more."""
        if self.warm is None:
            return timetable
        (partial, orders), given = self._laid(timetable), self.warm.timetable.paths
        if not approach(self.traffic, self.graph, partial, orders, by_event(given.arrives, given.leaves)):
            return timetable
        paths = paths_of(self.graph, partial.times, orders.flags)
        return self._no_worse(Timetable(paths, timetable.placed), timetable)

    def _no_worse(self, new: Timetable, old: Timetable) -> Timetable:
        rank, before = self.model.rank(new), self.model.rank(old)
        return new if rank.faults <= before.faults and at_most(rank.cost, before.cost) else old

    def polished(self, timetable: Timetable) -> Timetable:
        if self.warm and not self._changed(timetable).any():
            return timetable
        tidy = self.aligned(self._with_fewer_stops(self.with_times(timetable)))
        tidy = self._no_worse(self._restored(tidy), tidy)
        # The event graph does not know what sets and missed links cost.
        return self._no_worse(tidy, timetable) if self.model.has_joint_costs else tidy

    def _changed(self, timetable: Timetable) -> Flags:
        assert self.warm is not None
        return timetable.placed & self.model.differ(timetable.paths, self.warm.timetable.paths)

    def _with_fewer_stops(self, timetable: Timetable) -> Timetable:
        """Plan each train anew that makes a stop which it need not, and was not given."""
        is_added = (self.graph.flags == UNDECIDED) & (timetable.paths.stands == 1)
        if self.warm:
            is_added &= self.warm.timetable.paths.stands == 0
        trains = np.flatnonzero(timetable.placed & self.model.of_trains(is_added))
        if not len(trains):
            return timetable
        dispatcher = self.dispatcher(timetable)
        for train in trains[: 1 + _MOST_POLISHED_EVENTS // len(self.graph.earliest)]:
            dispatcher.replan(np.array([train]), -1e-6 * self.unit)
        return self._no_worse(dispatcher.timetable(), timetable)

    def _restored(self, timetable: Timetable) -> Timetable:
        """Each train is back on its given path, if that breaks no rule and costs no more."""
        if self.warm is None:
            return timetable
        (given, is_allowed), everyone = self.warm.timetable, np.arange(len(self.possible))
        before, now = self.model.costs(everyone, given), self.model.costs(everyone, timetable.paths)
        wanted = self._changed(timetable) & is_allowed & (before <= now * (1 + 1e-12))
        (partial, orders), waiting = self._laid(timetable), wanted.copy()
        times, flags = by_event(given.arrives, given.leaves), flags_of(self.graph, given)
        while restore(self.traffic, self.graph, partial, orders, waiting, times, flags):
            pass
        return Timetable(self.model.mixed(wanted & ~waiting, given, timetable.paths), timetable.placed)

    def attempts(self, timetable: Timetable) -> tuple[Timetable, Flags]:
        """The path that it was given, or else the one that it would take alone."""
        paths: Table[Timing] = self.alone.paths.copy()
        paths.stands[(paths.leaves > paths.arrives) & (self.traffic.calls.stopping == MAY)] = 1
        if self.warm:
            paths = self.model.mixed(self.warm.timetable.placed, self.warm.timetable.paths, paths)
        has_path = self.traffic.trains.fewest_stops <= self.traffic.trains.most_stops
        return Timetable(paths, has_path & ~timetable.placed), self.possible
