"""Reads and writes the rows of cells, and says which cells a run or a stay takes."""

from typing import NamedTuple

from railqubo.jit.arrays import Ints, Singles
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.records import Table
from railqubo.jit.vectors import WIDTH, at_most, choose, load, span_mask, splat, store
from railqubo.jit.views import viewed
from railqubo.railway.rules import ENTRY, EXIT
from railqubo.st.grid.space_time import WRAP, RunClass, SpaceTime, TrackRow, WayRow
from railqubo.st.traffic import Gaps, Obstacle


class Shadow(NamedTuple):
    """What one run leaves to another. The fields are those of an `Obstacle`."""

    leave_by: tuple[int, int]
    leave_from: tuple[int, int]
    arrive_by: tuple[int, int]
    arrive_from: tuple[int, int]


@helper
def cell(network: SpaceTime, zero: int, time: int) -> int:
    return zero + (time % network.period if network.period else time)


@helper
def add_to_cells(cells: Singles, first: int, end: int, amount: float) -> None:
    while end - first > WIDTH:
        store(cells, first, load(cells, first) + splat(amount))
        first += WIDTH
    if end > first:
        values = load(cells, first)
        store(cells, first, choose((1 << (end - first)) - 1, values + splat(amount), values))


@outlined
def _add_to_copies(cells: Singles, zero: int, period: int, first: int, end: int, amount: float) -> None:
    back = (end - 1) // period * period
    for shift in range(-back, period + WRAP - first, period):
        add_to_cells(cells, zero + max(first + shift, 0), zero + min(end + shift, period + WRAP), amount)


@helper
def add_to_span(
    network: SpaceTime,
    cells: Singles,
    zero: int,
    extent: WayRow | TrackRow,
    first: int,
    end: int,
    amount: float,
) -> None:
    """Add to the times from `first` up to `end`, in every copy that lies within the row."""
    if network.period:
        _add_to_copies(cells, zero, network.period, first, end, amount)
    else:
        add_to_cells(cells, zero + max(first, extent.low), zero + min(end, extent.high), amount)


@helper
def _first_after(gaps: Ints, leaves: int, arrives: int, starts: int, stops: int, end: int) -> tuple[int, int]:
    return (
        max(leaves + gaps[ENTRY, end, starts, 0], arrives + gaps[EXIT, end, stops, 0]),
        max(leaves + gaps[ENTRY, end, starts, 1], arrives + gaps[EXIT, end, stops, 1]),
    )


@helper
def shadow_of_run(gaps: Gaps, leaves: int, arrives: int, starts: int, stops: int) -> Shadow:
    """For runs on the other way of the separation. To lead is to follow, with time running backwards."""
    leave_by = _first_after(gaps.ahead, -leaves, -arrives, starts, stops, ENTRY)
    arrive_by = _first_after(gaps.ahead, -leaves, -arrives, starts, stops, EXIT)
    return Shadow(
        (-leave_by[0], -leave_by[1]),
        _first_after(gaps.behind, leaves, arrives, starts, stops, ENTRY),
        (-arrive_by[0], -arrive_by[1]),
        _first_after(gaps.behind, leaves, arrives, starts, stops, EXIT),
    )


@helper
def is_in_shadow(shadow: Shadow, leaves: int, arrives: int, starts: int, stops: int) -> bool:
    leads = leaves <= shadow.leave_by[starts] and arrives <= shadow.arrive_by[stops]
    return not (leads or (leaves >= shadow.leave_from[starts] and arrives >= shadow.arrive_from[stops]))


@helper
def cast_shadow(network: SpaceTime, cells: Singles, way_row: WayRow, shadow: Shadow, amount: float) -> None:
    """Take each departure that conflicts whatever its arrival within the class, and each arrival likewise."""
    leave_by = max(shadow.leave_by[0], shadow.leave_by[1])
    leave_from = min(shadow.leave_from[0], shadow.leave_from[1])
    arrive_by = max(shadow.arrive_by[0], shadow.arrive_by[1])
    arrive_from = min(shadow.arrive_from[0], shadow.arrive_from[1])
    for number in range(way_row.first_class, way_row.end_class):
        rows = network.run_classes[number]
        for stops in range(2):
            if stops == 0 or rows.leaving[0] != rows.leaving[1]:
                first = min(shadow.leave_by[stops], arrive_by - rows.shortest) + 1
                end = max(shadow.leave_from[stops], arrive_from - rows.longest)
                add_to_span(network, cells, rows.leaving[stops], way_row, first, end, amount)
            if stops == 0 or rows.reaching[0] != rows.reaching[1]:
                first = min(shadow.arrive_by[stops], leave_by + rows.longest) + 1
                end = max(shadow.arrive_from[stops], leave_from + rows.shortest)
                add_to_span(network, cells, rows.reaching[stops], way_row, first, end, amount)


@lean_kernel
def cast_obstacles(network: SpaceTime, cells: Singles, obstacles: Table[Obstacle], amount: float) -> None:
    network, cells, obstacles = viewed((network, cells, obstacles))
    for row in obstacles:
        shadow = Shadow(
            (row.leave_by[0], row.leave_by[1]),
            (row.leave_from[0], row.leave_from[1]),
            (row.arrive_by[0], row.arrive_by[1]),
            (row.arrive_from[0], row.arrive_from[1]),
        )
        cast_shadow(network, cells, network.way_rows[row.way], shadow, amount)


@helper
def class_of(network: SpaceTime, call: int, road: int, run: int) -> RunClass:
    first_class = int(
        network.first_classes[call if network.is_plain else network.calls[call].first_road + road]
    )
    while network.run_classes[first_class].longest < run:
        first_class += 1
    return network.run_classes[first_class]


@helper
def departures_from(network: SpaceTime, cells: Singles, way_row: WayRow, time: int, end: int) -> int:
    """A mask of the next sixteen times, before `end`, at which a placed train enters the section."""
    if way_row.first_class == way_row.end_class:
        return 0
    first, end = (time, end) if network.period else (way_row.low, min(end, way_row.high))
    inside = span_mask(first - time, end - time)
    return inside & at_most(splat(0.5), load(cells, cell(network, way_row.zero, time))) if inside else 0


@helper
def rows_of(network: SpaceTime, pool: int) -> Table[TrackRow]:
    return network.track_rows[network.pools[pool].first_row : network.pools[pool].end_row]


@helper
def held_until(row: TrackRow, arrives: int, leaves: int) -> int:
    return max(leaves + row.tail, arrives + row.least_held)


@helper
def held_span(network: SpaceTime, pool: int, row: TrackRow, arrives_s: int, leaves_s: int) -> tuple[int, int]:
    """The times that a stay, given in seconds, takes in the row."""
    released = max(leaves_s + network.pools[pool].tail_s, arrives_s + network.pools[pool].least_s)
    return -((row.offset_s - arrives_s) // network.step_s), -((row.offset_s - released) // network.step_s)
