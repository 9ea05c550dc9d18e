"""The CIM on a KP-QUBO too large to sample whole: it chooses anew within one stretch of the day at a time."""

import itertools
from functools import partial

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.kp.choices import rank_of, required_lines
from railqubo.kp.compiler import KpModel
from railqubo.kp.kernels.rotations import FROM, TO
from railqubo.kp.roster import Roster, new_selection
from railqubo.packing.ising_machine import Machine, Sampler
from railqubo.packing.qubo import restricted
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
        packing = model.packing._replace(weights=_worth(model, selection.chosen()))
        tasks = [
            partial(machine.pick, restricted(packing, variables, room), step + thread)
            for thread, (variables, room) in enumerate(windows)
        ]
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


def _worth(model: KpModel, chosen: Ints) -> Floats:
    """Each variable's weight with that of the running lines which need its train set, for a window's QUBO has
    no turns. A line that a fixed train needs outweighs any that are freed with it.
    """
    if not model.has_turns:
        return model.packing.weights
    running = dict(zip(model.candidates[chosen].tolist(), model.packing.weights[chosen], strict=True))
    following, carried = dict(model.turns.table[:, [FROM, TO]].tolist()), np.zeros(len(model.lines))
    for first in following.keys() & running.keys():
        line = first
        while (line := following.get(line, first)) != first and line in running:
            carried[first] += running[line]
    carried[list(required_lines(model))] += _FREED_LINES[1] * model.packing.weights.max()
    return model.packing.weights + carried[model.candidates]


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
