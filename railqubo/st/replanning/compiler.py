"""Builds the event graph of a problem."""

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.lists import grouped, starts_of
from railqubo.st.instance import Instance
from railqubo.st.obstacles import fixed_spans, obstacle_shadows
from railqubo.st.replanning.event_graph import UNDECIDED, EventGraph
from railqubo.st.run_kinds import free_stops
from railqubo.st.space_time import (
    CAPACITY,
    DELAY,
    DUE_ARRIVAL,
    DUE_DEPARTURE,
    EARLIEST_ARRIVAL,
    EARLIEST_DEPARTURE,
    END_CALL,
    END_MEMBER,
    END_ROW,
    ENDLESS,
    FEWEST_STOPS,
    FIRST_CALL,
    FIRST_MEMBER,
    FIRST_ROW,
    FIXED_S,
    HOLDS_PASSING,
    IS_SINGLE,
    IS_TURN,
    LATE_RATE,
    LATEST_ARRIVAL,
    LATEST_DEPARTURE,
    LEAST_HELD,
    LEAST_S,
    LINK_CALL,
    LINK_EVENT,
    LINK_TRAIN,
    MAY,
    MOST_S,
    NEVER,
    SECTION,
    STOP,
    STOPPING,
    TAIL,
    TRAVEL,
    TURN_GROUP,
    SpaceTime,
)

# On a grid this fine, the path annealer spends its time on rows of seconds.
_FINE_STEP_S = 10
# What the search adds for a stop, in units of cost, so that waiting gathers at few stations.
_STOP_TIE = 1e-4


def suits_order_search(instance: Instance) -> bool:
    """Whether the problem is about lateness or seconds, and the earliest times are the best."""
    network = instance.network
    is_fixed_turn = (network.links[:, TURN_GROUP] >= 0) & (network.links[:, FIXED_S] >= 0)
    turns = network.links[network.links[:, IS_TURN] == 1, LINK_TRAIN : LINK_TRAIN + 2]
    return bool(
        (network.step_s < _FINE_STEP_S or not network.rates[:, TRAVEL].any())
        and (network.rates[:, DELAY] >= network.rates[:, TRAVEL]).all()
        and not (network.period or network.needed.any() or is_fixed_turn.any())
        and not network.trains[instance.possible, FEWEST_STOPS].any()
        and instance.possible[turns[turns >= 0]].all()
        and (network.groups[:, END_ROW] - network.groups[:, FIRST_ROW] <= 1).all()
    )


def event_graph(instance: Instance) -> EventGraph:
    """For all trains that can run."""
    network, calls = instance.network, instance.network.calls.astype(np.int64)
    is_live = instance.model.of_calls(instance.possible)
    earliest = calls[:, [EARLIEST_ARRIVAL, EARLIEST_DEPARTURE]].ravel()
    latest = calls[:, [LATEST_ARRIVAL, LATEST_DEPARTURE]].ravel()
    stays, pools, stay_of_call, fixed_times = _stays(instance, is_live)
    link_edges = _link_edges(network, is_live, earliest, latest)
    runs = np.flatnonzero(is_live & (calls[:, SECTION] >= 0))
    ways, obstacles = calls[runs, SECTION], obstacle_shadows(instance.model)
    return EventGraph(
        earliest=np.concatenate((earliest, fixed_times)),
        latest=np.concatenate((latest, fixed_times)),
        costs=np.pad(_event_costs(network), ((0, len(fixed_times)), (0, 0))),
        flags=np.where(
            (calls[:, STOPPING] == MAY) & ~free_stops(network), UNDECIDED, calls[:, STOPPING] != NEVER
        ),
        stop_costs=instance.model.of_calls(network.rates[:, STOP]) + _STOP_TIE * instance.unit,
        link_edges=link_edges,
        tracks=grouped(len(network.sections), ways | network.sections[ways, IS_SINGLE], runs),
        obstacles=np.ascontiguousarray(obstacles[np.argsort(obstacles[:, 0], kind="stable"), 1:]),
        obstacle_starts=starts_of(np.bincount(obstacles[:, 0], minlength=len(network.sections))),
        stays=stays,
        pools=pools,
        stay_of_call=stay_of_call,
    )


def _event_costs(network: SpaceTime) -> Floats:
    """Travel is the arrival less the departure."""
    per_step, (travel, delay, _) = np.zeros(2 * len(network.calls)), network.rates.T
    per_step[2 * network.trains[:, FIRST_CALL] + 1] = delay - travel
    per_step[2 * network.trains[:, END_CALL] - 2] = travel
    dues = network.dues[:, [DUE_ARRIVAL, DUE_DEPARTURE]].ravel()
    return np.column_stack((per_step, dues, network.dues[:, LATE_RATE].repeat(2)))


def _link_edges(network: SpaceTime, is_live: Flags, earliest: Ints, latest: Ints) -> Ints:
    """A link with a fixed train narrows the window of the other's event instead."""
    edges, step = [], network.step_s
    for link in network.links.tolist():
        calls, least, most = link[LINK_CALL : LINK_CALL + 2], link[LEAST_S], link[MOST_S]
        first, second = (2 * call + link[LINK_EVENT + side] for side, call in enumerate(calls))
        if min(calls) < 0:
            event, least, most = (second, least, most) if calls[0] < 0 else (first, -most, -least)
            earliest[event] = max(earliest[event], -(-(link[FIXED_S] + least) // step))
            latest[event] = (
                min(latest[event], (link[FIXED_S] + most) // step) if is_live[event >> 1] else ENDLESS
            )
        elif is_live[calls].all():
            edges += [(first, second, -(-least // step)), (second, first, -(most // step))]
    return np.array(edges, np.int64).reshape(-1, 3)


def _stays(instance: Instance, is_live: Flags) -> tuple[Ints, Ints, Ints, Ints]:
    """The tables of stays, of pools and of each call's stay, and the times of the fixed stays' events."""
    network, calls = instance.network, instance.network.calls
    stays, pools, fixed_times = list[tuple[int, ...]](), list[tuple[int, ...]](), list[int]()
    closed = instance.closed if len(instance.model.fixed_stays) else None
    stay_of_call = np.full(len(calls), -1)
    for group in network.groups[network.groups[:, END_ROW] > network.groups[:, FIRST_ROW]]:
        first, row = len(stays), network.track_rows[group[FIRST_ROW]]
        for member in network.members[group[FIRST_MEMBER] : group[END_MEMBER], 0].tolist():
            link = network.links[-1 - member] if member < 0 else None
            if link is None and is_live[member]:
                stay_of_call[member] = len(stays)
                stays.append(
                    (2 * member, 2 * member + 1, -1 if calls[member, HOLDS_PASSING] else member, len(pools))
                )
            elif (
                link is not None
                and link[TURN_GROUP] >= 0
                and network.groups[link[TURN_GROUP], FIRST_MEMBER] == group[FIRST_MEMBER]
            ):
                stay_of_call[link[LINK_CALL : LINK_CALL + 2]] = len(stays)
                stays.append((2 * link[LINK_CALL], 2 * link[LINK_CALL + 1] + 1, -1, len(pools)))
        for begins, ends in (
            zip(*fixed_spans(network, closed, group, row), strict=True) if closed is not None else []
        ):
            event = 2 * len(calls) + len(fixed_times)
            fixed_times += [begins, ends - row[TAIL]]
            stays.append((event, event + 1, -1, len(pools)))
        pools.append((first, len(stays), group[CAPACITY], row[TAIL], row[LEAST_HELD]))
    tables = np.array(stays, np.int64).reshape(-1, 4), np.array(pools, np.int64).reshape(-1, 5)
    return *tables, stay_of_call, np.array(fixed_times, np.int64)
