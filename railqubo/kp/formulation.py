"""Track limits and turns as linear rows over binary variables, for both the MILP and the QUBO.

The stay at a turn depends on two shifts. A variable for each pair would be too many, so the train set flows
along the clock: it arrives and either ends its day or `turn`s, `wait`s from one possible time of departure to
the next, and leaves. Each of these holds a track for a time that is known.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import Lists, ranges, rows_of, selected, starts_of
from railqubo.jit.records import ENDLESS
from railqubo.kp.compiler import KpModel
from railqubo.kp.kernels.rotations import Turn
from railqubo.kp.track_limits import moments_before
from railqubo.limits import Limits
from railqubo.packing.qubo import Constraints
from railqubo.problem.times import to_text
from railqubo.railway.rules import NO_POOL

# The column of a fixed train, whose value is always 1.
_FIXED = -1


@dataclass(frozen=True)
class Formulation:
    rows: Constraints
    names: list[str]
    """Of the variables that follow the candidates' own."""


def formulate(model: KpModel, limits: Limits) -> Formulation:
    builder = _Builder(model, limits)
    for turn in model.turns.table.rows():
        builder.add_turn(turn)
    return builder.finish()


def line_losses(model: KpModel) -> Floats:
    """For each line, the most weight that is lost if it cannot run.

    Dropping its whole rotation harms no other line. That fails if a fixed train is part of the rotation, and
    then dropping it loses everything.
    """
    weights = np.array([line.weight for line in model.problem.candidates] + [np.inf] * len(model.fixed))
    following = {turn.first: turn.second for turn in model.turns.table.rows()}
    rotations = np.full(len(weights), -1)
    # Begin with the lines that follow none. What is left then runs in circles.
    for head in [*np.setdiff1d(np.arange(len(weights)), model.turns.table.second).tolist(), *following]:
        line = head
        while rotations[line] < 0:
            rotations[line], line = head, following.get(line, line)
    return np.minimum(np.bincount(rotations, weights)[rotations], weights[: len(model.lines)].sum())


class _Builder:
    def __init__(self, model: KpModel, limits: Limits) -> None:
        self._model, self._limits, self._line_losses = model, limits, line_losses(model)
        self._ids = [line.id for line in (*model.problem.candidates, *model.problem.fixed_trains)]
        self._names: list[str] = []
        self._losses = [self._line_losses[model.candidates]]
        members, self._room = model.packing.members, model.packing.capacities
        self._row_names = [f"tracks,{limit}" for limit in range(len(self._room))]
        self._bounds = [(0, room) for room in self._room.tolist()]
        self._entries = [np.array([rows_of(members), members.items, np.ones(len(members.items), np.int64)])]
        self._entry_count = len(members.items)
        self._of_fixed_trains: list[int] = []

    def add_turn(self, turn: Turn) -> None:
        (arriving, shifts), (leaving, leaving_shifts) = self._columns(turn.first), self._columns(turn.second)
        name, loss, turns = self._ids[turn.first], self._line_losses[turn.first], self._model.turns
        if turn.pool == NO_POOL:
            row = self._rows([f"turn,{name}"], 0, 1)
            self._add(row, arriving, 1)
            self._add(row, leaving, -1)
            return
        arrivals, labels = turn.arrival_s + shifts, [f"{name},{shift:+d}" for shift in shifts.tolist()]
        balance = self._rows([f"arrival,{label}" for label in labels], 0, 0)
        ends = self._variables([f"end[{label}]" for label in labels], loss)
        self._add(balance, arriving, -1)
        self._add(balance, ends, 1)
        if turn.first_pool != NO_POOL:
            self._hold(ends, turn.first_pool, arrivals, arrivals + turns.pools[turn.first_pool].least_s)
        if turn.first >= turns.first_fixed:
            self._of_fixed_trains += ends.tolist()

        # A train set that leaves in the second of its arrival holds its track as if it had stood for one.
        pool, departures = turns.pools[turn.pool], (turn.departure_s + leaving_shifts) % turns.period_s
        briefest = max(turn.least_s, pool.least_s - pool.tail_s)
        at_once = np.flatnonzero(np.isin(arrivals % turns.period_s, departures) & (turn.least_s < briefest))
        names = [f"turn[{label}]" for label in labels] + [f"turn_at_once[{labels[at]}]" for at in at_once]
        turning = self._variables(names, loss)
        came = np.concatenate((np.arange(len(labels)), at_once))
        ready = np.concatenate((arrivals + briefest, arrivals[at_once]))
        self._add(balance[came], turning, 1)
        # It stands until the next time at which `to` could leave, at least.
        nodes = np.unique(departures)
        if not len(nodes):
            self._add(self._rows([f"turn,{name}"], 0, 0), turning, 1)
            return
        laps, reached = np.divmod(moments_before(nodes, ready, turns.period_s), len(nodes))
        until = np.maximum(laps * turns.period_s + nodes[reached], arrivals[came] + briefest)
        is_too_late = until >= ENDLESS
        if is_too_late.any():
            self._add(self._rows([f"turn,{name}"], 0, 0), turning[is_too_late], 1)
        turning, came, reached, until = (part[~is_too_late] for part in (turning, came, reached, until))
        self._hold(turning, turn.pool, arrivals[came], until + pool.tail_s)
        flow = self._rows([f"stand,{name},{to_text(node)}" for node in nodes.tolist()], 0, 0)
        self._add(flow[reached], turning, 1)
        self._add(flow[np.searchsorted(nodes, departures)], leaving, -1)
        self._add_waits(name, loss, flow, nodes, turn.pool)

    def _add_waits(self, name: str, loss: float, flow: Ints, nodes: Ints, pool: int) -> None:
        """With a period, the last time of departure leads to the first."""
        period, tail_s = self._model.rules.period_s, self._model.rules.pools[pool].tail_s
        times = np.append(nodes, nodes[0] + period) if period and len(nodes) > 1 else nodes
        waits = self._variables([f"wait[{name},{to_text(time)}]" for time in times[:-1].tolist()], loss)
        self._add(flow[: len(waits)], waits, -1)
        self._add(np.roll(flow, -1)[: len(waits)], waits, 1)
        self._hold(waits, pool, times[:-1] + tail_s, times[1:] + tail_s)

    def _columns(self, line: int) -> tuple[Ints, Ints]:
        """A line's variables, and their shifts."""
        turns = self._model.turns
        if line >= turns.first_fixed:
            return np.array([_FIXED]), np.zeros(1, np.int64)
        variables = np.arange(turns.lines[line].first_variable, turns.lines[line].end_variable)
        return variables, turns.shifts_s[variables]

    def _variables(self, names: list[str], loss: float) -> Ints:
        first = len(self._model.shifts) + len(self._names)
        self._names += names
        self._losses.append(np.full(len(names), loss))
        return first + np.arange(len(names))

    def _rows(self, names: list[str], low: int, high: int) -> Ints:
        self._row_names += names
        self._bounds += [(low, high)] * len(names)
        return np.arange(len(self._bounds) - len(names), len(self._bounds))

    def _add(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike) -> None:
        self._entries.append(np.array(np.broadcast_arrays(rows, columns, factors), np.int64))

    def _hold(self, columns: Ints, pool: int, begins: Ints, ends: Ints) -> None:
        """Count each column under the limits that its stay covers, once for each copy of it."""
        turns = self._model.turns
        base, end = turns.pool_starts[pool : pool + 2]
        if count := end - base:
            first, last = moments_before(
                turns.limits.moment_s[base:end], np.array([begins, ends]), turns.period_s
            )
            spans = np.minimum(last - first, count)
            self._entry_count += spans.sum()
            advice = "Offer fewer shifts, or use the solver `auto` or `sa`."
            self._limits.refuse_above("qubo_terms", self._entry_count, "entries in track limits", advice)
            covered = ranges(first, spans)
            copies = (np.repeat(last, spans) - covered - 1) // count + 1
            self._add(base + covered % count, np.repeat(columns, spans), copies)

    def _excuse_fixed_trains(self) -> None:
        """Fixed trains whose train sets are not taken on may overfill a pool, if no other train is there."""
        rows, columns, factors = entries = np.concatenate(self._entries, axis=1)
        is_fixed = np.isin(columns, self._of_fixed_trains) & (rows < len(self._room))
        most = np.bincount(rows[is_fixed], factors[is_fixed], len(self._room)).astype(np.int64)
        self._entries = [entries]
        for limit in np.flatnonzero(most > self._room).tolist():
            room, planned = int(self._room[limit]), (rows == limit) & ~is_fixed
            is_used = self._variables([f"used[tracks,{limit}]"], self._line_losses.max())
            self._bounds[limit] = 0, int(most[limit])
            self._add(limit, is_used, most[limit] - room)
            unused = self._rows([f"unused,{limit}"], 0, room)
            self._add(unused, is_used, room)
            self._add(unused, columns[planned], -factors[planned])

    def finish(self) -> Formulation:
        self._excuse_fixed_trains()
        rows, columns, factors = np.concatenate(self._entries, axis=1)
        losses, count, is_constant = np.concatenate(self._losses), len(self._bounds), columns == _FIXED
        constants = np.bincount(rows[is_constant], factors[is_constant], count).astype(np.int64)
        low, high = np.array(self._bounds, np.int64).reshape(-1, 2).T - constants
        width = len(losses) + 1
        cells, slots = np.unique((rows * width + columns)[~is_constant], return_inverse=True)
        sums = np.bincount(slots, factors[~is_constant], len(cells)).astype(np.int64)
        rows, columns = np.divmod(cells, width)
        least, most = (np.bincount(rows, clip(sums, 0), count) for clip in (np.minimum, np.maximum))
        binds = (least < low) | (most > high)
        lists = Lists(starts_of(np.bincount(rows, minlength=count)), columns.astype(np.int32))
        names = [self._row_names[row] for row in np.flatnonzero(binds)]
        kept = Constraints(names, selected(lists, binds), sums[binds[rows]], low[binds], high[binds], losses)
        return Formulation(kept, self._names)
