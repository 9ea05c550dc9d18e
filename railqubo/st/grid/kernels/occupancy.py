"""A timetable laid into the cells: placing and lifting trains."""

from typing import NamedTuple

from railqubo.jit.arrays import Flags, Floats, Ints, Singles
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import Seconds, Table, record
from railqubo.railway.rules import DEPARTURE, NO_POOL, Lag
from railqubo.st.costs import are_coupled, excess_of, linked_gap_s, road_of, separations_of
from railqubo.st.grid.kernels.cells import (
    add_to_span,
    cast_shadow,
    cell,
    held_span,
    held_until,
    rows_of,
    shadow_of_run,
)
from railqubo.st.grid.space_time import SpaceTime, WayRow
from railqubo.st.traffic import FIXED_PARTNER, NOBODY, TURN_IN, TURN_OUT, Timing


@record
class TurnStay:
    pool: int
    arrives_s: Seconds
    leaves_s: Seconds


class Occupancy(NamedTuple):
    cells: Singles
    paths: Table[Timing]
    """A row for each call of each train. A train that is out keeps its last path."""
    placed: Flags
    excess: Floats
    """What each placed train costs above its base cost."""
    served: Ints
    turn_stays: Table[TurnStay]
    """For each turn, the stay that is laid."""


@helper
def path_of(network: SpaceTime, paths: Table[Timing], train: int) -> Table[Timing]:
    return paths[network.trains[train].first_call : network.trains[train].end_call]


@helper
def held_pool(network: SpaceTime, call: int, timing: Timing) -> int:
    """In which the call takes a place, or NO_POOL."""
    is_held = timing.stands != 0 or network.calls[call].holds_passing != 0
    return road_of(network, call, timing).pool if is_held else NO_POOL


@helper
def carrier(network: SpaceTime, occupancy: Occupancy, call: int, is_stay: bool) -> int:
    """A call of another placed train that makes this run or this stay too, FIXED_PARTNER, or NOBODY."""
    other = NOBODY if network.is_plain else int(network.calls[call].partner)
    while other >= 0 and other != call:
        if occupancy.placed[network.calls[other].train] and (
            not is_stay or are_coupled(network, call - 1, other - 1)
        ):
            return other
        other = int(network.calls[other].partner)
    return FIXED_PARTNER if other == FIXED_PARTNER and not is_stay else NOBODY


@helper
def pool_to_find(network: SpaceTime, occupancy: Occupancy, call: int, pool: int) -> int:
    """NO_POOL in place of the call's pool, if a partner holds the place already."""
    return pool if pool < 0 or carrier(network, occupancy, call, True) == NOBODY else NO_POOL


@helper
def leaving_call(network: SpaceTime, occupancy: Occupancy, way_row: WayRow, time: int) -> int:
    return int(occupancy.cells[cell(network, way_row.zero, time)]) - 1


@helper
def is_running(occupancy: Occupancy, link: Lag, side: int) -> bool:
    return link.trains[side] < 0 or occupancy.placed[link.trains[side]]


@helper
def time_of(timing: Timing, event: int) -> int:
    return timing.leaves if event == DEPARTURE else timing.arrives


@helper
def event_s(network: SpaceTime, occupancy: Occupancy, link: Lag, side: int) -> int:
    if link.trains[side] < 0:
        return link.fixed_s
    return network.step_s * time_of(occupancy.paths[link.calls[side]], link.events[side])


@helper
def turn_times_s(network: SpaceTime, occupancy: Occupancy, link: Lag) -> tuple[int, int]:
    """When the train set arrives and when it leaves again, if both trains run."""
    arrives_s, second_s = event_s(network, occupancy, link, 0), event_s(network, occupancy, link, 1)
    return arrives_s, arrives_s + linked_gap_s(network, link, arrives_s, second_s)


@helper
def _add_turn_stay(network: SpaceTime, occupancy: Occupancy, turn: int, sign: int) -> None:
    stay = occupancy.turn_stays[turn]
    if stay.pool >= 0:
        for row in rows_of(network, stay.pool):
            first, end = held_span(network, stay.pool, row, stay.arrives_s, stay.leaves_s)
            add_to_span(network, occupancy.cells, row.zero, row, first, end, sign)


@outlined
def set_turn_stay(
    network: SpaceTime, occupancy: Occupancy, turn: int, pool: int, arrives_s: int, leaves_s: int
) -> None:
    """Replace the stay that is laid for the turn. NO_POOL lays none."""
    for sign in (-1, 1):
        _add_turn_stay(network, occupancy, turn, sign)
        stay = occupancy.turn_stays[turn]
        stay.pool, stay.arrives_s, stay.leaves_s = pool, arrives_s, leaves_s


@helper
def release_turns(network: SpaceTime, occupancy: Occupancy, train: int) -> None:
    """Take up the stays at both ends of the train, also those that its partners make alone."""
    for side in (TURN_IN, TURN_OUT):
        turn = network.trains[train].turns[side]
        if turn >= 0 and occupancy.turn_stays[turn].pool >= 0:
            set_turn_stay(network, occupancy, turn, -1, 0, 0)


@helper
def _join_turns(network: SpaceTime, occupancy: Occupancy, train: int) -> None:
    for side in (TURN_IN, TURN_OUT):
        turn = network.trains[train].turns[side]
        if turn >= 0:
            link = network.links[turn]
            if is_running(occupancy, link, 0) and is_running(occupancy, link, 1):
                arrives, leaves = turn_times_s(network, occupancy, link)
                set_turn_stay(network, occupancy, turn, link.pool, arrives, leaves)


@outlined
def occupy(network: SpaceTime, occupancy: Occupancy, train: int, sign: int) -> None:
    """Lay the train's path into the cells (sign 1) or lift it out (-1).

    A train whose partner in a turn is out holds nothing at that end, until `settle_turn` has been asked.
    What coupled trains share is laid by the first to come, and lifted by the last to go.
    """
    cells, paths, end = occupancy.cells, occupancy.paths, network.trains[train].end_call
    for number in range(network.trains[train].first_call, end):
        call, came = network.calls[number], paths[number].arrives
        leaves, stands = paths[number].leaves, paths[number].stands
        occupancy.served[call.station] += sign * stands
        pool = pool_to_find(network, occupancy, number, held_pool(network, number, paths[number]))
        if pool >= 0:
            for row in rows_of(network, pool):
                add_to_span(network, cells, row.zero, row, came, held_until(row, came, leaves), sign)
        if number + 1 < end:
            way, partner = (
                road_of(network, number, paths[number]).way,
                carrier(network, occupancy, number, False),
            )
            own, there = network.way_rows[way], paths[number + 1]
            if partner != NOBODY:
                if partner >= 0 and leaving_call(network, occupancy, own, leaves) == number:
                    add_to_span(network, cells, own.zero, own, leaves, leaves + 1, partner - number)
                continue
            add_to_span(network, cells, own.zero, own, leaves, leaves + 1, sign * (number + 1))
            for gaps in separations_of(network, way):
                shadow = shadow_of_run(gaps, leaves, there.arrives, stands, there.stands)
                cast_shadow(network, cells, network.way_rows[gaps.other], shadow, sign)
    occupancy.placed[train] = sign > 0
    if sign > 0:
        _join_turns(network, occupancy, train)
    else:
        release_turns(network, occupancy, train)


@helper
def copy_path(network: SpaceTime, train: int, source: Table[Timing], target: Table[Timing]) -> None:
    for index in range(network.trains[train].end_call - network.trains[train].first_call):
        target[index] = source[index]


@helper
def is_same_path(network: SpaceTime, train: int, one: Table[Timing], other: Table[Timing]) -> bool:
    same = True
    for index in range(network.trains[train].end_call - network.trains[train].first_call):
        this, that = one[index], other[index]
        same &= (this.arrives == that.arrives) & (this.leaves == that.leaves) & (this.stands == that.stands)
        same &= this.road == that.road
    return same


@helper
def place(network: SpaceTime, occupancy: Occupancy, train: int, path: Table[Timing]) -> None:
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
