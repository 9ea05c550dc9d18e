"""Finds which shifts of which lines conflict, by a sorted sweep over each section."""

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
    """The runs by section and earliest departure."""
    near: Ints
    """For each run, the stretch of `order` that holds every run it could meet."""
    headways: Ints
    """[section, 0 leaving or 1 reaching, leader stops, follower stops]"""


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
            low, high = forbidden_gap(sweep.headways, sweep.runs[run], other)
            row = offsets.latest[other[LINE]]
            if row < count and rows[row, 0] == other[LINE] and low < rows[row, 2] and high > rows[row, 1]:
                rows[row, 1], rows[row, 2] = min(low, rows[row, 1]), max(high, rows[row, 2])
            else:
                rows[count, 0], rows[count, 1], rows[count, 2] = other[LINE], low, high
                offsets.latest[other[LINE]] = count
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


@kernel
def find_blocked(sweep: Sweep, windows: Ints, variable_starts: Ints, shifts: Ints, offsets: Offsets) -> Flags:
    """Which variables meet a maintenance window, or a fixed line: one numbered after all that have variables.

    A window is a row of (first section, end section, start, length).
    """
    blocked = np.zeros(len(shifts), np.bool_)
    candidates = len(variable_starts) - 1
    for line in range(candidates):
        for run in sweep.runs[sweep.line_starts[line] : sweep.line_starts[line + 1]]:
            for window in windows:
                if window[0] <= run[SECTION] < window[1]:
                    for variable in range(variable_starts[line], variable_starts[line + 1]):
                        leaves, reaches = run[DEPARTURE] + shifts[variable], run[ARRIVAL] + shifts[variable]
                        blocked[variable] |= meets_window(leaves, reaches, window[2], window[3])
    for line in range(candidates, len(sweep.line_starts) - 1):
        for row in offsets.rows[: _gather_offsets(sweep, line, offsets)]:
            if row[0] < candidates:
                for variable in range(variable_starts[row[0]], variable_starts[row[0] + 1]):
                    blocked[variable] |= row[1] < shifts[variable] < row[2]
    return blocked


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
                low, high = variable_starts[row[0]], variable_starts[row[0] + 1]
                low = _first_above(shifts, low, high, shifts[variable] + row[1])
                high = _first_above(shifts, low, high, shifts[variable] + row[2] - 1)
                if low < high:
                    mark(marks, low, high)
        for slot in range(sets_of_variable.starts[variable], sets_of_variable.starts[variable + 1]):
            members = sets_of_variable.items[slot]
            for other in exclusive_sets.items[
                exclusive_sets.starts[members] : exclusive_sets.starts[members + 1]
            ]:
                mark(marks, other, other + 1)
        flush(marks, graph, variable - first)
    return end - first
