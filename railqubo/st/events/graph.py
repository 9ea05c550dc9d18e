"""A timetable as events and the least gaps between them: the alternative graph of train dispatching.

Events are numbered as in `holds.py`. Where no cost falls as an event gets later, the best times for a given
order of trains are the earliest.
"""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.lists import Lists
from railqubo.jit.records import Table, new_table, record
from railqubo.st.traffic import Hold, Obstacle, Timetable, Timing, Traffic

# A call's stop flag before the search has chosen. Until then it may wait, and pays for no stop.
UNDECIDED = -1


@record
class EventCost:
    per_step: float
    due: float
    per_late_step: float


@record
class PoolHolds:
    first_hold: int
    end_hold: int
    capacity: int


class EventGraph(NamedTuple):
    """What the search never changes."""

    earliest: Ints
    latest: Ints
    costs: Table[EventCost]
    flags: Ints
    """For each call: 1 stops, 0 passes, or UNDECIDED. A stop that changes nothing counts as made."""
    free_stops: Flags
    """The stops that change nothing."""
    stop_costs: Floats
    absence: Floats
    """What leaving each train out costs, above what it costs at its earliest times. 0 if it is required."""
    required: Flags
    obstacles: Table[Obstacle]
    obstacle_starts: Ints
    """By way."""
    holds: Table[Hold]
    pools: Table[PoolHolds]
    holds_at: Lists
    """For each call, the holds that can change with it."""


def by_event(arrivals: np.ndarray, departures: np.ndarray) -> np.ndarray:
    """The values of the calls as those of their events, and 0 for midnight."""
    return np.append(np.column_stack((arrivals, departures)), 0)


def flags_of(graph: EventGraph, paths: Table[Timing]) -> Ints:
    return np.where(graph.flags == UNDECIDED, paths.stands, graph.flags)


def paths_of(graph: EventGraph, times: Ints, flags: Ints) -> Table[Timing]:
    """A stop that changes nothing is made only if the train waits."""
    arrives, leaves = times[:-1].reshape(-1, 2).T
    is_idle = graph.free_stops & (arrives == leaves)
    return new_table(Timing, len(flags), arrives=arrives, leaves=leaves, stands=flags * ~is_idle)


def train_costs(traffic: Traffic, graph: EventGraph, timetable: Timetable) -> Floats:
    """What the search counts for each train: its cost above its earliest times, or its absence."""
    times, costs = by_event(timetable.paths.arrives, timetable.paths.leaves), graph.costs
    late = np.maximum(times - costs.due, 0) - np.maximum(graph.earliest - costs.due, 0)
    of_events = costs.per_step * (times - graph.earliest) + costs.per_late_step * late
    of_stops = graph.stop_costs * (graph.flags == UNDECIDED) * timetable.paths.stands
    of_calls = of_events[:-1:2] + of_events[1::2] + of_stops
    of_trains = np.bincount(traffic.calls.train, of_calls, len(graph.absence))
    return np.where(timetable.placed, of_trains, graph.absence)
