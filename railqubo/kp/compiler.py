"""Compiles model KP to a packing: a variable for each candidate at each of its shifts."""

from dataclasses import dataclass

import numpy as np

from railqubo.infrastructure.conflicts import ARRIVAL, DEPARTURE, LINE, SECTION
from railqubo.infrastructure.line_tables import headway_table, run_table, stay_table, window_table
from railqubo.jit.arrays import Ints
from railqubo.jit.lists import Lists, grouped, joined, ranges, selected, starts_of, transposed
from railqubo.kp.conflict_sweep import Offsets, Sweep, find_blocked, write_conflicts
from railqubo.kp.track_limits import StationStays
from railqubo.limits import Limits, refuse_above
from railqubo.packing.kernels.graph import Graph, count_bits, new_marks
from railqubo.packing.kernels.independent_set import Packing
from railqubo.problem import KpProblem
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, timed_calls
from railqubo.problem.times import LAST_SECOND
from railqubo.search.budget import Budget

_ADVICE = "Offer fewer candidates or shifts, or plan the day in parts."
_ENTRIES_PER_CALL = 1 << 18


@dataclass(frozen=True)
class KpModel:
    """Shifts that meet a fixed train, a maintenance window or the ends of the clock have no variable."""

    problem: KpProblem
    lines: list[list[TimedCall]]
    """Each candidate's calls, unshifted."""
    fixed: dict[str, list[TimedCall]]
    candidates: Ints
    """Each variable's candidate."""
    shifts: Ints
    packing: Packing

    def names(self) -> list[str]:
        offered = self.problem.candidates
        return [
            f"x[{offered[candidate].id},{shift:+d}]"
            for candidate, shift in zip(self.candidates.tolist(), self.shifts.tolist(), strict=True)
        ]


def compile_kp(problem: KpProblem, limits: Limits, budget: Budget, *, by_time: bool = True) -> KpModel:
    """Number the variables by time of day, which the kernels need to be fast, or else as they were given."""
    corridor, positions = problem.corridor, problem.corridor.positions()
    lines = [timed_calls(line, Railway(corridor)) for line in problem.candidates]
    fixed = {line.id: timed_calls(line, Railway(corridor)) for line in problem.fixed_trains}
    budget.raise_if_exhausted()
    runs = run_table([*lines, *fixed.values()])
    order = _order_by_time(runs, len(lines)) if by_time else np.arange(len(lines))
    runs[:, LINE] = np.concatenate((np.argsort(order), len(lines) + np.arange(len(fixed))))[runs[:, LINE]]
    runs = runs[np.argsort(runs[:, LINE], kind="stable")]

    offered = [possible_shifts(problem.candidates[index].shifts_s, lines[index]) for index in order]
    shifts = np.array([shift for own in offered for shift in own], np.int64)
    starts = starts_of([len(own) for own in offered])
    owners = np.repeat(np.arange(len(lines)), np.diff(starts))
    sweep, offsets = _prepare_sweep(runs, offered + [[0]] * len(fixed), headway_table(corridor), limits)

    allowed = ~find_blocked(sweep, window_table(corridor), starts, shifts, offsets)
    stations = _station_stays(problem, stay_table(runs), starts, shifts)
    for station in stations:
        allowed[station.without_room()] = False
    shared = [station.limits(allowed, owners, limits) for station in stations]
    budget.raise_if_exhausted()
    members = joined([members for members, _ in shared])
    members = Lists(members.starts, (np.cumsum(allowed, dtype=np.int32) - 1)[members.items])
    capacities = np.concatenate([np.zeros(0, np.int64), *(room for _, room in shared)])
    owners, shifts = owners[allowed], shifts[allowed]

    exclusive = joined([selected(members, capacities == 1), _groups(problem, order[owners])])
    graph = _conflict_graph(sweep, offsets, len(lines), owners, shifts, exclusive, limits, budget)
    members, capacities = selected(members, capacities > 1), capacities[capacities > 1]
    weights = np.array([candidate.weight for candidate in problem.candidates], np.float64)[order[owners]]
    packing = Packing(weights, graph, members, transposed(members, len(shifts)), capacities)
    return KpModel(problem, lines, fixed, order[owners], shifts, packing)


def possible_shifts(shifts: list[int], line: list[TimedCall]) -> list[int]:
    """The shifts, in order, that keep the line within the times that can be written."""
    least, most = -line[0].departure, LAST_SECOND - line[-1].arrival
    return sorted({shift for shift in shifts if least <= shift <= most})


def _order_by_time(runs: Ints, candidates: int) -> Ints:
    """Sort lines by when a train of average speed, running among them, would have left the first station."""
    line, section = runs[:, LINE], runs[:, SECTION]
    onward = np.where(np.diff(line, append=-1) == 0, np.roll(runs[:, DEPARTURE], -1), runs[:, ARRIVAL])
    usual = np.bincount(section, onward - runs[:, DEPARTURE]) / np.maximum(np.bincount(section), 1)
    at_first_station = runs[:, DEPARTURE] - (np.cumsum(usual) - usual)[section]
    return np.argsort((np.bincount(line, at_first_station) / np.bincount(line))[:candidates], kind="stable")


def _prepare_sweep(
    runs: Ints, shifts: list[list[int]], headways: Ints, limits: Limits
) -> tuple[Sweep, Offsets]:
    least, most = (np.array([own[end] if own else 0 for own in shifts], np.int64) for end in (0, -1))
    line, section = runs[:, LINE], runs[:, SECTION]
    # Sections lie end to end on one axis, further apart than any two times.
    axis = section << 32
    begins = axis + runs[:, DEPARTURE] + least[line]
    ends = axis + runs[:, ARRIVAL] + most[line] + headways.max(axis=(1, 2, 3))[section]
    order = np.argsort(begins, kind="stable")
    first = np.searchsorted(np.maximum.accumulate(ends[order]), begins, "right")
    near = np.column_stack((first, np.searchsorted(begins[order], ends)))
    met = np.bincount(line, near[:, 1] - near[:, 0], len(shifts))
    refuse_above(met.sum() / 2, limits.conflicts, "comparisons of runs that could conflict", _ADVICE)
    sweep = Sweep(runs, starts_of(np.bincount(line, minlength=len(shifts))), order, near, headways)
    return sweep, Offsets(np.empty((int(met.max(initial=0)), 3), np.int64), np.zeros(len(shifts), np.int64))


def _station_stays(problem: KpProblem, stays: Ints, starts: Ints, shifts: Ints) -> list[StationStays]:
    found = []
    for position, station in enumerate(problem.corridor.stations):
        if station.tracks is None:
            continue
        here = stays[stays[:, 1] == position]
        is_fixed = here[:, 0] >= len(problem.candidates)
        lines = here[~is_fixed, 0]
        counts = starts[lines + 1] - starts[lines]
        variables = ranges(starts[lines], counts)
        times = np.repeat(here[~is_fixed, 2:], counts, axis=0) + shifts[variables, None]
        found.append(StationStays(station.tracks, np.column_stack((variables, times)), here[is_fixed, 2:]))
    return found


def group_numbers(problem: KpProblem) -> Ints:
    """Each candidate's group, numbered from 0, or -1."""
    numbers: dict[str, int] = {}
    groups = (candidate.group for candidate in problem.candidates)
    return np.array([numbers.setdefault(name, len(numbers)) if name else -1 for name in groups], np.int64)


def _groups(problem: KpProblem, candidates: Ints) -> Lists:
    groups = group_numbers(problem)[candidates]
    return grouped(groups.max(initial=-1) + 1, groups[groups >= 0], np.flatnonzero(groups >= 0))


def _conflict_graph(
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
