"""Finds who is in the way of a path: on a section, on a track, or at the other end of a link."""

from railqubo.jit.arrays import Flags, Indices, Ints
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.vectors import WIDTH, lowest_bit
from railqubo.st.kernels.cells import (
    cell,
    class_of,
    closing_shadow,
    departures_from,
    following_shadow,
    held_span,
    held_until,
    is_in_shadow,
    rows_of,
)
from railqubo.st.kernels.occupancy import (
    Occupancy,
    calls_of,
    event_s,
    holds_track,
    is_running,
    linked_gap,
    occupy,
    set_turn_stay,
)
from railqubo.st.space_time import (
    ARRIVES,
    BASE,
    CLEAR,
    CLOSED,
    END_LINK,
    END_MEMBER,
    FIRST_CALL,
    FIRST_LINK,
    FIRST_MEMBER,
    GROUP,
    IS_SINGLE,
    IS_TURN,
    LEAST_S,
    LEAVES,
    LEAVING,
    LINK_CALL,
    LINK_EVENT,
    LINK_TRAIN,
    LONE_GROUP,
    MOST_S,
    REACH,
    REACHING,
    RUN_CLASS,
    SECTION,
    STANDS,
    TRAIN,
    TURN_GROUP,
    TURN_IN,
    TURN_OUT,
    SpaceTime,
)

# In place of a train: nothing is in the way, or something that cannot move.
FREE, IMMOVABLE = -1, -2


@helper
def leaving_call(network: SpaceTime, occupancy: Occupancy, section: Ints, time: int) -> int:
    return int(occupancy.cells[cell(network, section[BASE], time)]) - 1


@helper
def _run_in_way(
    network: SpaceTime, occupancy: Occupancy, way: int, leaves: int, arrives: int, starts: int, stops: int
) -> int:
    own, paths = network.sections[way], occupancy.paths
    for opposing in range(1 + own[IS_SINGLE]):
        section, end = network.sections[way ^ opposing], leaves + own[REACH] + 1
        for first in range(leaves - own[REACH], end, WIDTH):
            times = departures_from(network, occupancy.cells, section, first, end)
            while times:
                left, times = first + lowest_bit(times), times & (times - 1)
                call = leaving_call(network, occupancy, section, left)
                arrived = left + paths[call + 1, ARRIVES] - paths[call, LEAVES]
                if opposing:
                    shadow = closing_shadow(left - section[CLEAR], arrived + own[CLEAR])
                else:
                    shadow = following_shadow(
                        own, left, arrived, paths[call, STANDS], paths[call + 1, STANDS]
                    )
                if is_in_shadow(shadow, leaves, arrives, starts, stops):
                    return network.calls[call, TRAIN]
    return IMMOVABLE


@helper
def _members_by(network: SpaceTime, group: int, time: int) -> int:
    """Where the members end that could hold a track by this time."""
    first, end = network.groups[group, FIRST_MEMBER], network.groups[group, END_MEMBER]
    while first < end and not network.period:
        middle = (first + end) >> 1
        first, end = (first, middle) if network.members[middle, 1] > time else (middle + 1, end)
    return end


@outlined
def _holder(network: SpaceTime, occupancy: Occupancy, group: int, row: Ints, time: int) -> int:
    """A planned train that holds a track of the group at this time of the row."""
    for slot in range(_members_by(network, group, time) - 1, network.groups[group, FIRST_MEMBER] - 1, -1):
        member, train, first, end = network.members[slot, 0], -1, 0, 0
        if member >= 0:
            call, times = network.calls[member], occupancy.paths[member]
            if occupancy.placed[call[TRAIN]] and holds_track(call, times[STANDS]):
                train, first, end = (
                    call[TRAIN],
                    times[ARRIVES],
                    held_until(row, times[ARRIVES], times[LEAVES]),
                )
        elif occupancy.turn_stays[-1 - member, 0] == group:
            link, stay = network.links[-1 - member], occupancy.turn_stays[-1 - member]
            first, end = held_span(network, group, row, stay[1], stay[2])
            for side in range(2):
                train = (
                    link[LINK_TRAIN + side]
                    if link[LINK_TRAIN + side] >= 0 and is_running(occupancy, link, side)
                    else train
                )
        if train >= 0 and 0 <= cell(network, 0, time - first) < end - first:
            return train
    return IMMOVABLE


@helper
def _first_full(network: SpaceTime, occupancy: Occupancy, row: Ints, first: int, end: int) -> int:
    """The first time without a free track, or `end`. A stay longer than the period meets itself."""
    for time in range(first, end):
        own_copies = (time - first) // network.period if network.period else 0
        if occupancy.cells[cell(network, row[BASE], time)] + own_copies > 0:
            return time
    return end


@outlined
def _stay_in_way(
    network: SpaceTime, occupancy: Occupancy, group: int, arrives_s: int, leaves_s: int, is_fixed: bool
) -> int:
    """Fixed trains may crowd each other."""
    for row in rows_of(network, group):
        time, end = held_span(network, group, row, arrives_s, leaves_s)
        time = _first_full(network, occupancy, row, time, end)
        while time < end:
            holder = _holder(network, occupancy, group, row, time)
            if holder >= 0 or not is_fixed:
                return holder
            time = _first_full(network, occupancy, row, time + 1, end)
    return FREE


@helper
def _partner_in_way(network: SpaceTime, occupancy: Occupancy, train: int, path: Indices) -> int:
    wish = network.trains[train]
    for slot in range(wish[FIRST_LINK], wish[END_LINK]):
        link, side = network.links[network.train_links[slot, 0]], network.train_links[slot, 1]
        if not is_running(occupancy, link, 1 - side):
            continue
        own = network.step_s * path[link[LINK_CALL + side] - wish[FIRST_CALL], link[LINK_EVENT + side]]
        other, partner = event_s(network, occupancy, link, 1 - side), link[LINK_TRAIN + 1 - side]
        first, second = (other, own) if side else (own, other)
        gap = linked_gap(network, link, first, second)
        if not link[LEAST_S] <= gap <= link[MOST_S]:
            return partner if partner >= 0 else IMMOVABLE
        if link[TURN_GROUP] >= 0:
            holder = _stay_in_way(network, occupancy, link[TURN_GROUP], first, first + gap, False)
            if holder != FREE:
                return partner if holder == IMMOVABLE and partner >= 0 else holder
    return FREE


@outlined
def find_blocker(network: SpaceTime, occupancy: Occupancy, train: int, path: Indices) -> int:
    """A placed train in the way of the path of a lifted train, or `FREE`, or `IMMOVABLE`."""
    calls, cells = calls_of(network, train), occupancy.cells
    for index in range(len(calls)):
        call, came, leaves, stands = (
            calls[index],
            path[index, ARRIVES],
            path[index, LEAVES],
            path[index, STANDS],
        )
        if holds_track(call, stands):
            for row in rows_of(network, call[GROUP]):
                end = held_until(row, came, leaves)
                full = _first_full(network, occupancy, row, came, end)
                if full < end:
                    return _holder(network, occupancy, call[GROUP], row, full)
        if index + 1 < len(calls):
            arrives, stops = path[index + 1, ARRIVES], path[index + 1, STANDS]
            rows = class_of(network, call[RUN_CLASS], arrives - leaves)
            taken = cells[cell(network, rows[LEAVING + stands], leaves)]
            taken += cells[cell(network, rows[REACHING + stops], arrives)]
            if taken >= CLOSED / 2:
                return IMMOVABLE
            if taken > 0:
                return _run_in_way(network, occupancy, call[SECTION], leaves, arrives, stands, stops)
    return _partner_in_way(network, occupancy, train, path)


@outlined
def settle_turn(network: SpaceTime, occupancy: Occupancy, turn: int, awaited: Flags) -> int:
    """If only one train of a turn runs, lay the stay that it makes alone. Returns a train that must go first.

    A `to` must go without its `from`, unless that is `awaited`: the search is still looking for its path.
    """
    link = network.links[turn]
    arrives, leaves = is_running(occupancy, link, 0), is_running(occupancy, link, 1)
    if arrives == leaves or occupancy.turn_stays[turn, 0] >= 0:
        return FREE
    side = int(leaves)
    alone, group = link[LINK_TRAIN + side], link[LONE_GROUP + side]
    if leaves and alone >= 0:
        return FREE if awaited[link[LINK_TRAIN]] else alone
    if group >= 0:
        time = event_s(network, occupancy, link, side)
        holder = _stay_in_way(network, occupancy, group, time, time, alone < 0)
        if holder != FREE:
            return alone if alone >= 0 else holder
        set_turn_stay(network, occupancy, turn, group, time, time)
    return FREE


@helper
def settle_train(network: SpaceTime, occupancy: Occupancy, train: int, awaited: Flags) -> bool:
    """Settle the turns at both its ends. Returns whether that needed no train to go."""
    is_sound = True
    for column in (TURN_IN, TURN_OUT):
        if network.trains[train, column] >= 0:
            is_sound &= settle_turn(network, occupancy, network.trains[train, column], awaited) == FREE
    return is_sound


@outlined
def settle_all(network: SpaceTime, occupancy: Occupancy, awaited: Flags) -> None:
    """Settle every turn, and lift the trains that must go."""
    is_changed = True
    while is_changed:
        is_changed = False
        for turn in range(len(network.links)):
            train = settle_turn(network, occupancy, turn, awaited) if network.links[turn, IS_TURN] else FREE
            if train >= 0:
                occupy(network, occupancy, train, -1)
                is_changed = True
