"""Model KP as a MILP: at most one line from each clique of the conflict graph."""

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.jit.lists import Lists, joined
from railqubo.kp.choices import Roster, rank_of
from railqubo.kp.compiler import KpModel
from railqubo.kp.formulation import formulate
from railqubo.limits import Limits
from railqubo.packing.kernels.cliques import cover_edges, new_growth
from railqubo.packing.kernels.graph import Graph
from railqubo.search.budget import Budget, BudgetExhaustedError, StopReason
from railqubo.search.highs import LinearModel, Milp, Task
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.objective_step import objective_step_of
from railqubo.search.search import Search


def clique_cover(graph: Graph, limits: Limits, budget: Budget) -> Lists:
    size = len(graph.starts) - 1
    uncovered, growth = graph.masks.copy(), new_growth(size)
    out = Lists(np.zeros(4_096, np.int64), np.empty(size + 50_000, np.int32))
    parts, seed, entries = [], 0, 0
    while seed < size:
        budget.raise_if_exhausted()
        seed, count = cover_edges(graph, uncovered, seed, growth, out)
        parts.append(Lists(out.starts[: count + 1].copy(), out.items[: out.starts[count]].copy()))
        entries += len(parts[-1].items)
        limits.refuse_above("qubo_terms", entries, "MILP entries or more", "Use the solver `auto` or `sa`.")
    return joined(parts)


def solve_exactly(search: Search, model: KpModel, budget: Budget) -> StopReason:
    try:
        return Milp(search, task_for(search, model, budget)).run(budget)
    except BudgetExhaustedError:
        return budget.reason()


def task_for(search: Search, model: KpModel, budget: Budget) -> Task:
    """It begins from the best choice known."""
    packing, size = model.packing, len(model.shifts)
    cliques = clique_cover(packing.graph, search.limits, budget)
    further = formulate(model, search.limits).rows
    rows, columns, count = joined([cliques, further.columns]), len(further.losses), len(cliques.starts) - 1
    linear = LinearModel(
        costs=np.concatenate((-packing.weights, np.zeros(columns - size))),
        low=np.zeros(columns),
        high=np.ones(columns),
        integer=np.ones(columns, np.bool_),
        row_starts=rows.starts,
        columns=rows.items,
        factors=np.concatenate((np.ones(len(cliques.items)), further.factors)),
        row_low=np.concatenate((np.full(count, -np.inf), further.low)),
        row_high=np.concatenate((np.ones(count), further.high)),
    )
    origin = Origin("milp", "HiGHS on cliques of the conflict graph", linear.size())

    def read(values: Floats) -> Incumbent:
        wanted = np.flatnonzero(values[:size] > 0.5)
        chosen = Roster(model, wanted).chosen()
        return Incumbent(chosen, rank_of(model, chosen), origin, wanted)

    start = None
    if search.best is not None and not search.best.rank.faults:
        start = np.where(np.arange(columns) < size, 0, np.nan)
        start[search.best.answer] = 1
    return Task(linear, read, objective_step_of(packing.weights), start)
