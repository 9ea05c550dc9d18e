"""The CIM on a KP-QUBO too large to sample whole: it chooses anew within one stretch of the day at a time."""

import itertools
from functools import partial

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import grouped, joined
from railqubo.kp.choices import rank_of
from railqubo.kp.compiler import KpModel
from railqubo.kp.formulation import line_losses
from railqubo.kp.kernels.rotations import AFTER, BEFORE, FROM, TO
from railqubo.kp.roster import Roster, new_selection
from railqubo.packing.ising_machine import Machine, Sampler
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import Constraints, limit_constraints, restricted
from railqubo.packing.selection import Selection
from railqubo.qubo.samplers import sample_cim
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent
from railqubo.search.parallel import side_by_side
from railqubo.search.search import Search

_METHOD = "a simulated coherent Ising machine on the KP-QUBO of one stretch of the day at a time"
# A larger window holds more to gain, but the machine solves it less well. Set by hand.
_FREED_LINES = (8, 30)
_MOST_VARIABLES = 300
_FRUITLESS_STEPS_PER_LINE = 5


def sample_windows(
    search: Search, model: KpModel, start: Ints | None, budget: Budget, sampler: Sampler = sample_cim
) -> StopReason:
    machine, random = Machine(search, _METHOD, sampler), np.random.default_rng(search.seed)
    selection, improved_at = new_selection(model).reset(start), 0
    for step in itertools.count(0, search.threads):
        windows = [_window(selection, random) for _ in range(search.threads)]
        tasks = []
        for thread, (variables, room) in enumerate(windows):
            packing = restricted(model.packing, variables, room)
            rows = _with_turns(model, packing, variables, selection.chosen()) if model.has_turns else None
            tasks.append(partial(machine.pick, packing, step + thread, rows=rows))
        for (variables, _), pick in zip(windows, side_by_side(tasks, budget), strict=True):
            before = selection.chosen()
            selection.drop(np.intersect1d(before, variables))
            selection.add(variables[pick.variables])
            if model.has_turns:
                selection.reset(Roster(model, selection.chosen()).chosen())
            old, new = rank_of(model, before), rank_of(model, selection.chosen())
            if new > old:
                selection.drop(np.setdiff1d(selection.chosen(), before))
                selection.add(before)
                continue
            improved_at = step if new < old else improved_at
            search.update_incumbent(Incumbent(selection.chosen(), new, pick.origin))
        if reason := search.over():
            return reason
        if step - improved_at > _FRUITLESS_STEPS_PER_LINE * len(model.lines):
            break
    return "converged"


def _with_turns(model: KpModel, window: Packing, variables: Ints, chosen: Ints) -> Constraints:
    """The window's track limits, and for each turn that it touches a row: `to` runs only if `from` does."""
    turns, lines, limits = model.turns, model.candidates[variables], limit_constraints(window)
    runs_outside = (np.arange(len(turns.lines)) >= turns.candidates).astype(np.int64)
    runs_outside[model.candidates[np.setdiff1d(chosen, variables)]] = 1
    sides = turns.lines[lines][:, [AFTER, BEFORE]]
    columns, side = np.nonzero(sides >= 0)
    touched, rows = np.unique(sides[columns, side], return_inverse=True)
    spare = runs_outside[turns.table[touched, FROM]] - runs_outside[turns.table[touched, TO]]
    at_most = model.packing.weights[variables[np.unique(lines, return_index=True)[1]]].sum()
    return Constraints(
        names=limits.names + [f"turn,{turn}" for turn in touched],
        columns=joined([limits.columns, grouped(len(touched), rows, columns)]),
        factors=np.concatenate((limits.factors, (1 - 2 * side)[np.argsort(rows, kind="stable")])),
        low=np.concatenate((limits.low, -spare)),
        high=np.concatenate((limits.high, 1 - spare)),
        losses=np.minimum(line_losses(model)[lines], at_most),
    )


def _window(selection: Selection, random: np.random.Generator) -> tuple[Ints, Ints]:
    """Some neighbouring chosen variables with others that could take their place, and the room under each
    limit.
    """
    chosen = selection.chosen()
    centre = random.integers(len(selection.packing.weights))
    freed = chosen[np.argsort(abs(chosen - centre), kind="stable")[: random.integers(*_FREED_LINES)]]
    selection.drop(freed)
    others = np.setdiff1d(selection.addable(), freed)
    room = selection.packing.capacities - selection.choice.used
    selection.add(freed)
    nearest = others[np.argsort(abs(others - centre), kind="stable")[: 8 * _MOST_VARIABLES]]
    return np.sort(np.concatenate((freed, random.permutation(nearest)[:_MOST_VARIABLES]))), room
