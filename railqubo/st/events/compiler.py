"""Builds the event graph of a model."""

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import Lists, grouped, starts_of
from railqubo.jit.records import Table, new_table
from railqubo.st.compiler import StModel
from railqubo.st.events.graph import UNDECIDED, EventCost, EventGraph, PoolHolds, by_event, paths_of
from railqubo.st.holds import holds, midnight
from railqubo.st.obstacles import obstacles
from railqubo.st.traffic import MAY, NEVER, NOBODY, Hold, Traffic

# What the search adds for a stop, in units of cost, so that waiting gathers at few stations.
_STOP_TIE = 1e-4


def event_graph(model: StModel, unit: float) -> EventGraph:
    """`absence` is left for `with_earliest` to fill in."""
    traffic, calls = model.traffic, model.traffic.calls
    blocked, held = obstacles(model), holds(model)
    starts = starts_of(np.bincount(held.pool, minlength=len(model.rules.pools)))
    is_counted = (traffic.trains.fewest_stops > 0)[calls.train] | (traffic.needed > 0)[calls.station]
    is_free = model.free_stops() & ~is_counted
    return EventGraph(
        earliest=by_event(calls.earliest_arrival, calls.earliest_departure),
        latest=by_event(calls.latest_arrival, calls.latest_departure),
        costs=_event_costs(traffic),
        flags=np.where((calls.stopping == MAY) & ~is_free, UNDECIDED, calls.stopping != NEVER),
        free_stops=is_free,
        stop_costs=model.of_calls(traffic.rates.stop) + _STOP_TIE * unit,
        absence=np.zeros(len(traffic.trains)),
        required=model.required,
        obstacles=blocked,
        obstacle_starts=starts_of(np.bincount(blocked.way, minlength=len(traffic.ways))),
        holds=held,
        pools=new_table(
            PoolHolds,
            len(starts) - 1,
            first_hold=starts[:-1],
            end_hold=starts[1:],
            capacity=model.rules.pools.capacity,
        ),
        holds_at=_holds_by_call(traffic, held),
    )


def with_earliest(model: StModel, graph: EventGraph, earliest: Ints) -> EventGraph:
    """The graph in which no event is sooner than this."""
    paths = paths_of(graph, earliest, np.maximum(graph.flags, 0))
    absence = model.drop_costs - model.costs(np.arange(len(model.requests)), paths)
    return graph._replace(earliest=earliest, absence=absence * ~model.required)


def _event_costs(traffic: Traffic) -> Table[EventCost]:
    """Travel is the arrival less the departure."""
    dues, rates = traffic.dues, traffic.rates
    costs = new_table(
        EventCost,
        midnight(traffic) + 1,
        due=by_event(dues.arrival, dues.departure),
        per_late_step=by_event(dues.late_rate, dues.late_rate),
    )
    costs.per_step[2 * traffic.trains.first_call + 1] = rates.delay - rates.travel
    costs.per_step[2 * traffic.trains.end_call - 2] = rates.travel
    return costs


def _holds_by_call(traffic: Traffic, held: Table[Hold]) -> Lists:
    """A hold that is there only without some train counts as that train's."""
    numbers, count = np.arange(len(held)), len(traffic.calls)
    absent = np.where(held.without == NOBODY, count, np.append(traffic.trains.first_call, 0)[held.without])
    begins, ends = held.begins // 2, held.ends // 2
    calls = np.concatenate((begins, np.where(ends == begins, count, ends), absent))
    return grouped(count, calls[calls < count], np.tile(numbers, 3)[calls < count])
