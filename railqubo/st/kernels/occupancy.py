"""The space-time network of model ST, and a timetable laid into it. Times are in steps, from the network's
start.
"""

from typing import NamedTuple

import numpy as np

from railqubo.infrastructure.conflicts import meets_window
from railqubo.jit.arrays import Bits, Flags, Floats, Indices, Ints, Singles
from railqubo.jit.compiler import helper, kernel, lean_kernel, subroutine
from railqubo.jit.vectors import WIDTH, choose, load, splat, store

# Columns of `SpaceTime.trains`.
ORIGIN, DESTINATION, GRADE, EARLIEST, LATEST, FEWEST_STOPS, MOST_STOPS = range(7)
# Values of `SpaceTime.stopping`.
NEVER, MAY, MUST = range(3)
# Rows of a path, which has a column for each station.
ARRIVES, LEAVES, STANDS = range(3)
# What a fixed train or a maintenance window adds to a cell. float32 still counts planned trains exactly on
# top.
CLOSED = 2.0**20


class SpaceTime(NamedTuple):
    """A kind of run is 4 × grade + 2 × (starts from a stop) + (ends in a stop)."""

    horizon: int
    run: Ints
    """[section, kind]"""
    headways: Ints
    """[section, 0 leaving or 1 reaching, leader stops, follower stops]"""
    spans: Indices
    """[section, kind, other kind, 2]: the other run conflicts if it leaves from so many steps after this one
    up to, but without, so many.
    """
    reach: Ints
    """For each section, how far apart two departures that conflict can be."""
    dwell: Ints
    """[station, 0 shortest or 1 longest]"""
    trains: Ints
    """The limits on stops count only those that the train is free to choose."""
    stopping: Bits
    """[train, station]. The ends of a train's route are MUST."""
    needed: Ints
    """Stops that each station needs from the planned trains."""
    travel_cost: float
    delay_cost: float
    stop_cost: float


class Occupancy(NamedTuple):
    blocked: Singles
    """[section, kind, time], flat: how many trains such a run would conflict with."""
    crowding: Singles
    """[station, time], flat: by how many trains one more would exceed the tracks."""
    runner: Indices
    """[section, time]: the train that leaves then, or -1."""
    paths: Indices
    placed: Flags
    excess: Floats
    """What each placed train costs above leaving on time with only the stops that it must make."""
    served: Ints


@helper
def kind_of(network: SpaceTime, train: int, path: Indices, section: int) -> int:
    return 4 * network.trains[train, GRADE] + 2 * path[STANDS, section] + path[STANDS, section + 1]


@helper
def cell(network: SpaceTime, section: int, kind: int, time: int) -> int:
    return (section * network.run.shape[1] + kind) * network.horizon + time


@helper
def conflict_span(network: SpaceTime, section: int, kind: int, other: int) -> tuple[int, int]:
    return network.spans[section, kind, other, 0], network.spans[section, kind, other, 1]


@helper
def _add_to_span(cells: Singles, first: int, end: int, amount: float) -> None:
    while end - first > WIDTH:
        store(cells, first, load(cells, first) + splat(amount))
        first += WIDTH
    values = load(cells, first)
    store(cells, first, choose((1 << (end - first)) - 1, values + splat(amount), values))


@subroutine
def occupy(network: SpaceTime, occupancy: Occupancy, train: int, sign: int) -> None:
    """Lay the train's path into the tables (sign 1) or lift it out (-1)."""
    path, origin, destination = (
        occupancy.paths[train],
        network.trains[train, ORIGIN],
        network.trains[train, DESTINATION],
    )
    for section in range(origin, destination):
        kind, leaves = kind_of(network, train, path, section), path[LEAVES, section]
        occupancy.runner[section, leaves] = train if sign > 0 else -1
        spans, at = network.spans[section, kind], cell(network, section, 0, leaves)
        for other in range(len(spans)):
            _add_to_span(occupancy.blocked, at + spans[other, 0], at + spans[other, 1], sign)
            at += network.horizon
        row = section * network.horizon
        _add_to_span(occupancy.crowding, row + path[ARRIVES, section], row + leaves, sign)
        occupancy.served[section] += sign * path[STANDS, section]
    occupancy.served[destination] += sign
    occupancy.placed[train] = sign > 0


@helper
def excess_of(network: SpaceTime, train: int, path: Indices) -> float:
    origin, destination = network.trains[train, ORIGIN], network.trains[train, DESTINATION]
    steps, stops = np.int64(path[ARRIVES, destination] - path[LEAVES, origin]), 0
    for section in range(origin, destination):
        here, there = network.stopping[train, section] == MUST, network.stopping[train, section + 1] == MUST
        steps -= network.run[section, 4 * network.trains[train, GRADE] + 2 * here + there]
        if here and section > origin:
            steps -= network.dwell[section, 0]
        stops += path[STANDS, section] - here
    delay = path[LEAVES, origin] - network.trains[train, EARLIEST]
    return network.travel_cost * steps + network.stop_cost * stops + network.delay_cost * delay


@helper
def copy_path(source: Indices, target: Indices) -> None:
    for row in range(3):
        for station in range(source.shape[1]):
            target[row, station] = source[row, station]


@helper
def follows(network: SpaceTime, occupancy: Occupancy, train: int, path: Indices) -> bool:
    """Whether this is the path that the occupancy holds for the train."""
    same = True
    for station in range(network.trains[train, ORIGIN], network.trains[train, DESTINATION] + 1):
        for row in range(3):
            same &= path[row, station] == occupancy.paths[train, row, station]
    return same


@subroutine
def place(network: SpaceTime, occupancy: Occupancy, train: int, path: Indices) -> None:
    copy_path(path, occupancy.paths[train])
    occupancy.excess[train] = excess_of(network, train, path)
    occupy(network, occupancy, train, 1)


@subroutine
def find_blocker(network: SpaceTime, occupancy: Occupancy, train: int, path: Indices) -> int:
    """A placed train in the way of the path; -1 if it is free; -2 if something in its way cannot move."""
    origin, destination = network.trains[train, ORIGIN], network.trains[train, DESTINATION]
    blocker = -1
    for section in range(origin, destination):
        kind, leaves = kind_of(network, train, path, section), path[LEAVES, section]
        count = occupancy.blocked[cell(network, section, kind, leaves)]
        if count >= CLOSED:
            return -2
        if count > 0 and blocker < 0:
            for time in range(leaves - network.reach[section], leaves + network.reach[section] + 1):
                other = occupancy.runner[section, time]
                if other >= 0:
                    other_kind = kind_of(network, other, occupancy.paths[other], section)
                    first, end = conflict_span(network, section, kind, other_kind)
                    blocker = other if first <= time - leaves < end else blocker
        for time in range(path[ARRIVES, section], leaves):
            count = occupancy.crowding[section * network.horizon + time]
            if count >= CLOSED:
                return -2
            if count > 0 and blocker < 0:
                for later in range(time + 1, min(time + network.dwell[section, 1] + 1, network.horizon)):
                    other = occupancy.runner[section, later]
                    if other >= 0 and occupancy.paths[other, ARRIVES, section] <= time:
                        blocker = other
    return blocker


@lean_kernel
def adopt(network: SpaceTime, occupancy: Occupancy, paths: Indices, wanted: Flags, order: Ints) -> None:
    """Make the occupancy hold the wanted paths. They are placed in this order, each if it fits."""
    for train in range(len(wanted)):
        if occupancy.placed[train] and not (
            wanted[train] and follows(network, occupancy, train, paths[train])
        ):
            occupy(network, occupancy, train, -1)
    for train in order:
        if (
            wanted[train]
            and not occupancy.placed[train]
            and find_blocker(network, occupancy, train, paths[train]) == -1
        ):
            place(network, occupancy, train, paths[train])


@kernel
def close_cells(
    network: SpaceTime,
    blocked: Singles,
    runs: Ints,
    windows: Ints,
    headways_s: Ints,
    step: int,
    start_s: int,
    by: float,
) -> None:
    """Close the cells that meet a maintenance window, and add `by` to those that conflict with a fixed run.

    Fixed trains keep no grid, so this works in seconds. Runs and windows are as the compiler of model KP has
    them.
    """
    for kind in range(network.run.shape[1]):
        starts, stops = (kind >> 1) & 1, kind & 1
        for _, section, departure, arrival, fixed_starts, fixed_stops in runs:
            in_step = arrival - step * network.run[section, kind]
            low = min(
                departure - headways_s[section, 0, starts, fixed_starts],
                in_step - headways_s[section, 1, stops, fixed_stops],
            )
            high = max(
                departure + headways_s[section, 0, fixed_starts, starts],
                in_step + headways_s[section, 1, fixed_stops, stops],
            )
            for time in range(
                max(0, (low - start_s) // step + 1), min(network.horizon, -((start_s - high) // step))
            ):
                at = cell(network, section, kind, time)
                blocked[at] = min(blocked[at] + by, CLOSED)
        for first, end, start, length in windows:
            for section in range(first, end):
                for time in range(network.horizon):
                    leaves = start_s + step * time
                    if meets_window(leaves, leaves + step * network.run[section, kind], start, length):
                        blocked[cell(network, section, kind, time)] = CLOSED
