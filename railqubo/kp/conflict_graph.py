"""Builds the graph of the variables that exclude each other, by the separations, closures and lags."""

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.lists import Lists, ranges, starts_of, transposed
from railqubo.jit.records import ENDLESS, Table, new_table
from railqubo.kp.kernels.conflict_sweep import (
    Clash,
    Encounter,
    Sweep,
    Variables,
    find_blocked,
    write_conflicts,
)
from railqubo.limits import Limits
from railqubo.packing.kernels.graph import Graph, count_bits, new_marks
from railqubo.railway.rules import ENTRY, EXIT, Rules
from railqubo.railway.timed_lines import Run, TimedLines
from railqubo.search.budget import Budget

_ADVICE = "Offer fewer candidates or shifts, or plan the day in parts."
_ENTRIES_PER_CALL = 1 << 18
# Ways lie end to end on one axis, further apart than any two times.
_WAY_APART_S = 1 << 32


def prepare_sweep(rules: Rules, timed: TimedLines, variables: Variables, limits: Limits) -> Sweep:
    count, (order, encounters) = len(variables.firsts), _encounters(rules, timed.runs, variables)
    lines = timed.runs.train[encounters.run]
    met = np.bincount(lines, encounters.end - encounters.first, count)
    limits.refuse_above("conflicts", met.sum() / 2, "comparisons of runs that could conflict", _ADVICE)
    lagging, lag_clashes = _lag_clashes(rules, timed.events_s)
    lag_counts = np.bincount(lagging, minlength=count)
    return Sweep(
        runs=timed.runs,
        separations=rules.separations,
        order=order,
        encounters=encounters,
        encounter_starts=starts_of(np.bincount(lines, minlength=count)),
        lag_clashes=lag_clashes[np.argsort(lagging, kind="stable")],
        lag_starts=starts_of(lag_counts),
        period_s=rules.period_s,
        clashes=new_table(Clash, int((met + lag_counts).max(initial=0))),
        latest=np.zeros(count, np.int64),
    )


def _encounters(rules: Rules, runs: Table[Run], variables: Variables) -> tuple[Ints, Table[Encounter]]:
    """`Sweep.order` and its stretches.

    A run spans the time from its earliest entry until the longest gap after its latest exit. Two runs whose
    spans do not overlap keep every gap.
    """
    period_s, ways, separations = rules.period_s, rules.ways, rules.separations
    has_variables, shifts_s = variables.ends > variables.firsts, np.append(variables.shifts_s, 0)
    least_s, most_s = (has_variables * shifts_s[at] for at in (variables.firsts, variables.ends - 1))
    longest_s = np.zeros(len(ways), np.int64)
    np.maximum.at(longest_s, separations.way, separations.gaps_s.max(axis=(1, 2, 3, 4)))
    begins_s = runs.times_s[:, ENTRY] + least_s[runs.train]
    lengths_s = runs.times_s[:, EXIT] + most_s[runs.train] + longest_s[runs.way] - begins_s
    if period_s:
        begins_s, lengths_s = begins_s % period_s, np.minimum(lengths_s, period_s)
    copies_s = np.add.outer(sorted({-period_s, 0, period_s}), begins_s + runs.way * _WAY_APART_S).ravel()
    by_time = np.argsort(copies_s, kind="stable")
    order, copies_s = by_time % max(len(runs), 1), copies_s[by_time]

    counts = (ways.end_separation - ways.first_separation)[runs.way]
    own, rows = np.repeat(np.arange(len(runs)), counts), ranges(ways.first_separation[runs.way], counts)
    others = separations.other[rows]
    from_s = begins_s[own] + others * _WAY_APART_S
    first = np.searchsorted(np.maximum.accumulate(copies_s + lengths_s[order]), from_s, "right")
    # One copy of each run is enough.
    most = first + np.bincount(runs.way, minlength=len(ways))[others]
    end = np.clip(np.searchsorted(copies_s, from_s + lengths_s[own]), first, most)
    return order, new_table(Encounter, len(own), run=own, separation=rows, first=first, end=end)


def _lag_clashes(rules: Rules, events_s: Ints) -> tuple[Ints, Table[Clash]]:
    """Lines and their clashes. Each lag gives them for both its lines."""
    lags = rules.lags
    first_s, second_s = events_s[lags.calls, lags.events].T
    least_s, most_s = lags.least_s + first_s - second_s, lags.most_s + first_s - second_s
    if rules.period_s:
        low_s, high_s = most_s[:, None], least_s[:, None] + rules.period_s
    else:
        endless_s = np.full(len(lags), ENDLESS)
        low_s = np.column_stack((-endless_s, np.where(lags.most_s < ENDLESS, most_s, ENDLESS)))
        high_s = np.column_stack((least_s, endless_s))
    binds = high_s - low_s > 1
    trains, low_s, high_s = lags.trains[np.nonzero(binds)[0]], low_s[binds], high_s[binds]
    clashes = new_table(
        Clash,
        trains.size,
        other=trains[:, ::-1].ravel(),
        low_s=np.column_stack((low_s, -high_s)).ravel(),
        high_s=np.column_stack((high_s, -low_s)).ravel(),
    )
    return trains.ravel(), clashes


def blocked_variables(rules: Rules, sweep: Sweep, variables: Variables, first_fixed: int) -> Flags:
    """Those that break a separation, a closure or a lag with no other candidate running."""
    closure_starts = starts_of(np.bincount(rules.closures.way, minlength=len(rules.ways)))
    return find_blocked(sweep, rules.closures, closure_starts, variables, first_fixed)


def conflict_graph(
    sweep: Sweep, variables: Variables, exclusive: Lists, limits: Limits, budget: Budget
) -> Graph:
    size = len(variables.lines)
    marks, sets_of = new_marks(size), transposed(exclusive, size)
    room = min(_ENTRIES_PER_CALL, size * len(marks.masks)) + len(marks.masks)
    part = Graph(np.zeros(2_048, np.int64), np.empty(room, np.int32), np.empty(room, np.uint16))
    lengths, blocks, masks = [np.zeros(0, np.int64)], [part.blocks[:0]], [part.masks[:0]]
    done = conflicts = 0
    while done < size:
        budget.raise_if_exhausted()
        rows = write_conflicts(sweep, variables, exclusive, sets_of, done, marks, part)
        lengths.append(np.diff(part.starts[: rows + 1]))
        blocks.append(part.blocks[: part.starts[rows]].copy())
        masks.append(part.masks[: part.starts[rows]].copy())
        done += rows
        conflicts += count_bits(masks[-1]) - rows
        if conflicts // 2 > limits.conflicts:
            limits.refuse_above("conflicts", conflicts // 2 * size / done, "conflicting pairs", _ADVICE)
    return Graph(starts_of(np.concatenate(lengths)), np.concatenate(blocks), np.concatenate(masks))
