"""Finds which shifts of which lines conflict, by a sorted sweep over the runs on each way."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.compiler import helper, kernel, subroutine
from railqubo.jit.lists import Lists
from railqubo.jit.records import ENDLESS, Seconds, Table, record
from railqubo.packing.kernels.graph import Graph, Marks, flush, mark
from railqubo.problem.times import DAY_S
from railqubo.railway.rules import ALONE, ENTRY, EXIT, Closure, Separation
from railqubo.railway.timed_lines import Run


class Variables(NamedTuple):
    """A variable is a candidate at one shift. Those of a candidate follow each other, in order of shift."""

    firsts: Ints
    """For each line, where its variables begin. A fixed train has none."""
    ends: Ints
    lines: Ints
    """Of each variable."""
    shifts_s: Ints


@record
class Clash:
    """A rule is broken if the other line is moved, relative to this one, by strictly between these times."""

    other: int
    low_s: Seconds
    high_s: Seconds


@record
class Encounter:
    """A stretch of `Sweep.order` with all runs from which one separation might keep this run."""

    run: int
    separation: int
    first: int
    end: int


class Sweep(NamedTuple):
    runs: Table[Run]
    separations: Table[Separation]
    order: Ints
    """The runs by way and earliest entry. With a period, each stands there for three copies."""
    encounters: Table[Encounter]
    encounter_starts: Ints
    """Where those of each line begin."""
    lag_clashes: Table[Clash]
    lag_starts: Ints
    period_s: int
    """Clashes recur at this interval, or it is 0."""
    clashes: Table[Clash]
    """Scratch, for one line at a time."""
    latest: Ints
    """Scratch: the latest row of `clashes` for each other line."""


@helper
def _clash(separations: Table[Separation], separation: int, run: Run, other: Run) -> tuple[int, int]:
    """The most that `other` may be moved, relative to `run`, to lead it; and the least, to follow it."""
    ahead_s, behind_s = separations[separation].gaps_s, separations[separations[separation].mirror].gaps_s
    low_s, high_s = ENDLESS, -ENDLESS
    for own in range(2):
        for theirs in range(2):
            apart_s = run.times_s[own] - other.times_s[theirs]
            stops, other_stops = np.uint64(run.stops[own]), np.uint64(other.stops[theirs])
            low_s = min(low_s, apart_s - behind_s[theirs, own, other_stops, stops])
            high_s = max(high_s, apart_s + ahead_s[own, theirs, stops, other_stops])
    return low_s, high_s


@subroutine
def _gather_clashes(sweep: Sweep, line: int) -> int:
    """List those of this line with others, and count them. Those on adjacent sections mostly merge."""
    count = 0
    for encounter in sweep.encounters[sweep.encounter_starts[line] : sweep.encounter_starts[line + 1]]:
        run = sweep.runs[encounter.run]
        for place in range(encounter.first, encounter.end):
            other = sweep.runs[sweep.order[place]]
            low_s, high_s = _clash(sweep.separations, encounter.separation, run, other)
            if other.train == line or low_s >= high_s or other.coupling == run.coupling != ALONE:
                continue
            row = sweep.latest[other.train]
            clash = sweep.clashes[row]
            if row < count and clash.other == other.train and low_s < clash.high_s and high_s > clash.low_s:
                clash.low_s, clash.high_s = min(low_s, clash.low_s), max(high_s, clash.high_s)
            else:
                clash = sweep.clashes[count]
                clash.other, clash.low_s, clash.high_s = other.train, low_s, high_s
                sweep.latest[other.train] = count
                count += 1
    for row in range(sweep.lag_starts[line], sweep.lag_starts[line + 1]):
        sweep.clashes[count] = sweep.lag_clashes[row]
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


@helper
def _meets_own_copy(sweep: Sweep, encounter: Encounter) -> bool:
    run, meets = sweep.runs[encounter.run], False
    for place in range(encounter.first, encounter.end):
        other = sweep.runs[sweep.order[place]]
        if other.train == run.train:
            low_s, high_s = _clash(sweep.separations, encounter.separation, run, other)
            # Later copies are enough, since the other run has this one among its encounters too.
            meets |= max(low_s // sweep.period_s + 1, 1) * sweep.period_s < high_s
    return meets


@helper
def _is_closed(closure: Closure, enters_s: int, exits_s: int) -> bool:
    day = (enters_s - closure.start_s - closure.length_s) // DAY_S + 1
    return exits_s > closure.start_s + day * DAY_S


@kernel
def find_blocked(
    sweep: Sweep, closures: Table[Closure], closure_starts: Ints, variables: Variables, first_fixed: int
) -> Flags:
    """Which variables meet a closure, their own copy or a fixed train. `closure_starts` is by way."""
    firsts, ends, _, shifts_s = variables
    blocked = np.zeros(len(shifts_s), np.bool_)
    for run in sweep.runs:
        for row in range(closure_starts[run.way], closure_starts[run.way + 1]):
            for variable in range(firsts[run.train], ends[run.train]):
                enters_s, exits_s = run.times_s[ENTRY], run.times_s[EXIT]
                blocked[variable] |= _is_closed(
                    closures[row], enters_s + shifts_s[variable], exits_s + shifts_s[variable]
                )
    for encounter in sweep.encounters:
        if sweep.period_s and _meets_own_copy(sweep, encounter):
            line = sweep.runs[encounter.run].train
            blocked[firsts[line] : ends[line]] = True
    for line in range(first_fixed, len(firsts)):
        for clash in sweep.clashes[: _gather_clashes(sweep, line)]:
            for at in range(firsts[clash.other], ends[clash.other]):
                first, end = _next_between(shifts_s, at, at + 1, clash.low_s, clash.high_s, sweep.period_s)
                blocked[at] |= first < end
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
    variables: Variables,
    exclusive: Lists,
    sets_of: Lists,
    first: int,
    marks: Marks,
    graph: Graph,
) -> int:
    """Write the graph's rows from variable `first` on, until it is full. Returns how many were written.

    A variable conflicts with its line's other shifts, with the rest of its exclusive sets, and by the rules.
    """
    firsts, ends, lines, shifts_s = variables
    count, end = 0, min(len(lines), first + len(graph.starts) - 1)
    for variable in range(first, end):
        if graph.starts[variable - first] + len(marks.masks) > len(graph.blocks):
            return variable - first
        line = lines[variable]
        if variable == first or lines[variable - 1] != line:
            count = _gather_clashes(sweep, line)
        mark(marks, firsts[line], ends[line])
        for clash in sweep.clashes[:count]:
            low_s, high_s = shifts_s[variable] + clash.low_s, shifts_s[variable] + clash.high_s
            _mark_between(
                marks, shifts_s, firsts[clash.other], ends[clash.other], low_s, high_s, sweep.period_s
            )
        for shared in sets_of.items[sets_of.starts[variable] : sets_of.starts[variable + 1]]:
            for other in exclusive.items[exclusive.starts[shared] : exclusive.starts[shared + 1]]:
                mark(marks, other, other + 1)
        flush(marks, graph, variable - first)
    return end - first
