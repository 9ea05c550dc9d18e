"""The order of trains in the current timetable, as the edges that a new partial timetable starts with."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Indices, Ints
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.lists import rows_of
from railqubo.st.replanning.event_graph import (
    BEGINS,
    END_STAY,
    ENDS,
    FIRST_STAY,
    POOL,
    STAY_TAIL,
    TRACKS,
    UNDECIDED,
    EventGraph,
)
from railqubo.st.replanning.kernels.conflicts import order_gaps, stay_least, stay_span
from railqubo.st.replanning.kernels.propagation import (
    CEILING,
    COST,
    DIRTY,
    DRIFT,
    EDGES,
    TRAIL,
    WORK,
    Partial,
    enqueue,
    link_events,
    mark_dirty,
    propagate,
)
from railqubo.st.space_time import ENDLESS, MAY, SECTION, STANDS, STOPPING, SpaceTime


class Orders(NamedTuple):
    """The current timetable, beside its times in `Partial.current`."""

    flags: Ints
    runs: Indices
    """As `EventGraph.tracks`, each track's in order."""
    stays: Ints
    """Each pool's in order."""
    events: Ints
    """Those of the trains that run, roughly in order of time."""
    is_freed: Flags
    """The calls whose stop, stay and next run are to be decided anew."""
    scratch: Ints


@helper
def _sort(items: Ints | Indices, times: Ints, graph: EventGraph, is_stays: bool) -> None:
    """By insertion, as they are nearly in order."""
    for done in range(1, len(items)):
        item, slot = items[done], done
        time = times[graph.stays[item, BEGINS] if is_stays else 2 * item + 1]
        while (
            slot
            and times[graph.stays[items[slot - 1], BEGINS] if is_stays else 2 * items[slot - 1] + 1] > time
        ):
            items[slot], slot = items[slot - 1], slot - 1
        items[slot] = item


@outlined
def sort_orders(graph: EventGraph, partial: Partial, orders: Orders) -> None:
    for track in range(len(graph.tracks.starts) - 1):
        _sort(
            orders.runs[graph.tracks.starts[track] : graph.tracks.starts[track + 1]],
            partial.current,
            graph,
            False,
        )
    for pool in graph.pools:
        _sort(orders.stays[pool[FIRST_STAY] : pool[END_STAY]], partial.current, graph, True)


@helper
def _keep_run_order(network: SpaceTime, partial: Partial, orders: Orders, runs: Indices) -> None:
    leader = -1
    for follower in runs:
        if orders.is_freed[follower]:
            continue
        if leader >= 0:
            gaps = order_gaps(network, partial.flags, leader, follower, True)
            for kind in range(3):
                if gaps[kind] > -ENDLESS:
                    link_events(
                        partial, 2 * leader + 1 + (kind > 0), 2 * follower + 1 + (kind == 1), gaps[kind]
                    )
        leader = follower


@helper
def _is_stay_freed(orders: Orders, stay: Ints) -> bool:
    return stay[BEGINS] < 2 * len(orders.flags) and (
        orders.is_freed[stay[BEGINS] >> 1] or orders.is_freed[stay[ENDS] >> 1]
    )


@helper
def _keep_stay_order(graph: EventGraph, partial: Partial, orders: Orders, pool: Ints) -> None:
    """Each stay follows the last on the track that has been free the longest."""
    tracks, used = orders.scratch, 0
    for number in orders.stays[pool[FIRST_STAY] : pool[END_STAY]]:
        stay, (begins, ends) = graph.stays[number], stay_span(graph, orders.flags, partial.current, number)
        if begins == ends or _is_stay_freed(orders, stay):
            continue
        track, soonest = used, ENDLESS
        for other in range(used if used == pool[TRACKS] else 0):
            released = stay_span(graph, orders.flags, partial.current, tracks[other])[1]
            track, soonest = (other, released) if released < soonest else (track, soonest)
        if track < used:
            last = graph.stays[tracks[track]]
            link_events(partial, last[ENDS], stay[BEGINS], pool[STAY_TAIL])
            link_events(partial, last[BEGINS], stay[BEGINS], stay_least(graph, tracks[track]))
        tracks[track], used = number, max(used, track + 1)


@outlined
def start_partial(network: SpaceTime, graph: EventGraph, partial: Partial, orders: Orders) -> bool:
    """The earliest times that keep all that is not freed. Returns whether there are any."""
    counts, times, calls = partial.counts, partial.times, len(orders.flags)
    counts[EDGES] = counts[TRAIL] = counts[DIRTY] = counts[DRIFT] = 0
    partial.cost[COST], partial.cost[CEILING] = 0.0, 1e300
    for event in range(len(times)):
        times[event], partial.heads[event] = graph.earliest[event], -1
    for call in range(calls):
        is_kept = graph.flags[call] == UNDECIDED and not (orders.is_freed[call] or orders.is_freed[call - 1])
        partial.flags[call], partial.is_dirty[call] = (
            orders.flags[call] if is_kept else graph.flags[call],
            False,
        )
        partial.cost[COST] += graph.stop_costs[call] * (is_kept and orders.flags[call] == 1)
    for edge in graph.link_edges:
        link_events(partial, edge[0], edge[1], edge[2])
    for track in range(len(graph.tracks.starts) - 1):
        _keep_run_order(
            network, partial, orders, orders.runs[graph.tracks.starts[track] : graph.tracks.starts[track + 1]]
        )
    for pool in graph.pools:
        _keep_stay_order(graph, partial, orders, pool)
    for event in orders.events:
        enqueue(partial, event)
    is_possible = propagate(network, graph, partial, -1, False)
    for event in orders.events:
        call, drift = event >> 1, abs(times[event] - partial.current[event])
        if call < calls and (drift or orders.is_freed[call] or partial.flags[call] != orders.flags[call]):
            counts[DRIFT] = max(counts[DRIFT], drift)
            mark_dirty(partial, call)
            if call and network.calls[call - 1, SECTION] >= 0:
                mark_dirty(partial, call - 1)
    counts[WORK] += len(times)
    return is_possible


def new_orders(graph: EventGraph, partial: Partial, paths: Indices, is_live: Flags) -> Orders:
    """Make these paths the partial's current timetable. `is_live` marks the calls of the trains that run."""
    times, events = (
        partial.current,
        np.flatnonzero(
            np.pad(is_live.repeat(2), (0, len(graph.earliest) - 2 * len(paths)), constant_values=True)
        ),
    )
    times[: 2 * len(paths)], partial.latest[:] = paths[:, :STANDS].ravel(), graph.latest
    return Orders(
        flags=np.where(graph.flags == 1, 1, paths[:, STANDS].astype(np.int64)),
        runs=graph.tracks.items[np.lexsort((times[2 * graph.tracks.items + 1], rows_of(graph.tracks)))],
        stays=np.lexsort((times[graph.stays[:, BEGINS]], graph.stays[:, POOL])),
        events=events[np.argsort(times[events], kind="stable")],
        is_freed=np.zeros(len(paths), np.bool_),
        scratch=np.zeros(2 * len(graph.stays) + 1, np.int64),
    )


def paths_of(network: SpaceTime, graph: EventGraph, times: Ints, flags: Ints) -> Indices:
    """A stop that changes nothing is made only if the train waits."""
    arrives, leaves = times[: 2 * len(flags)].reshape(-1, 2).T
    is_idle = (graph.flags == 1) & (network.calls[:, STOPPING] == MAY) & (arrives == leaves)
    return np.column_stack((arrives, leaves, flags * ~is_idle)).astype(np.int32)
