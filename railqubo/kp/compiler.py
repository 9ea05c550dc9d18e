"""Compiles model KP to a packing: a variable for each candidate at each of its shifts."""

from dataclasses import dataclass

import numpy as np

from railqubo.infrastructure.conflicts import DEPARTURE, LINE, SECTION
from railqubo.infrastructure.tables import run_table, time_of_day
from railqubo.jit.arrays import Ints
from railqubo.jit.lists import Lists, grouped, joined, selected, starts_of, transposed
from railqubo.kp.conflict_graph import blocked_variables, conflict_graph, prepare_sweep
from railqubo.kp.kernels.rotations import Turns
from railqubo.kp.links import broken_offsets, turn_table, turns_of
from railqubo.kp.track_limits import TrackLimits, numbered_groups
from railqubo.limits import Limits
from railqubo.packing.kernels.cliques import can_overfill
from railqubo.packing.kernels.independent_set import Packing
from railqubo.problem import KpProblem
from railqubo.problem.railway import Railway, railway_of
from railqubo.problem.timed_calls import TimedCall, timed_calls
from railqubo.problem.times import LAST_SECOND
from railqubo.search.budget import Budget


@dataclass(frozen=True)
class KpModel:
    """Shifts that meet a fixed train, a maintenance window or the ends of the clock have no variable."""

    problem: KpProblem
    railway: Railway
    lines: list[list[TimedCall]]
    """Each candidate's calls, unshifted."""
    fixed: dict[str, list[TimedCall]]
    candidates: Ints
    """Each variable's candidate."""
    shifts: Ints
    packing: Packing
    """Every rule but two, which `turns` adds: a train set must come from somewhere, and stands meanwhile."""
    turns: Turns

    @property
    def has_turns(self) -> bool:
        return len(self.turns.table) > 0

    def names(self) -> list[str]:
        offered = self.problem.candidates
        return [
            f"x[{offered[candidate].id},{shift:+d}]"
            for candidate, shift in zip(self.candidates.tolist(), self.shifts.tolist(), strict=True)
        ]


def compile_kp(problem: KpProblem, limits: Limits, budget: Budget, *, by_time: bool = True) -> KpModel:
    """The kernels are fast if variables are numbered by time of day, and limits that conflicts imply are left
    out. Without `by_time` neither is done, so that an exported QUBO follows the problem as it was given.
    """
    railway, count = railway_of(problem), len(problem.candidates)
    lines = [timed_calls(line, railway) for line in problem.candidates]
    fixed = {line.id: timed_calls(line, railway) for line in problem.fixed_trains}
    budget.raise_if_exhausted()
    every_line = [*lines, *fixed.values()]
    runs, groups = run_table(every_line, railway), numbered_groups(railway)
    offered = [possible_shifts(c.shifts_s, line) for c, line in zip(problem.candidates, lines, strict=True)]
    order = _order_by_time(runs, offered, railway.period_s) if by_time else np.arange(count)

    # The sweep knows a line by its place in that order.
    places = np.concatenate((np.argsort(order), count + np.arange(len(fixed))))
    offered, links = [offered[index] for index in order], broken_offsets(problem, railway, every_line)
    runs[:, LINE], links[:, :2] = places[runs[:, LINE]], places[links[:, :2]]
    runs = runs[np.argsort(runs[:, LINE], kind="stable")]
    sweep, offsets = prepare_sweep(railway, runs, offered + [[0]] * len(fixed), links, limits)
    shifts = np.array([shift for own in offered for shift in own], np.int64)
    starts = starts_of([len(own) for own in offered])
    owners = np.repeat(np.arange(count), np.diff(starts))

    table = turn_table(problem, railway, every_line, groups)
    tracks = TrackLimits(railway, groups, every_line, table, order, starts, shifts)
    allowed = ~blocked_variables(railway, sweep, offsets, starts, shifts)
    allowed[tracks.without_room()] = False
    shared = tracks.limits(allowed, owners, limits)
    budget.raise_if_exhausted()
    members = Lists(shared.members.starts, (np.cumsum(allowed, dtype=np.int32) - 1)[shared.members.items])
    owners, shifts = owners[allowed], shifts[allowed]
    candidates = order[owners]

    exclusive = joined([selected(members, shared.room == 1), _groups(problem, candidates)])
    graph = conflict_graph(sweep, offsets, count, owners, shifts, exclusive, limits, budget)
    kept = shared.room > 1
    if by_time:
        kept &= can_overfill(graph, members, transposed(members, len(shifts)), shared.room * kept)
    kept |= tracks.has_turns[shared.groups]
    members = selected(members, kept)
    weights = np.array([candidate.weight for candidate in problem.candidates], np.float64)[candidates]
    packing = Packing(weights, graph, members, transposed(members, len(shifts)), shared.room[kept])
    limits_at = shared.groups[kept], shared.moments[kept]
    turns = turns_of(railway, table, (count, len(fixed)), candidates, shifts, len(groups.groups), *limits_at)
    return KpModel(problem, railway, lines, fixed, candidates, shifts, packing, turns)


def possible_shifts(shifts: list[int], line: list[TimedCall]) -> list[int]:
    """The shifts, in order, that keep the line within the times that can be written."""
    least, most = -line[0].departure, LAST_SECOND - line[-1].arrival
    return sorted({shift for shift in shifts if least <= shift <= most})


def _order_by_time(runs: Ints, shifts: list[list[int]], period: int) -> Ints:
    """The candidates, so that those which could meet are close together."""
    middles = np.array([(own[0] + own[-1]) // 2 if own else 0 for own in shifts], np.int64)
    runs = runs[runs[:, LINE] < len(shifts)]
    departures = runs[:, DEPARTURE] + middles[runs[:, LINE]]
    times = time_of_day(runs[:, LINE], runs[:, SECTION], departures, len(shifts))
    return np.argsort(times % period if period else times, kind="stable")


def group_numbers(problem: KpProblem) -> Ints:
    """Each candidate's group, numbered from 0, or -1."""
    numbers: dict[str, int] = {}
    groups = (candidate.group for candidate in problem.candidates)
    return np.array([numbers.setdefault(name, len(numbers)) if name else -1 for name in groups], np.int64)


def _groups(problem: KpProblem, candidates: Ints) -> Lists:
    groups = group_numbers(problem)[candidates]
    return grouped(groups.max(initial=-1) + 1, groups[groups >= 0], np.flatnonzero(groups >= 0))
