"""A timetable laid into the cells: placing and lifting trains, and what their paths cost."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Indices, Ints, Singles
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.views import viewed
from railqubo.st.kernels.cells import (
    add_to_span,
    cast_shadow,
    closing_shadow,
    following_shadow,
    held_span,
    held_until,
    rows_of,
)
from railqubo.st.space_time import (
    ARRIVES,
    BASE,
    CLEAR,
    DELAY,
    DUE_ARRIVAL,
    DUE_DEPARTURE,
    EARLIEST_DEPARTURE,
    END_CALL,
    FIRST_CALL,
    FIXED_S,
    GROUP,
    HOLDS_PASSING,
    IS_SINGLE,
    LATE_RATE,
    LEAST_S,
    LEAVES,
    LINK_CALL,
    LINK_EVENT,
    LINK_TRAIN,
    MAY,
    MIN_DWELL,
    MUST,
    RUN,
    SECTION,
    STANDS,
    START_EXTRA,
    STATION,
    STOP,
    STOP_EXTRA,
    STOPPING,
    TRAVEL,
    TURN_GROUP,
    TURN_IN,
    TURN_OUT,
    SpaceTime,
)


class Occupancy(NamedTuple):
    cells: Singles
    paths: Indices
    """A row for each call of each train. A train that is out keeps its last path."""
    placed: Flags
    excess: Floats
    """What each placed train costs above its base cost."""
    served: Ints
    turn_stays: Ints
    """For each turn, the stay that is laid: (group or -1, arrival, departure), in seconds."""


@helper
def path_of(network: SpaceTime, paths: Indices, train: int) -> Indices:
    return paths[network.trains[train, FIRST_CALL] : network.trains[train, END_CALL]]


@helper
def calls_of(network: SpaceTime, train: int) -> Indices:
    return network.calls[network.trains[train, FIRST_CALL] : network.trains[train, END_CALL]]


@helper
def holds_track(call: Indices, stands: int) -> bool:
    return call[GROUP] >= 0 and (stands != 0 or call[HOLDS_PASSING] != 0)


@helper
def is_running(occupancy: Occupancy, link: Ints, side: int) -> bool:
    return link[LINK_TRAIN + side] < 0 or occupancy.placed[link[LINK_TRAIN + side]]


@helper
def event_s(network: SpaceTime, occupancy: Occupancy, link: Ints, side: int) -> int:
    if link[LINK_TRAIN + side] < 0:
        return link[FIXED_S]
    return network.step_s * occupancy.paths[link[LINK_CALL + side], link[LINK_EVENT + side]]


@helper
def linked_gap(network: SpaceTime, link: Ints, first_s: int, second_s: int) -> int:
    """With a period, to the first copy of the second event that is late enough."""
    if network.period:
        return link[LEAST_S] + (second_s - first_s - link[LEAST_S]) % (network.period * network.step_s)
    return second_s - first_s


@helper
def _add_turn_stay(network: SpaceTime, occupancy: Occupancy, turn: int, sign: int) -> None:
    stay = occupancy.turn_stays[turn]
    if stay[0] >= 0:
        for row in rows_of(network, stay[0]):
            first, end = held_span(network, stay[0], row, stay[1], stay[2])
            add_to_span(network, occupancy.cells, row[BASE], row, first, end, sign)


@outlined
def set_turn_stay(
    network: SpaceTime, occupancy: Occupancy, turn: int, group: int, arrives_s: int, leaves_s: int
) -> None:
    """Replace the stay that is laid for the turn. Group -1 lays none."""
    for sign in (-1, 1):
        _add_turn_stay(network, occupancy, turn, sign)
        stay = occupancy.turn_stays[turn]
        stay[0], stay[1], stay[2] = group, arrives_s, leaves_s


@helper
def release_turns(network: SpaceTime, occupancy: Occupancy, train: int) -> None:
    """Take up the stays at both ends of the train, also those that its partners make alone."""
    for column in (TURN_IN, TURN_OUT):
        turn = network.trains[train, column]
        if turn >= 0 and occupancy.turn_stays[turn, 0] >= 0:
            set_turn_stay(network, occupancy, turn, -1, 0, 0)


@helper
def _join_turns(network: SpaceTime, occupancy: Occupancy, train: int) -> None:
    for column in (TURN_IN, TURN_OUT):
        turn = network.trains[train, column]
        if turn >= 0:
            link = network.links[turn]
            if is_running(occupancy, link, 0) and is_running(occupancy, link, 1):
                arrives = event_s(network, occupancy, link, 0)
                leaves = arrives + linked_gap(network, link, arrives, event_s(network, occupancy, link, 1))
                set_turn_stay(network, occupancy, turn, link[TURN_GROUP], arrives, leaves)


@outlined
def occupy(network: SpaceTime, occupancy: Occupancy, train: int, sign: int) -> None:
    """Lay the train's path into the cells (sign 1) or lift it out (-1).

    A train whose partner in a turn is out holds nothing at that end, until `settle_turn` has been asked.
    """
    cells, paths, end = occupancy.cells, occupancy.paths, network.trains[train, END_CALL]
    for number in range(network.trains[train, FIRST_CALL], end):
        call, came = network.calls[number], paths[number, ARRIVES]
        leaves, stands = paths[number, LEAVES], paths[number, STANDS]
        occupancy.served[call[STATION]] += sign * stands
        if holds_track(call, stands):
            for row in rows_of(network, call[GROUP]):
                add_to_span(network, cells, row[BASE], row, came, held_until(row, came, leaves), sign)
        if number + 1 < end:
            section, arrives = network.sections[call[SECTION]], paths[number + 1, ARRIVES]
            add_to_span(network, cells, section[BASE], section, leaves, leaves + 1, sign * (number + 1))
            shadow = following_shadow(section, leaves, arrives, stands, paths[number + 1, STANDS])
            cast_shadow(network, cells, section, shadow, sign)
            if section[IS_SINGLE]:
                opposite = network.sections[call[SECTION] ^ 1]
                shadow = closing_shadow(leaves - section[CLEAR], arrives + opposite[CLEAR])
                cast_shadow(network, cells, opposite, shadow, sign)
    occupancy.placed[train] = sign > 0
    if sign > 0:
        _join_turns(network, occupancy, train)
    else:
        release_turns(network, occupancy, train)


@helper
def least_run(network: SpaceTime, train: int, here: Indices, there: Indices) -> int:
    extras = network.trains[train]
    return (
        here[RUN]
        + extras[START_EXTRA] * (here[STOPPING] == MUST)
        + extras[STOP_EXTRA] * (there[STOPPING] == MUST)
    )


@outlined
def excess_of(network: SpaceTime, train: int, path: Indices) -> float:
    calls, rates = calls_of(network, train), network.rates[train]
    steps, stops, late = np.int64(path[len(calls) - 1, ARRIVES] - path[0, LEAVES]), 0, 0.0
    for index in range(len(calls)):
        call, dues = calls[index], network.dues[network.trains[train, FIRST_CALL] + index]
        steps -= call[MIN_DWELL] * (call[STOPPING] == MUST)
        steps -= least_run(network, train, call, calls[index + 1]) if index + 1 < len(calls) else 0
        stops += path[index, STANDS] * (call[STOPPING] == MAY)
        if dues[LATE_RATE]:
            late += dues[LATE_RATE] * max(path[index, ARRIVES] - dues[DUE_ARRIVAL], 0.0)
            late += dues[LATE_RATE] * max(path[index, LEAVES] - dues[DUE_DEPARTURE], 0.0)
    delay = path[0, LEAVES] - calls[0, EARLIEST_DEPARTURE]
    return rates[TRAVEL] * steps + rates[STOP] * stops + rates[DELAY] * delay + late


@lean_kernel
def write_excesses(network: SpaceTime, trains: Ints, firsts: Ints, paths: Indices, out: Floats) -> None:
    """The excess of each of some paths, which begin at the rows `firsts`."""
    network, trains, firsts, paths, out = viewed((network, trains, firsts, paths, out))
    for slot in range(len(trains)):
        out[slot] = excess_of(network, trains[slot], paths[firsts[slot] :])


@helper
def copy_path(network: SpaceTime, train: int, source: Indices, target: Indices) -> None:
    for index in range(network.trains[train, END_CALL] - network.trains[train, FIRST_CALL]):
        for column in range(3):
            target[index, column] = source[index, column]


@helper
def is_same_path(network: SpaceTime, train: int, one: Indices, other: Indices) -> bool:
    same = True
    for index in range(network.trains[train, END_CALL] - network.trains[train, FIRST_CALL]):
        for column in range(3):
            same &= one[index, column] == other[index, column]
    return same


@helper
def place(network: SpaceTime, occupancy: Occupancy, train: int, path: Indices) -> None:
    copy_path(network, train, path, path_of(network, occupancy.paths, train))
    occupancy.excess[train] = excess_of(network, train, path)
    occupy(network, occupancy, train, 1)


@helper
def lift(network: SpaceTime, occupancy: Occupancy, train: int) -> None:
    """Make ready to route a train, whether it is placed or not."""
    if occupancy.placed[train]:
        occupy(network, occupancy, train, -1)
    else:
        release_turns(network, occupancy, train)
