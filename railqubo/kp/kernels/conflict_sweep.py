"""Finds which shifts of which lines conflict, by a sorted sweep over each track between stations."""

from typing import NamedTuple

import numpy as np

from railqubo.infrastructure.conflicts import ARRIVAL, DEPARTURE, LINE, SECTION, forbidden_gap, meets_window
from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.compiler import helper, kernel, subroutine
from railqubo.jit.lists import Lists
from railqubo.packing.kernels.graph import Graph, Marks, flush, mark


class Sweep(NamedTuple):
    runs: Ints
    line_starts: Ints
    """Where each line's runs begin."""
    order: Ints
    """The runs by track and earliest departure. With a period, each stands there for three copies."""
    near: Ints
    """For each run, the stretch of `order` that holds every run it could meet."""
    headways: Ints
    sharing: Ints
    links: Ints
    """Rows of (other line, low, high), by line: the offsets that break a link."""
    link_starts: Ints
    period: int
    """Forbidden offsets recur at this interval, or it is 0."""


class Offsets(NamedTuple):
    """Scratch: rows of (other line, low, high), and the latest row of each other line."""

    rows: Ints
    latest: Ints


@subroutine
def _gather_offsets(sweep: Sweep, line: int, offsets: Offsets) -> int:
    """List the forbidden offsets of other lines against this one. Those of adjacent sections mostly merge."""
    rows, count = offsets.rows, 0
    for run in range(sweep.line_starts[line], sweep.line_starts[line + 1]):
        for place in range(sweep.near[run, 0], sweep.near[run, 1]):
            other = sweep.runs[sweep.order[place]]
            if other[LINE] == line:
                continue
            low, high = forbidden_gap(sweep.headways, sweep.sharing, sweep.runs[run], other)
            row = offsets.latest[other[LINE]]
            if row < count and rows[row, 0] == other[LINE] and low < rows[row, 2] and high > rows[row, 1]:
                rows[row, 1], rows[row, 2] = min(low, rows[row, 1]), max(high, rows[row, 2])
            else:
                rows[count, 0], rows[count, 1], rows[count, 2] = other[LINE], low, high
                offsets.latest[other[LINE]] = count
                count += 1
    for link in sweep.links[sweep.link_starts[line] : sweep.link_starts[line + 1]]:
        rows[count, 0], rows[count, 1], rows[count, 2] = link[0], link[1], link[2]
        count += 1
    return count


@helper
def _first_above(shifts: Ints, first: int, end: int, value: int) -> int:
    while first < end:
        middle = (first + end) >> 1
        if shifts[middle] > value:
            end = middle
        else:
            first = middle + 1
    return first


@helper
def _next_between(shifts: Ints, first: int, end: int, low: int, high: int, period: int) -> tuple[int, int]:
    """The variables whose shifts lie strictly between low and high, in the first copy of that interval which
    ends after the shift of `first`. There may be none.
    """
    if period:
        later = ((shifts[first] - high) // period + 1) * period
        low, high = low + later, high + later
    first = _first_above(shifts, first, end, low)
    return first, _first_above(shifts, first, end, high - 1)


@kernel
def find_blocked(
    sweep: Sweep, windows: Ints, window_starts: Ints, variable_starts: Ints, shifts: Ints, offsets: Offsets
) -> Flags:
    """Which variables meet their own next copy, a maintenance window, or a fixed line: one numbered after all
    that have variables.

    A window is a row of (directed section, start, length), and `window_starts` finds those of a section.
    """
    blocked = np.zeros(len(shifts), np.bool_)
    candidates = len(variable_starts) - 1
    for line in range(candidates):
        for run in sweep.runs[sweep.line_starts[line] : sweep.line_starts[line + 1]]:
            if 0 < sweep.period < forbidden_gap(sweep.headways, sweep.sharing, run, run)[1]:
                blocked[variable_starts[line] : variable_starts[line + 1]] = True
            for window in windows[window_starts[run[SECTION]] : window_starts[run[SECTION] + 1]]:
                for variable in range(variable_starts[line], variable_starts[line + 1]):
                    leaves, reaches = run[DEPARTURE] + shifts[variable], run[ARRIVAL] + shifts[variable]
                    blocked[variable] |= meets_window(leaves, reaches, window[1], window[2])
    for line in range(candidates, len(sweep.line_starts) - 1):
        for row in offsets.rows[: _gather_offsets(sweep, line, offsets)]:
            if row[0] < candidates:
                for variable in range(variable_starts[row[0]], variable_starts[row[0] + 1]):
                    low, high = _next_between(shifts, variable, variable + 1, row[1], row[2], sweep.period)
                    blocked[variable] |= low < high
    return blocked


@helper
def _mark_between(marks: Marks, shifts: Ints, first: int, end: int, low: int, high: int, period: int) -> None:
    while first < end:
        inside, first = _next_between(shifts, first, end, low, high, period)
        if inside < first:
            mark(marks, inside, first)
        if not period:
            return


@kernel
def write_conflicts(
    sweep: Sweep,
    variable_starts: Ints,
    shifts: Ints,
    owners: Ints,
    exclusive_sets: Lists,
    sets_of_variable: Lists,
    first: int,
    offsets: Offsets,
    marks: Marks,
    graph: Graph,
) -> int:
    """Write the graph's rows from variable `first` on, until it is full. Returns how many were written.

    A variable conflicts with its line's other shifts, with the rest of its exclusive sets, and by the rules.
    """
    count, end = 0, min(len(shifts), first + len(graph.starts) - 1)
    for variable in range(first, end):
        if graph.starts[variable - first] + len(marks.masks) > len(graph.blocks):
            return variable - first
        line = owners[variable]
        if variable == first or owners[variable - 1] != line:
            count = _gather_offsets(sweep, line, offsets)
        mark(marks, variable_starts[line], variable_starts[line + 1])
        for row in offsets.rows[:count]:
            if row[0] < len(variable_starts) - 1:
                own, own_end = variable_starts[row[0]], variable_starts[row[0] + 1]
                low, high = shifts[variable] + row[1], shifts[variable] + row[2]
                _mark_between(marks, shifts, own, own_end, low, high, sweep.period)
        for slot in range(sets_of_variable.starts[variable], sets_of_variable.starts[variable + 1]):
            members = sets_of_variable.items[slot]
            for other in exclusive_sets.items[
                exclusive_sets.starts[members] : exclusive_sets.starts[members + 1]
            ]:
                mark(marks, other, other + 1)
        flush(marks, graph, variable - first)
    return end - first
