"""Chooses the trains to leave out, so that the sets end the day where they must.

With the times taken as given, the sets are a flow through each station's day. A train that has none waits.
"""

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.jit.records import ENDLESS
from railqubo.search.highs import solve_small
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.instance import Instance
from railqubo.st.joint.tables import DESTINATION, ORIGIN
from railqubo.st.link_table import turn_partners
from railqubo.st.traffic import NOBODY, TURN_IN, Timetable

_TIE = 0.1


def balanced_choice(instance: Instance, guide: Timetable, may_add: bool, knock_on: float) -> Timetable | None:
    """The trains that are to run: without `may_add`, only some of the guide's. None if no choice will do.

    A late train is taken to cost `knock_on` times its own lateness, since it is in the way of others.
    """
    model, ledger, traffic, placed = instance.model, instance.model.ledger, instance.traffic, guide.placed
    # Where there is a choice of tracks, a train alone is on one that may be closed.
    hoped = instance.warm.timetable if instance.warm and not model.is_settled else instance.alone
    paths = model.mixed(placed, guide.paths, model.mixed(hoped.placed, hoped.paths, instance.alone.paths))
    everyone = np.arange(len(placed))
    gains = (
        model.drop_costs
        - model.costs(everyone, paths)
        - (knock_on - 1) * np.where(instance.possible, instance.least_costs, 0)
    )
    gains += _TIE * instance.unit * _remoteness(instance, guide)
    is_bound = np.append(ledger.fleets.is_balanced[ledger.depots.fleet], False)[ledger.depot_of[:, ORIGIN]]
    is_free = is_bound & ~model.required & instance.possible & (placed | may_add)
    builder = LinearBuilder()
    runs = builder.columns(placed & ~is_free, placed | is_free)
    # A train that is out has met more in its way than it would alone.
    builder.charge((-np.where(placed, gains, np.minimum(gains, 0) - instance.unit), runs))
    feeders = turn_partners(traffic, TURN_IN)
    builder.rows(0, np.inf, (1, runs[feeders[feeders != NOBODY]]), (-1, runs[feeders != NOBODY]))
    rates: Floats = np.bincount(traffic.calls.train, traffic.dues.late_rate) + traffic.rates.delay
    for depot in ledger.depots[ledger.fleets.is_balanced[ledger.depots.fleet]].rows():
        rows = ledger.turns[depot.first_end : depot.end_end]
        wishes, comes = traffic.trains[rows.train], rows.end == DESTINATION
        times = paths.leaves[np.where(comes, wishes.end_call - 1, wishes.first_call)] + comes * depot.turn
        order = np.lexsort((~comes, times))
        trains, changes = rows.train[order], np.where(comes, -1, 1)[order]
        levels = builder.columns(np.full(len(rows), -len(rows)), len(rows), is_integer=False)
        builder.extend(builder.rows(0, 0, (1, levels), (-changes, runs[trains]))[1:], (-1, levels[:-1]))
        builder.rows(depot.due_surplus, depot.due_surplus, (1, levels[-1:]))
        if depot.start < ENDLESS:
            waiting = builder.columns(np.zeros(len(rows) - 1), len(rows), is_integer=False)
            builder.rows(-np.inf, depot.start, (1, levels[:-1]), (-1, waiting))
            builder.charge((rates[trains].mean() * np.diff(times[order]), waiting))
    values = solve_small(builder.build(0))
    return None if values is None else Timetable(paths, values[runs] > 0.5)


def _remoteness(instance: Instance, guide: Timetable) -> Floats:
    """From 0 to 1. Of equal trains, the one goes that leaves nearest to the arrivals that are lost."""
    model, trains = instance.model, instance.traffic.trains
    leaves = np.array([request.desired for request in model.requests]) / instance.traffic.step_s
    runs = np.add.reduceat(instance.traffic.calls.run, trains.first_call)
    lost = (leaves + runs)[~guide.placed & (model.drop_costs > 0)]
    apart = abs(leaves - lost.mean()) if len(lost) else 0 * leaves
    return apart / max(apart.max(), 1)
