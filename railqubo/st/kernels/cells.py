"""Reads and writes the rows of cells, and says which cells a run or a stay takes."""

from typing import NamedTuple

from railqubo.jit.arrays import Ints, Singles
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.vectors import WIDTH, at_most, choose, load, span_mask, splat, store
from railqubo.st.space_time import (
    BASE,
    CLEAR,
    END_CLASS,
    END_ROW,
    ENDLESS,
    FIRST_CLASS,
    FIRST_ROW,
    HEADWAYS,
    HIGH,
    LEAST_HELD,
    LEAVING,
    LONGEST,
    LOW,
    OFFSET_S,
    ONE_AT_A_TIME,
    REACHING,
    REOCCUPY_S,
    SHORTEST,
    SHORTEST_STAY_S,
    TAIL,
    WRAP,
    SpaceTime,
)


class Shadow(NamedTuple):
    """What one run leaves to another, which passes (0) or stops (1) at each end.

    The other leads if it leaves by `leave_by` and arrives by `arrive_by`. It follows if it leaves from
    `leave_from` on and arrives from `arrive_from` on. Anything else is a conflict.
    """

    leave_by: tuple[int, int]
    leave_from: tuple[int, int]
    arrive_by: tuple[int, int]
    arrive_from: tuple[int, int]


@helper
def cell(network: SpaceTime, base: int, time: int) -> int:
    return base + (time % network.period if network.period else time)


@helper
def add_to_cells(cells: Singles, first: int, end: int, amount: float) -> None:
    while end - first > WIDTH:
        store(cells, first, load(cells, first) + splat(amount))
        first += WIDTH
    if end > first:
        values = load(cells, first)
        store(cells, first, choose((1 << (end - first)) - 1, values + splat(amount), values))


@outlined
def _add_to_copies(cells: Singles, base: int, period: int, first: int, end: int, amount: float) -> None:
    back = (end - 1) // period * period
    for shift in range(-back, period + WRAP - first, period):
        add_to_cells(cells, base + max(first + shift, 0), base + min(end + shift, period + WRAP), amount)


@helper
def add_to_span(
    network: SpaceTime, cells: Singles, base: int, extent: Ints, first: int, end: int, amount: float
) -> None:
    """Add to the times from `first` up to `end`, in every copy that lies within the row."""
    if network.period:
        _add_to_copies(cells, base, network.period, first, end, amount)
    else:
        add_to_cells(cells, base + max(first, extent[LOW]), base + min(end, extent[HIGH]), amount)


@helper
def following_shadow(section: Ints, leaves: int, arrives: int, starts: int, stops: int) -> Shadow:
    """For runs in the same direction. The section's headways are in the unit of the times."""
    out, into = HEADWAYS, HEADWAYS + 4
    cleared = section[CLEAR] if section[ONE_AT_A_TIME] else -ENDLESS
    return Shadow(
        (leaves - section[out + starts], leaves - section[out + 2 + starts]),
        (
            max(leaves + section[out + 2 * starts], arrives + cleared),
            max(leaves + section[out + 2 * starts + 1], arrives + cleared),
        ),
        (
            min(arrives - section[into + stops], leaves - cleared),
            min(arrives - section[into + 2 + stops], leaves - cleared),
        ),
        (arrives + section[into + 2 * stops], arrives + section[into + 2 * stops + 1]),
    )


@helper
def closing_shadow(closes: int, opens: int) -> Shadow:
    """For a closure, and for a run in the other direction of single track."""
    return Shadow((ENDLESS, ENDLESS), (opens, opens), (closes, closes), (-ENDLESS, -ENDLESS))


@helper
def shadow_of(row: Ints) -> Shadow:
    return Shadow((row[0], row[1]), (row[2], row[3]), (row[4], row[5]), (row[6], row[7]))


@helper
def is_in_shadow(shadow: Shadow, leaves: int, arrives: int, starts: int, stops: int) -> bool:
    leads = leaves <= shadow.leave_by[starts] and arrives <= shadow.arrive_by[stops]
    return not (leads or (leaves >= shadow.leave_from[starts] and arrives >= shadow.arrive_from[stops]))


@helper
def cast_shadow(network: SpaceTime, cells: Singles, section: Ints, shadow: Shadow, amount: float) -> None:
    """Take each departure that conflicts whatever its arrival within the class, and each arrival likewise."""
    leave_by, leave_from = (
        max(shadow.leave_by[0], shadow.leave_by[1]),
        min(shadow.leave_from[0], shadow.leave_from[1]),
    )
    arrive_by = max(shadow.arrive_by[0], shadow.arrive_by[1])
    arrive_from = min(shadow.arrive_from[0], shadow.arrive_from[1])
    for number in range(section[FIRST_CLASS], section[END_CLASS]):
        rows = network.run_classes[number]
        for stops in range(2):
            if stops == 0 or rows[LEAVING] != rows[LEAVING + 1]:
                first = min(shadow.leave_by[stops], arrive_by - rows[SHORTEST]) + 1
                end = max(shadow.leave_from[stops], arrive_from - rows[LONGEST])
                add_to_span(network, cells, rows[LEAVING + stops], section, first, end, amount)
            if stops == 0 or rows[REACHING] != rows[REACHING + 1]:
                first = min(shadow.arrive_by[stops], leave_by + rows[LONGEST]) + 1
                end = max(shadow.arrive_from[stops], leave_from + rows[SHORTEST])
                add_to_span(network, cells, rows[REACHING + stops], section, first, end, amount)


@helper
def class_of(network: SpaceTime, first_class: int, run: int) -> Ints:
    while network.run_classes[first_class, LONGEST] < run:
        first_class += 1
    return network.run_classes[first_class]


@helper
def departures_from(network: SpaceTime, cells: Singles, section: Ints, time: int, end: int) -> int:
    """A mask of the next sixteen times, before `end`, at which a placed train enters the section."""
    if section[FIRST_CLASS] == section[END_CLASS]:
        return 0
    first, end = (time, end) if network.period else (section[LOW], min(end, section[HIGH]))
    inside = span_mask(first - time, end - time)
    return inside & at_most(splat(0.5), load(cells, cell(network, section[BASE], time))) if inside else 0


@helper
def rows_of(network: SpaceTime, group: int) -> Ints:
    return network.track_rows[network.groups[group, FIRST_ROW] : network.groups[group, END_ROW]]


@helper
def held_until(row: Ints, arrives: int, leaves: int) -> int:
    return max(leaves + row[TAIL], arrives + row[LEAST_HELD])


@helper
def held_span(network: SpaceTime, group: int, row: Ints, arrives_s: int, leaves_s: int) -> tuple[int, int]:
    """The times that a stay, given in seconds, takes in the row."""
    released = (
        max(leaves_s, arrives_s + network.groups[group, SHORTEST_STAY_S]) + network.groups[group, REOCCUPY_S]
    )
    return -((row[OFFSET_S] - arrives_s) // network.step_s), -((row[OFFSET_S] - released) // network.step_s)
