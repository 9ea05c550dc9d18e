"""Solves model ST with HiGHS, from the best timetable known."""

import math

from railqubo.jit.arrays import Floats
from railqubo.search.budget import Budget, BudgetExhaustedError, StopReason
from railqubo.search.highs import Milp, Task
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.search import Search
from railqubo.st.instance import Instance
from railqubo.st.methods.milp.formulation import Formulation

_ENTRIES_PER_MEETING = 80
# HiGHS is tried for a proof on up to this many meetings of two trains for each second of the time limit.
_PROVABLE_MEETINGS_PER_S, _FALLBACK_MEETINGS_PER_S = 100, 2_000


def formulate(search: Search, instance: Instance) -> Formulation:
    best = search.best
    return Formulation(instance, best.rank.cost if best and not best.rank.faults else math.inf)


def solve_exactly(search: Search, instance: Instance, formulation: Formulation, budget: Budget) -> StopReason:
    try:
        return Milp(search, task_for(search, instance, formulation, budget)).run(budget)
    except BudgetExhaustedError:
        return budget.reason()


def task_for(search: Search, instance: Instance, formulation: Formulation, budget: Budget) -> Task:
    entries = _ENTRIES_PER_MEETING * formulation.meetings()
    search.limits.refuse_above("qubo_terms", entries, "MILP entries", "Use the solver `auto` or `sa`.")
    linear = formulation.build(budget)
    known = search.best
    start = formulation.start(known.answer) if known and not known.rank.faults else None
    method = "HiGHS on the times, stops and order of the trains"
    if known and start is not None:
        method += f", started from a timetable of objective {known.rank.cost:g} ({known.origin.method})"
    origin = Origin("milp", method, linear.size())

    def read(values: Floats) -> Incumbent:
        timetable = formulation.read(values)
        return Incumbent(sound := instance.sound(timetable), instance.model.rank(sound), origin, timetable)

    return Task(linear, read, instance.objective_step, start)


def try_for_proof(search: Search, instance: Instance, share: float) -> None:
    """For a share of the time, if a proof is likely. With nothing valid known, a larger model is tried."""
    budget, is_incomplete = search.budget, search.best is None or search.best.rank.faults > 0
    allowed = (_FALLBACK_MEETINGS_PER_S if is_incomplete else _PROVABLE_MEETINGS_PER_S) * budget.seconds
    with search.phase("milp"):
        formulation = formulate(search, instance)
        if formulation.meetings() <= min(allowed, search.limits.qubo_terms // 100):
            solve_exactly(search, instance, formulation, budget.part(share * budget.seconds))
