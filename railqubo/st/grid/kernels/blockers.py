"""Finds who is in the way of a path: on a section, on a track, in its pattern or at the end of a link."""

from railqubo.jit.arrays import Flags
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import Table
from railqubo.jit.vectors import WIDTH, lowest_bit
from railqubo.st.costs import calls_of, linked_gap_s, road_of, separations_of
from railqubo.st.grid.kernels.cells import (
    cell,
    class_of,
    departures_from,
    held_span,
    held_until,
    is_in_shadow,
    rows_of,
    shadow_of_run,
)
from railqubo.st.grid.kernels.occupancy import (
    Occupancy,
    carrier,
    event_s,
    held_pool,
    is_running,
    leaving_call,
    occupy,
    pool_to_find,
    set_turn_stay,
    time_of,
)
from railqubo.st.grid.kernels.patterns import sibling_in_way
from railqubo.st.grid.space_time import CLOSED, SpaceTime, TrackRow
from railqubo.st.traffic import NOBODY, TURN_IN, TURN_OUT, Timing

# In place of a train: nothing is in the way, or something that cannot move.
FREE, IMMOVABLE = -1, -2


@helper
def _run_in_way(
    network: SpaceTime, occupancy: Occupancy, way: int, leaves: int, arrives: int, starts: int, stops: int
) -> int:
    paths, reach = occupancy.paths, network.ways[way].reach
    for gaps in separations_of(network, way):
        others, shadow = network.way_rows[gaps.other], shadow_of_run(gaps, leaves, arrives, starts, stops)
        for first in range(leaves - reach, leaves + reach + 1, WIDTH):
            times = departures_from(network, occupancy.cells, others, first, leaves + reach + 1)
            while times:
                left, times = first + lowest_bit(times), times & (times - 1)
                call = leaving_call(network, occupancy, others, left)
                arrived = left + paths[call + 1].arrives - paths[call].leaves
                if is_in_shadow(shadow, left, arrived, paths[call].stands, paths[call + 1].stands):
                    return network.calls[call].train
    return IMMOVABLE


@helper
def _members_by(network: SpaceTime, pool: int, time: int) -> int:
    """Where the members end that could hold a track by this time."""
    first, end = network.pools[pool].first_member, network.pools[pool].end_member
    while first < end and not network.period:
        middle = (first + end) >> 1
        first, end = (first, middle) if network.members[middle].earliest > time else (middle + 1, end)
    return end


@outlined
def _holder(network: SpaceTime, occupancy: Occupancy, pool: int, row: TrackRow, time: int) -> int:
    """A planned train that holds a track of the pool at this time of the row."""
    for slot in range(_members_by(network, pool, time) - 1, network.pools[pool].first_member - 1, -1):
        member, train, first, end = network.members[slot], -1, 0, 0
        if member.call >= 0:
            call, times = network.calls[member.call], occupancy.paths[member.call]
            if occupancy.placed[call.train] and held_pool(network, member.call, times) == pool:
                train = call.train
                first = times.arrives
                end = held_until(row, times.arrives, times.leaves)
        elif occupancy.turn_stays[member.turn].pool == pool:
            link, stay = network.links[member.turn], occupancy.turn_stays[member.turn]
            first, end = held_span(network, pool, row, stay.arrives_s, stay.leaves_s)
            for side in range(2):
                if link.trains[side] >= 0 and is_running(occupancy, link, side):
                    train = link.trains[side]
        if train >= 0 and 0 <= cell(network, 0, time - first) < end - first:
            return train
    return IMMOVABLE


@helper
def _first_full(network: SpaceTime, occupancy: Occupancy, row: TrackRow, first: int, end: int) -> int:
    """The first time without a free track, or `end`. A stay longer than the period meets itself."""
    for time in range(first, end):
        own_copies = (time - first) // network.period if network.period else 0
        if occupancy.cells[cell(network, row.zero, time)] + own_copies > 0:
            return time
    return end


@outlined
def _stay_in_way(
    network: SpaceTime, occupancy: Occupancy, pool: int, arrives_s: int, leaves_s: int, is_fixed: bool
) -> int:
    """Fixed trains may crowd each other."""
    for row in rows_of(network, pool):
        time, end = held_span(network, pool, row, arrives_s, leaves_s)
        time = _first_full(network, occupancy, row, time, end)
        while time < end:
            holder = _holder(network, occupancy, pool, row, time)
            if holder >= 0 or not is_fixed:
                return holder
            time = _first_full(network, occupancy, row, time + 1, end)
    return FREE


@helper
def _is_same_run(
    network: SpaceTime, occupancy: Occupancy, placed: int, call: int, path: Table[Timing]
) -> bool:
    """`path` begins at the call."""
    theirs = occupancy.paths[placed:]
    same = road_of(network, placed, theirs[0]).way == road_of(network, call, path[0]).way
    same &= theirs[0].leaves == path[0].leaves and theirs[1].arrives == path[1].arrives
    return same and theirs[0].stands == path[0].stands and theirs[1].stands == path[1].stands


@helper
def _partner_in_way(network: SpaceTime, occupancy: Occupancy, train: int, path: Table[Timing]) -> int:
    wish = network.trains[train]
    for slot in range(wish.first_link, wish.end_link):
        link, side = network.links[network.train_links[slot].link], network.train_links[slot].side
        if not is_running(occupancy, link, 1 - side):
            continue
        own = network.step_s * time_of(path[link.calls[side] - wish.first_call], link.events[side])
        other, partner = event_s(network, occupancy, link, 1 - side), link.trains[1 - side]
        first, second = (other, own) if side else (own, other)
        gap = linked_gap_s(network, link, first, second)
        if not link.least_s <= gap <= link.most_s:
            return partner if partner >= 0 else IMMOVABLE
        if link.pool >= 0:
            holder = _stay_in_way(network, occupancy, link.pool, first, first + gap, False)
            if holder != FREE:
                return partner if holder == IMMOVABLE and partner >= 0 else holder
    return FREE


@outlined
def find_blocker(network: SpaceTime, occupancy: Occupancy, train: int, path: Table[Timing]) -> int:
    """A placed train in the way of the path of a lifted train, or `FREE`, or `IMMOVABLE`."""
    calls, cells = calls_of(network, train), occupancy.cells
    if network.trains[train].service >= 0:
        sibling = sibling_in_way(network, occupancy, train, path)
        if sibling >= 0:
            return sibling
    for index in range(len(calls)):
        call = network.trains[train].first_call + index
        came = path[index].arrives
        leaves = path[index].leaves
        stands = path[index].stands
        pool = pool_to_find(network, occupancy, call, held_pool(network, call, path[index]))
        if pool >= 0:
            for row in rows_of(network, pool):
                end = held_until(row, came, leaves)
                full = _first_full(network, occupancy, row, came, end)
                if full < end:
                    return _holder(network, occupancy, pool, row, full)
        partner = carrier(network, occupancy, call, False)
        if partner >= 0 and not _is_same_run(network, occupancy, partner, call, path[index:]):
            return network.calls[partner].train
        if index + 1 < len(calls) and partner == NOBODY:
            arrives, stops = path[index + 1].arrives, path[index + 1].stands
            rows = class_of(network, call, path[index].road, arrives - leaves)
            taken = cells[cell(network, rows.leaving[stands], leaves)]
            taken += cells[cell(network, rows.reaching[stops], arrives)]
            if taken >= CLOSED / 2:
                return IMMOVABLE
            if taken > 0:
                way = road_of(network, call, path[index]).way
                return _run_in_way(network, occupancy, way, leaves, arrives, stands, stops)
    return _partner_in_way(network, occupancy, train, path)


@outlined
def settle_turn(network: SpaceTime, occupancy: Occupancy, turn: int, awaited: Flags) -> int:
    """If only one train of a turn runs, lay the stay that it makes alone. Returns a train that must go first.

    A `to` must go without its `from`, unless that is `awaited`: the search is still looking for its path.
    """
    link = network.links[turn]
    arrives, leaves = is_running(occupancy, link, 0), is_running(occupancy, link, 1)
    if arrives == leaves or occupancy.turn_stays[turn].pool >= 0:
        return FREE
    side = int(leaves)
    alone, pool = link.trains[side], link.lone_pools[side]
    if leaves and alone >= 0:
        return FREE if awaited[link.trains[0]] else alone
    if pool >= 0:
        time = event_s(network, occupancy, link, side)
        holder = _stay_in_way(network, occupancy, pool, time, time, alone < 0)
        if holder != FREE:
            return alone if alone >= 0 else holder
        set_turn_stay(network, occupancy, turn, pool, time, time)
    return FREE


@helper
def settle_train(network: SpaceTime, occupancy: Occupancy, train: int, awaited: Flags) -> bool:
    """Settle the turns at both its ends. Returns whether that needed no train to go."""
    is_sound = True
    for side in (TURN_IN, TURN_OUT):
        if network.trains[train].turns[side] >= 0:
            is_sound &= settle_turn(network, occupancy, network.trains[train].turns[side], awaited) == FREE
    return is_sound


@outlined
def settle_all(network: SpaceTime, occupancy: Occupancy, awaited: Flags) -> None:
    """Settle every turn, and lift the trains that must go."""
    is_changed = True
    while is_changed:
        is_changed = False
        for turn in range(len(network.links)):
            train = settle_turn(network, occupancy, turn, awaited) if network.links[turn].is_turn else FREE
            if train >= 0:
                occupy(network, occupancy, train, -1)
                is_changed = True
