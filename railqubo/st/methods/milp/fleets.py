"""The rows that count train sets. No train is paired with another: each departure just needs a set left."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.records import ENDLESS
from railqubo.search.budget import Budget
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.compiler import StModel
from railqubo.st.joint.tables import DESTINATION, ORIGIN, Depot, Yard
from railqubo.st.methods.milp.paths import PathColumns
from railqubo.st.traffic import NOBODY, TURN_OUT


class Events(NamedTuple):
    """Each field has a column for each event."""

    times: Ints
    """Within the period, if there is one."""
    laps: Ints
    """The whole periods before it."""
    dropped: Ints

    def where(self, chosen: Ints) -> "Events":
        return Events(*(columns[chosen] for columns in self))


class FleetRows:
    def __init__(self, builder: LinearBuilder, model: StModel, paths: PathColumns, link_ends: Ints) -> None:
        self._builder, self._ledger, self._period = builder, model.ledger, model.traffic.period
        self._trains = trains = np.flatnonzero(model.ledger.depot_of[:, ORIGIN] >= 0)
        self._depots, wishes = model.ledger.depot_of[trains], model.traffic.trains[trains]
        arrives, dropped = paths.arrives[wishes.end_call - 1], paths.dropped[trains]
        self._leaving = self._events(paths.leaves[wishes.first_call], dropped)
        self._arriving = self._events(arrives, dropped)
        self._ready = self._events(self._ready_times(model, paths, arrives, link_ends), dropped)

    def _ready_times(self, model: StModel, paths: PathColumns, arrives: Ints, link_ends: Ints) -> Ints:
        """A set that a link has promised to a train is ready as that leaves."""
        builder, links = self._builder, model.traffic.trains.turns[self._trains, TURN_OUT]
        turns = self._ledger.depots.turn[self._depots[:, DESTINATION]]
        following = np.append(model.traffic.links.trains[:, 1], NOBODY)[links]
        is_linked = np.isin(following, self._trains)
        latest = np.maximum(builder.high[arrives] + turns, is_linked * builder.high[link_ends[links]])
        ready = builder.times(builder.low[arrives] + turns, latest)
        builder.rows(turns, np.where(is_linked, np.inf, turns), (1, ready), (-1, arrives))
        no_partner = paths.dropped[following[is_linked]], 1
        builder.at_least_unless(0, ready[is_linked], link_ends[links[is_linked]], no_partner)
        return ready

    def _events(self, times: Ints, dropped: Ints) -> Events:
        builder, period = self._builder, self._period
        if not period:
            return Events(times, builder.columns(0 * times, 0), dropped)
        laps = builder.columns(builder.low[times] // period, builder.high[times] // period)
        phases = builder.times(0 * times, period - 1)
        builder.rows(0, 0, (1, times), (-1, phases), (-period, laps))
        return Events(phases, laps, dropped)

    def _laps_between(self, first: Events, second: Events) -> Ints:
        """For each train, the beginnings of a period between its two events."""
        builder = self._builder
        most = builder.high[second.laps] - builder.low[first.laps]
        laps = builder.columns(0, most)
        builder.rows(0, np.inf, (1, laps), (-1, second.laps), (1, first.laps), (most, first.dropped))
        return laps

    def add(self, budget: Budget) -> None:
        builder, fleets, depots = self._builder, self._ledger.fleets, self._ledger.depots
        needs = builder.columns(0, np.minimum(depots.start, len(self._trains)))
        under_way, turning = (self._laps_between(one, self._ready) for one in (self._leaving, self._arriving))
        sizes = builder.rows(-np.inf, np.where(fleets.most_sets < ENDLESS, fleets.most_sets, np.inf))
        for owners, sets in ((depots.fleet, needs), (depots.fleet[self._depots[:, ORIGIN]], under_way)):
            builder.charge((fleets.cost[owners], sets))
            builder.extend(sizes[owners], (1, sets))
        for number, depot in enumerate(depots.rows()):
            budget.raise_if_exhausted()
            self._add_depot(number, depot, needs[number])
        for yard in self._ledger.yards[self._ledger.yards.stabling < ENDLESS].rows():
            self._add_yard(yard, needs, turning)

    def _ends_at(self, first_depot: int, end_depot: int) -> tuple[Ints, Ints]:
        """The trains that leave from these depots, and those that end there."""
        is_here = (first_depot <= self._depots) & (self._depots < end_depot)
        return np.flatnonzero(is_here[:, ORIGIN]), np.flatnonzero(is_here[:, DESTINATION])

    def _add_depot(self, number: int, depot: Depot, need: int) -> None:
        builder, (going, coming) = self._builder, self._ends_at(number, number + 1)
        builder.extend(self._never_empty(0, self._ready.where(coming), self._leaving.where(going)), (1, need))
        if self._ledger.fleets.is_balanced[depot.fleet]:
            surplus = len(going) - len(coming) - depot.due_surplus
            balance, dropped = builder.rows(surplus, surplus), self._leaving.dropped
            builder.extend(balance, (1, dropped[going]))
            builder.extend(balance, (-1, dropped[coming]))

    def _add_yard(self, yard: Yard, needs: Ints, turning: Ints) -> None:
        builder, (going, coming) = self._builder, self._ends_at(yard.first_depot, yard.end_depot)
        rows = self._never_empty(yard.stabling, self._leaving.where(going), self._arriving.where(coming))
        rows = np.append(rows, builder.rows(-yard.stabling, np.inf))
        at_first = np.append(needs[yard.first_depot : yard.end_depot], turning[coming])
        builder.extend(rows[:, None], (-1, at_first))

    def _never_empty(self, stock: int, fills: Events, drains: Events) -> Ints:
        """A row for each drain: the stock and the fills up to its time cover the drains up to its time."""
        builder, now = self._builder, drains.times[:, None]
        has_filled, may_fill = self._surely_by(fills.times, now), ~self._surely_after(fills.times, now)
        has_drained = self._surely_by(drains.times, now) | (drains.times == now)
        may_drain = ~self._surely_after(drains.times, now)
        rows = builder.rows(may_drain.sum(axis=1) - has_filled.sum(axis=1) - stock, np.inf)
        for sign, is_sure, events in ((-1, has_filled, fills), (1, has_drained, drains)):
            at, other = np.nonzero(is_sure & (builder.high[events.dropped] > 0))
            builder.extend(rows[at], (sign, events.dropped[other]))
        at, other = np.nonzero(may_fill & ~has_filled)
        is_in = builder.flags(len(at))
        builder.at_least_unless(0, drains.times[at], fills.times[other], (is_in, 0))
        builder.rows(-np.inf, 1, (1, is_in), (1, fills.dropped[other]))
        builder.extend(rows[at], (1, is_in))
        at, other = np.nonzero(may_drain & ~has_drained)
        is_not_out = builder.flags(len(at))
        excuses = (is_not_out, 0), (drains.dropped[other], 1)
        builder.at_least_unless(1, drains.times[other], drains.times[at], *excuses)
        builder.extend(rows[at], (1, is_not_out))
        return rows

    def _surely_by(self, times: Ints, now: Ints) -> np.ndarray:
        return self._builder.high[times] <= self._builder.low[now]

    def _surely_after(self, times: Ints, now: Ints) -> np.ndarray:
        return self._builder.low[times] > self._builder.high[now]
