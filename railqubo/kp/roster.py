"""A choice of lines that breaks no rule, though a fixed train may still lack its train set."""

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.kp.compiler import KpModel
from railqubo.kp.kernels.rotations import BEST_MISSING, MISSING, MOVE, Rotations, adopt, settle
from railqubo.packing.selection import Selection

# In one move a line is at most dropped and added by a chain, and then dropped, added and dropped again.
_CHANGES_PER_LINE = 5


def new_selection(model: KpModel) -> Selection:
    # A neighbour in each place of each block is the most that a variable can have.
    widest = 16 * int(np.diff(model.packing.graph.starts).max(initial=1))
    return Selection(model.packing, min(widest, len(model.lines)))


class Roster:
    def __init__(self, model: KpModel, variables: Ints) -> None:
        """Choose each of the variables in turn that fits, and then drop those that the turns forbid."""
        self.selection, lines = new_selection(model), len(model.turns.lines)
        self.state = Rotations(
            placed=np.where(np.arange(lines) < len(model.lines), -1, len(model.shifts)),
            standing=np.zeros((2, len(model.packing.capacities)), np.int64),
            journal=np.zeros(_CHANGES_PER_LINE * lines, np.int64),
            touched_in=np.zeros(lines, np.int64),
            counts=np.zeros(16, np.int64),
        )
        self.state.counts[MOVE] = 1
        self.arrays = model.packing, self.selection.choice, model.turns, self.state
        adopt(*self.arrays, np.ascontiguousarray(variables))
        self._note_as_best()

    def settle(self, by_preference: Ints) -> "Roster":
        """Add each line that there is room for, and shift none further than it has to be."""
        while settle(*self.arrays, by_preference):
            pass
        self._note_as_best()
        return self

    def chosen(self) -> Ints:
        return self.selection.chosen()

    def _note_as_best(self) -> None:
        choice, counts = self.selection.choice, self.state.counts
        choice.best[:], choice.weight.best = choice.chosen, choice.weight.now
        counts[BEST_MISSING] = counts[MISSING]
