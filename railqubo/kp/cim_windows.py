"""The CIM on a KP-QUBO too large to sample whole: it chooses anew within one stretch of the day at a time."""

import math
from functools import partial

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import grouped, joined
from railqubo.kp.choices import Roster, new_selection, rank_of
from railqubo.kp.compiler import KpModel
from railqubo.kp.formulation import line_losses
from railqubo.packing.ising_machine import Machine, Meaning, Pick, Question
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import Constraints, limit_constraints
from railqubo.packing.reduction import restricted, with_fewer_limits
from railqubo.packing.selection import Selection
from railqubo.search.budget import Budget, StopReason, side_by_side
from railqubo.search.incumbent import Incumbent
from railqubo.search.search import Search

_TASK = "on the KP-QUBO of one stretch of the day at a time"
# A larger window holds more to gain, but the machine solves it less well. Set by hand.
_FREED_LINES = (8, 30)
_MOST_VARIABLES, _MOST_WITH_SLACK = 300, 400
_FRUITLESS_STEPS_PER_LINE = 5
# A small window frees more than its share of lines, and offers only some of their shifts. Set by hand.
_FREED_EXPONENT = 0.75
_SHRINKING, _GROWTH = 0.8, 1.05


def sample_windows(search: Search, model: KpModel, start: Ints, budget: Budget) -> StopReason:
    selection, step, improved_at = new_selection(model).reset(start), 0, 0
    machine = Machine(search, _TASK)
    windows = _Windows(model, selection, machine, search.seed)
    while step - improved_at <= _FRUITLESS_STEPS_PER_LINE * len(model.lines):
        width = machine.width
        fitting = [window for _ in range(width) if (window := windows.next())]
        tasks = [
            partial(machine.ask, question, partial(windows.meaning, variables), step + at)
            for at, (variables, question) in enumerate(fitting)
        ]
        for (variables, _), pick in zip(fitting, side_by_side(tasks, budget) if tasks else [], strict=True):
            if pick and _try(search, model, selection, machine, variables, pick):
                improved_at = step
        if reason := search.over() or machine.stop_reason:
            return reason
        step += width
    if not search.machine_log.calls:
        message = "No stretch of the day fits the machine, with the slack for its tracks and turns."
        search.warn("machine_too_small", message, "/solver/machine")
    return "converged"


def _try(
    search: Search, model: KpModel, selection: Selection, machine: Machine, variables: Ints, pick: Pick
) -> bool:
    """Put the picked lines in, if that is no worse. Returns whether it is better."""
    before, picked = selection.chosen(), variables[pick.variables]
    selection.drop(np.intersect1d(before, variables))
    selection.add(picked)
    if model.has_turns:
        selection.reset(Roster(model, selection.chosen()).chosen())
    after = selection.chosen()
    old, new = rank_of(model, before), rank_of(model, after)
    if new > old:
        selection.drop(np.setdiff1d(after, before))
        selection.add(before)
        return False
    is_unaided = pick.is_feasible and bool(np.isin(picked, after).all())
    origin = machine.account(pick.origin, old, new, is_unaided)
    # An equal timetable is the machine's only if it picked every line.
    if new < old or (is_unaided and len(after) <= len(picked)):
        search.update_incumbent(Incumbent(after, new, origin))
    return new < old


class _Windows:
    """A window that does not fit the machine is drawn again smaller, and the next ones grow back."""

    def __init__(self, model: KpModel, selection: Selection, machine: Machine, seed: int) -> None:
        self._model, self._selection, self._machine = model, selection, machine
        self._random = np.random.default_rng(seed)
        self._size = self._largest = float(min(machine.spins or math.inf, _MOST_VARIABLES + _FREED_LINES[1]))

    def next(self) -> tuple[Ints, Question] | None:
        """None if not even two variables fit here."""
        model = self._model
        while True:
            variables, room = self._draw(int(self._size))
            packing = with_fewer_limits(
                restricted(model.packing, variables, room), model.candidates[variables]
            )
            rows = (
                _with_turns(model, packing, variables, self._selection.chosen()) if model.has_turns else None
            )
            question = self._machine.question(packing, rows)
            if question and (question.qubo.size <= _MOST_WITH_SLACK or self._size <= 2):
                self._size = min(self._size * _GROWTH, self._largest)
                return variables, question
            if self._size <= 2:
                return None
            self._size = max(2, _SHRINKING * min(self._size, len(variables)))

    def meaning(self, variables: Ints) -> Meaning:
        start = np.flatnonzero(np.isin(variables, self._selection.chosen()))
        return Meaning(self._model.names(variables), start, [])

    def _draw(self, size: int) -> tuple[Ints, Ints]:
        """Some neighbouring chosen variables with others that could take their place, and the room under each
        limit.
        """
        selection, random, share = self._selection, self._random, size / (_MOST_VARIABLES + _FREED_LINES[1])
        chosen = selection.chosen()
        centre = random.integers(len(selection.packing.weights))
        count = min(math.ceil(random.integers(*_FREED_LINES) * share**_FREED_EXPONENT), size // 2)
        freed = chosen[np.argsort(abs(chosen - centre), kind="stable")[:count]]
        selection.drop(freed)
        others = np.setdiff1d(selection.addable(), freed)
        room = selection.packing.capacities - selection.choice.used
        selection.add(freed)
        wanted = min(size - len(freed), _MOST_VARIABLES)
        nearest = others[np.argsort(abs(others - centre), kind="stable")[: 8 * wanted]]
        return np.sort(np.concatenate((freed, random.permutation(nearest)[:wanted]))), room


def _with_turns(model: KpModel, window: Packing, variables: Ints, chosen: Ints) -> Constraints:
    """The window's track limits, and for each turn that it touches a row: `to` runs only if `from` does."""
    turns, lines, limits = model.turns, model.candidates[variables], limit_constraints(window)
    runs_outside = (np.arange(len(turns.lines)) >= turns.first_fixed).astype(np.int64)
    runs_outside[model.candidates[np.setdiff1d(chosen, variables)]] = 1
    sides = np.column_stack((turns.lines.turn_after[lines], turns.lines.turn_before[lines]))
    columns, side = np.nonzero(sides >= 0)
    touched, rows = np.unique(sides[columns, side], return_inverse=True)
    spare = runs_outside[turns.table.first[touched]] - runs_outside[turns.table.second[touched]]
    at_most = model.packing.weights[variables[np.unique(lines, return_index=True)[1]]].sum()
    return Constraints(
        names=limits.names + [f"turn,{turn}" for turn in touched],
        columns=joined([limits.columns, grouped(len(touched), rows, columns)]),
        factors=np.concatenate((limits.factors, (1 - 2 * side)[np.argsort(rows, kind="stable")])),
        low=np.concatenate((limits.low, -spare)),
        high=np.concatenate((limits.high, 1 - spare)),
        losses=np.minimum(line_losses(model)[lines], at_most),
    )
