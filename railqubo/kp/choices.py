"""Makes, ranks, repairs and polishes choices of candidate lines."""

from functools import partial

import numpy as np

from railqubo.jit.arrays import Bits, Flags, Ints
from railqubo.jit.records import new_record, new_table
from railqubo.kp.compiler import KpModel
from railqubo.kp.formulation import formulate
from railqubo.kp.kernels.rotations import Counts, Rotations, Standing, adopt, settle
from railqubo.limits import Limits
from railqubo.packing.qubo import packing_penalties, packing_qubo, rounded_qubo
from railqubo.packing.selection import Selection
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.times import to_seconds
from railqubo.qubo.encoding import Encoding
from railqubo.qubo.matrix import Qubo
from railqubo.search.incumbent import Rank

# In one move a line is at most dropped and added by a chain, and then dropped, added and dropped again.
_CHANGES_PER_LINE = 5


def new_selection(model: KpModel) -> Selection:
    # A neighbour in each place of each block is the most that a variable can have.
    widest = 16 * int(np.diff(model.packing.graph.starts).max(initial=1))
    return Selection(model.packing, min(widest, len(model.lines)))


class Roster:
    """A choice of lines that breaks no rule, though a fixed train may still lack its train set."""

    def __init__(self, model: KpModel, variables: Ints) -> None:
        """Choose each of the variables in turn that fits, and then drop those that the turns forbid."""
        self.selection, lines = new_selection(model), len(model.turns.lines)
        self.state = Rotations(
            placed=np.where(np.arange(lines) < len(model.lines), -1, len(model.shifts)),
            standing=new_table(Standing, len(model.packing.capacities)),
            journal=np.zeros(_CHANGES_PER_LINE * lines, np.int64),
            touched_in=np.zeros(lines, np.int64),
            counts=new_record(Counts, move_began=1),
        )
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
        counts.best_missing = counts.missing


def rank_of(model: KpModel, chosen: Ints) -> Rank:
    turns = model.turns.table
    missing = _are_absent(model, turns.first[turns.second >= len(model.lines)], model.candidates[chosen])
    return Rank(int(missing.sum()), -float(model.packing.weights[chosen].sum()))


def _are_absent(model: KpModel, lines: Ints, among: Ints | list[int]) -> Flags:
    is_absent = np.ones(len(model.turns.lines), np.bool_)
    is_absent[among] = False
    return is_absent[lines]


def required_lines(model: KpModel) -> dict[int, int]:
    """The candidates without which a fixed train has no train set, each with that train's line."""
    before, required = {turn.second: turn.first for turn in model.turns.table.rows()}, {}
    for fixed in range(len(model.lines), len(model.turns.lines)):
        line = fixed
        while 0 <= (line := before.get(line, -1)) < len(model.lines):
            required[line] = fixed
    return required


def heaviest_first(model: KpModel, variables: Ints) -> Ints:
    return variables[np.lexsort((abs(model.shifts[variables]), -model.packing.weights[variables]))]


def _by_preference(model: KpModel) -> Ints:
    variables = heaviest_first(model, np.arange(len(model.shifts)))
    is_optional = _are_absent(model, model.candidates[variables], list(required_lines(model)))
    return variables[np.argsort(is_optional, kind="stable")]


def greedy_choice(model: KpModel) -> Ints:
    preference = _by_preference(model)
    return Roster(model, preference).settle(preference).chosen()


def polished(model: KpModel, chosen: Ints) -> Roster:
    return Roster(model, chosen).settle(_by_preference(model))


def named_qubo(
    model: KpModel, penalty: float | None, limits: Limits
) -> tuple[Qubo, list[str], dict[str, float]]:
    """The KP-QUBO, the names of the variables that follow the candidates' own, and the penalties."""
    formulation = formulate(model, limits)
    qubo, slack_names = packing_qubo(model.packing, penalty, limits, formulation.rows)
    return qubo, formulation.names + slack_names, packing_penalties(formulation.rows.losses, penalty)


def encoding_of(model: KpModel, penalty: float | None, limits: Limits) -> Encoding:
    rows = formulate(model, limits).rows
    qubo, _ = packing_qubo(model.packing, penalty, limits, rows)

    def kept(bits: Bits) -> tuple[Ints, Ints]:
        wanted = np.flatnonzero(bits[: len(model.shifts)])
        return Roster(model, heaviest_first(model, wanted)).chosen(), wanted

    def is_feasible(bits: Bits) -> bool:
        chosen, wanted = kept(bits)
        return len(chosen) == len(wanted) and not rank_of(model, chosen).faults

    def repair(bits: Bits) -> tuple[Ints, Rank, Ints]:
        chosen, wanted = kept(bits)
        return chosen, rank_of(model, chosen), wanted

    title = "the KP-QUBO (equation 21)" if penalty else "the KP-QUBO"
    rounded = partial(rounded_qubo, qubo, model.packing, rows, penalty)
    return Encoding(title, qubo, packing_penalties(rows.losses, penalty), is_feasible, repair, rounded)


def warm_choice(model: KpModel, trains: list[TimetabledTrain]) -> Ints:
    """The given trains that are still candidates, each at the nearest shift that is on offer and fits."""
    index = {candidate.id: number for number, candidate in enumerate(model.problem.candidates)}
    wanted = np.full(len(model.lines), np.nan)
    for train in trains:
        leaves = train.calls[0].departure or train.calls[0].arrival
        if train.id in index and leaves:
            wanted[index[train.id]] = to_seconds(leaves) - model.lines[index[train.id]][0].departure
    distance = abs(model.shifts - wanted[model.candidates])
    variables = np.flatnonzero(~np.isnan(distance))
    order = np.lexsort((-model.packing.weights[variables], distance[variables]))
    return Roster(model, variables[order]).chosen()
