"""Makes, ranks, repairs and polishes choices of candidate lines."""

import numpy as np

from railqubo.jit.arrays import Bits, Ints
from railqubo.kp.compiler import KpModel
from railqubo.limits import Limits
from railqubo.packing.kernels.independent_set import settle
from railqubo.packing.qubo import packing_penalties, packing_qubo
from railqubo.packing.selection import Selection
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.times import to_seconds
from railqubo.qubo.encoding import Encoding
from railqubo.search.incumbent import Rank


def new_selection(model: KpModel) -> Selection:
    # A neighbour in each place of each block is the most that a variable can have.
    widest = 16 * int(np.diff(model.packing.graph.starts).max(initial=1))
    return Selection(model.packing, min(widest, len(model.lines)))


def rank_of(model: KpModel, chosen: Ints) -> Rank:
    return Rank(0, -float(model.packing.weights[chosen].sum()))


def heaviest_first(model: KpModel, variables: Ints) -> Ints:
    return variables[np.lexsort((abs(model.shifts[variables]), -model.packing.weights[variables]))]


def greedy_choice(model: KpModel) -> Ints:
    return new_selection(model).reset(heaviest_first(model, np.arange(len(model.shifts)))).chosen()


def polished(model: KpModel, chosen: Ints) -> Selection:
    """Add each line that there is room for, and shift none further than it has to be."""
    selection = new_selection(model).reset(chosen)
    placed = np.full(len(model.lines), -1)
    placed[model.candidates[selection.chosen()]] = selection.chosen()
    preference = heaviest_first(model, np.arange(len(model.shifts)))
    while settle(model.packing, selection.choice, model.candidates, preference, abs(model.shifts), placed):
        pass
    return selection


def encoding_of(model: KpModel, penalty: float | None, limits: Limits) -> Encoding:
    qubo, _ = packing_qubo(model.packing, penalty, limits)
    selection = new_selection(model)

    def kept(bits: Bits) -> tuple[Ints, Ints]:
        wanted = np.flatnonzero(bits[: len(model.shifts)])
        return selection.reset(heaviest_first(model, wanted)).chosen(), wanted

    def is_feasible(bits: Bits) -> bool:
        chosen, wanted = kept(bits)
        return len(chosen) == len(wanted)

    def repair(bits: Bits) -> tuple[Ints, Rank, Ints]:
        chosen, wanted = kept(bits)
        return chosen, rank_of(model, chosen), wanted

    title = "the KP-QUBO (equation 21)" if penalty else "the KP-QUBO"
    return Encoding(title, qubo, packing_penalties(model.packing, penalty), is_feasible, repair)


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
    return new_selection(model).reset(variables[order]).chosen()
