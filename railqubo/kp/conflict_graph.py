"""Builds the graph of the variables that exclude each other."""

import numpy as np

from railqubo.infrastructure.conflicts import ARRIVAL, DEPARTURE, LINE, SECTION
from railqubo.infrastructure.tables import (
    CLEAR,
    IS_SINGLE,
    ONE_AT_A_TIME,
    headway_table,
    sharing_table,
    window_table,
)
from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.lists import Lists, starts_of, transposed
from railqubo.kp.kernels.conflict_sweep import Offsets, Sweep, find_blocked, write_conflicts
from railqubo.limits import Limits, refuse_above
from railqubo.packing.kernels.graph import Graph, count_bits, new_marks
from railqubo.problem.railway import Railway
from railqubo.search.budget import Budget

_ADVICE = "Offer fewer candidates or shifts, or plan the day in parts."
_ENTRIES_PER_CALL = 1 << 18


def prepare_sweep(
    railway: Railway, runs: Ints, shifts: list[list[int]], links: Ints, limits: Limits
) -> tuple[Sweep, Offsets]:
    """`links` has rows of (line, other line, low, high)."""
    headways, sharing = headway_table(railway), sharing_table(railway)
    least, most = (np.array([own[end] if own else 0 for own in shifts], np.int64) for end in (0, -1))
    line, section = runs[:, LINE], runs[:, SECTION]
    tracks = np.where(sharing[section, IS_SINGLE], section & ~1, section)
    clear = np.maximum(sharing[section, CLEAR], sharing[section ^ 1, CLEAR])
    clear *= sharing[section, IS_SINGLE] | sharing[section, ONE_AT_A_TIME]
    begins = runs[:, DEPARTURE] + least[line]
    ends = runs[:, ARRIVAL] + most[line] + np.maximum(headways.max(axis=(1, 2, 3))[section], clear)
    order, near = _overlaps(tracks, begins, ends - begins, railway.period_s)

    met = np.bincount(line, near[:, 1] - near[:, 0], len(shifts))
    refuse_above(met.sum() / 2, limits.conflicts, "comparisons of runs that could conflict", _ADVICE)
    run_counts, link_counts = (np.bincount(rows[:, 0], minlength=len(shifts)) for rows in (runs, links))
    links = np.ascontiguousarray(links[np.argsort(links[:, 0], kind="stable"), 1:])
    rules = headways, sharing, links, starts_of(link_counts), railway.period_s
    rows = np.empty((int((met + link_counts).max(initial=0)), 3), np.int64)
    return Sweep(runs, starts_of(run_counts), order, near, *rules), Offsets(rows, np.zeros_like(least))


def _overlaps(tracks: Ints, begins: Ints, lengths: Ints, period: int) -> tuple[Ints, Ints]:
    """The spans in order, and for each the stretch of that order which holds all that overlap it."""
    if period:
        begins, lengths = begins % period, np.minimum(lengths, period)
    # Tracks lie end to end on one axis, further apart than any two times.
    begins = begins + (tracks << 32)
    copies = np.concatenate([begins + shift for shift in sorted({-period, 0, period})])
    by_time = np.argsort(copies, kind="stable")
    order, copies = by_time % max(len(begins), 1), copies[by_time]
    first = np.searchsorted(np.maximum.accumulate(copies + lengths[order]), begins, "right")
    end = np.minimum(np.searchsorted(copies, begins + lengths), first + np.bincount(tracks)[tracks])
    return order, np.column_stack((first, end))


def blocked_variables(railway: Railway, sweep: Sweep, offsets: Offsets, starts: Ints, shifts: Ints) -> Flags:
    """Those that break a rule of a section, or a link, with no other candidate running."""
    windows = window_table(railway)
    window_starts = starts_of(np.bincount(windows[:, 0], minlength=len(sweep.sharing)))
    return find_blocked(sweep, windows[np.argsort(windows[:, 0])], window_starts, starts, shifts, offsets)


def conflict_graph(
    sweep: Sweep,
    offsets: Offsets,
    lines: int,
    owners: Ints,
    shifts: Ints,
    exclusive: Lists,
    limits: Limits,
    budget: Budget,
) -> Graph:
    size, marks = len(shifts), new_marks(len(shifts))
    starts, sets_of = starts_of(np.bincount(owners, minlength=lines)), transposed(exclusive, size)
    room = min(_ENTRIES_PER_CALL, size * len(marks.masks)) + len(marks.masks)
    part = Graph(np.zeros(2_048, np.int64), np.empty(room, np.int32), np.empty(room, np.uint16))
    lengths, blocks, masks = [np.zeros(0, np.int64)], [part.blocks[:0]], [part.masks[:0]]
    done = conflicts = 0
    while done < size:
        budget.raise_if_exhausted()
        rows = write_conflicts(sweep, starts, shifts, owners, exclusive, sets_of, done, offsets, marks, part)
        lengths.append(np.diff(part.starts[: rows + 1]))
        blocks.append(part.blocks[: part.starts[rows]].copy())
        masks.append(part.masks[: part.starts[rows]].copy())
        done += rows
        conflicts += count_bits(masks[-1]) - rows
        if conflicts // 2 > limits.conflicts:
            refuse_above(conflicts // 2 * size / done, limits.conflicts, "conflicting pairs", _ADVICE)
    return Graph(starts_of(np.concatenate(lengths)), np.concatenate(blocks), np.concatenate(masks))
