"""Compiles model KP to a packing: a variable for each candidate at each of its shifts."""

from dataclasses import dataclass

import numpy as np

from railqubo.checker.layouts import has_layout_rules, shifts_on_the_tracks
from railqubo.garbage import collector_paused
from railqubo.jit.arrays import Ints
from railqubo.jit.lists import Lists, grouped, joined, selected, starts_of, transposed
from railqubo.jit.records import ENDLESS, Table, new_table
from railqubo.kp.conflict_graph import blocked_variables, conflict_graph, prepare_sweep
from railqubo.kp.kernels.conflict_sweep import Variables
from railqubo.kp.kernels.rotations import Limit, Line, Turn, Turns
from railqubo.kp.track_limits import TrackLimits
from railqubo.limits import Limits
from railqubo.packing.kernels.cliques import can_overfill
from railqubo.packing.kernels.independent_set import Packing
from railqubo.problem import KpProblem
from railqubo.problem.railway import Railway, railway_of
from railqubo.problem.timed_calls import TimedCall, timed_calls
from railqubo.problem.times import LAST_SECOND
from railqubo.railway.compiler import compile_rules
from railqubo.railway.rules import ENTRY, NO_POOL, Rules
from railqubo.railway.timed_lines import Run, time_of_day, timed_lines
from railqubo.search.budget import Budget


@dataclass(frozen=True)
class KpModel:
    """Shifts that break the layout, or meet a fixed train, a closure or the clock's ends, have no variable.

    A line is known by its index among the candidates, and then the fixed trains.
    """

    problem: KpProblem
    railway: Railway
    """For writing a solution. The methods read only `rules`."""
    rules: Rules
    lines: list[list[TimedCall]]
    """Each candidate's calls, unshifted."""
    fixed: dict[str, list[TimedCall]]
    runs: Table[Run]
    variables: Variables
    packing: Packing
    """Every rule but two, which `turns` adds: a train set must come from somewhere, and stands meanwhile."""
    turns: Turns

    @property
    def candidates(self) -> Ints:
        """Each variable's candidate."""
        return self.variables.lines

    @property
    def shifts(self) -> Ints:
        return self.variables.shifts_s

    @property
    def has_turns(self) -> bool:
        return len(self.turns.table) > 0

    def names(self, variables: Ints | slice = slice(None)) -> list[str]:
        offered, candidates, shifts = (
            self.problem.candidates,
            self.candidates[variables],
            self.shifts[variables],
        )
        return [
            f"x[{offered[candidate].id},{shift:+d}]"
            for candidate, shift in zip(candidates.tolist(), shifts.tolist(), strict=True)
        ]


@collector_paused()
def compile_kp(
    problem: KpProblem, limits: Limits, budget: Budget, *, by_time: bool = True, rules: Rules | None = None
) -> KpModel:
    """The kernels are fast if variables are numbered by time of day, and limits that conflicts imply are left
    out. Without `by_time` neither is done, so that an exported QUBO follows the problem as it was given.

    Given `rules` take the place of the problem's own.
    """
    railway, count = railway_of(problem), len(problem.candidates)
    lines = [timed_calls(line, railway) for line in problem.candidates]
    fixed = {line.id: timed_calls(line, railway) for line in problem.fixed_trains}
    budget.raise_if_exhausted()
    every_line = {line.id: calls for line, calls in zip(problem.candidates, lines, strict=True)} | fixed
    routes = {name: [call.position for call in calls] for name, calls in every_line.items()}
    rules = rules or compile_rules(railway, problem.links, routes, lines=every_line)
    timed = timed_lines(rules, list(every_line.values()))
    offered = [possible_shifts(c.shifts_s, line) for c, line in zip(problem.candidates, lines, strict=True)]
    if has_layout_rules(railway):
        offered = [shifts_on_the_tracks(railway, line, own) for line, own in zip(lines, offered, strict=True)]
    order = _order_by_time(timed.runs, offered, rules.period_s) if by_time else np.arange(count)
    owners = np.repeat(order, np.array([len(own) for own in offered], np.int64)[order])
    shifts = np.array([shift for index in order.tolist() for shift in offered[index]], np.int64)
    variables, turns = _variables(owners, shifts, len(routes)), _turn_table(rules, timed.events_s)

    sweep = prepare_sweep(rules, timed, variables, limits)
    tracks = TrackLimits(rules, timed.stays, turns, variables, count)
    allowed = ~blocked_variables(rules, sweep, variables, count)
    allowed[tracks.without_room()] = False
    shared = tracks.limits(allowed, owners, limits)
    budget.raise_if_exhausted()
    members = Lists(shared.members.starts, (np.cumsum(allowed, dtype=np.int32) - 1)[shared.members.items])
    variables, size = _variables(owners[allowed], shifts[allowed], len(routes)), int(allowed.sum())

    exclusive = joined([selected(members, shared.room == 1), _groups(problem, variables.lines)])
    graph = conflict_graph(sweep, variables, exclusive, limits, budget)
    kept = shared.room > 1
    if by_time:
        kept &= can_overfill(graph, members, transposed(members, size), shared.room * kept)
    kept |= tracks.has_turns[shared.limits.pool]
    members = selected(members, kept)
    weights = np.array([candidate.weight for candidate in problem.candidates], np.float64)[variables.lines]
    packing = Packing(weights, graph, members, transposed(members, size), shared.room[kept])
    turning = _turns(rules, turns, variables, shared.limits[kept], count)
    return KpModel(problem, railway, rules, lines, fixed, timed.runs, variables, packing, turning)


def possible_shifts(shifts: list[int], line: list[TimedCall]) -> list[int]:
    """The shifts, in order, that keep the line within the times that can be written."""
    least, most = -line[0].departure, LAST_SECOND - line[-1].arrival
    return sorted({shift for shift in shifts if least <= shift <= most})


def _order_by_time(runs: Table[Run], shifts: list[list[int]], period_s: int) -> Ints:
    """The candidates, so that those which could meet are close together."""
    middles_s = np.array([(own[0] + own[-1]) // 2 if own else 0 for own in shifts], np.int64)
    runs = runs[: np.searchsorted(runs.train, len(shifts))]
    times_s = time_of_day(runs.train, runs.way, runs.times_s[:, ENTRY] + middles_s[runs.train], len(shifts))
    return np.argsort(times_s % period_s if period_s else times_s, kind="stable")


def _variables(lines: Ints, shifts_s: Ints, line_count: int) -> Variables:
    firsts, begins = np.zeros(line_count, np.int64), np.flatnonzero(np.diff(lines, prepend=-1))
    firsts[lines[begins]] = begins
    return Variables(firsts, firsts + np.bincount(lines, minlength=line_count), lines, shifts_s)


def _turn_table(rules: Rules, events_s: Ints) -> Table[Turn]:
    lags = rules.lags[rules.lags.is_turn]
    (first, second), (first_pool, second_pool) = lags.trains.T, lags.lone_pools.T
    arrival_s, departure_s = events_s[lags.calls, lags.events].T
    return new_table(
        Turn,
        len(lags),
        first=first,
        second=second,
        arrival_s=arrival_s,
        departure_s=departure_s,
        least_s=lags.least_s,
        pool=lags.pool,
        first_pool=first_pool,
        second_pool=second_pool,
    )


def _turns(
    rules: Rules, table: Table[Turn], variables: Variables, limits: Table[Limit], first_fixed: int
) -> Turns:
    firsts, ends, owners, shifts_s = variables
    lines = new_table(
        Line, len(firsts), first_variable=firsts, end_variable=ends, turn_before=-1, turn_after=-1
    )
    lines.turn_before[table.second] = lines.turn_after[table.first] = np.arange(len(table))
    used = np.column_stack((table.pool, table.first_pool, table.second_pool))
    pools, turns = np.unique([used[used != NO_POOL], np.nonzero(used != NO_POOL)[0]], axis=1)
    return Turns(
        table=table,
        lines=lines,
        owners=owners,
        shifts_s=np.append(shifts_s, 0),
        pools=rules.pools,
        limits=limits,
        pool_starts=starts_of(np.bincount(limits.pool, minlength=len(rules.pools))),
        turns_at=grouped(len(rules.pools), pools, turns),
        first_fixed=first_fixed,
        period_s=rules.period_s or ENDLESS,
    )


def group_numbers(problem: KpProblem) -> Ints:
    """Each candidate's group, numbered from 0, or -1."""
    numbers: dict[str, int] = {}
    groups = (candidate.group for candidate in problem.candidates)
    return np.array([numbers.setdefault(name, len(numbers)) if name else -1 for name in groups], np.int64)


def _groups(problem: KpProblem, candidates: Ints) -> Lists:
    groups = group_numbers(problem)[candidates]
    return grouped(groups.max(initial=-1) + 1, groups[groups >= 0], np.flatnonzero(groups >= 0))
