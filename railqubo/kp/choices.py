"""Makes, ranks, repairs and polishes choices of candidate lines."""

from functools import partial

import numpy as np

from railqubo.jit.arrays import Bits, Flags, Ints
from railqubo.kp.compiler import KpModel
from railqubo.kp.formulation import formulate
from railqubo.kp.kernels.rotations import FROM, TO
from railqubo.kp.roster import Roster
from railqubo.limits import Limits
from railqubo.packing.qubo import packing_penalties, packing_qubo, rounded_qubo
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.times import to_seconds
from railqubo.qubo.encoding import Encoding
from railqubo.qubo.matrix import Qubo
from railqubo.search.incumbent import Rank


def rank_of(model: KpModel, chosen: Ints) -> Rank:
    turns = model.turns.table
    missing = _are_absent(model, turns[turns[:, TO] >= len(model.lines), FROM], model.candidates[chosen])
    return Rank(int(missing.sum()), -float(model.packing.weights[chosen].sum()))


def _are_absent(model: KpModel, lines: Ints, among: Ints | list[int]) -> Flags:
    is_absent = np.ones(len(model.turns.lines), np.bool_)
    is_absent[among] = False
    return is_absent[lines]


def required_lines(model: KpModel) -> dict[int, int]:
    """The candidates without which a fixed train has no train set, each with that train's line."""
    before, required = dict(model.turns.table[:, [TO, FROM]].tolist()), {}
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
