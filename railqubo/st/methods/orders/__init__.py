"""Re-planning: simulated annealing over the order of trains, and a proof by HiGHS. It needs no time grid."""

import contextlib
from functools import partial

from railqubo.errors import LimitError
from railqubo.search.annealer import Annealer
from railqubo.search.budget import Budget, StopReason, side_by_side
from railqubo.search.search import Search
from railqubo.st.events.instance import EventInstance
from railqubo.st.methods.milp.lazy_conflicts import LazyConflicts
from railqubo.st.methods.milp.solver import try_for_proof
from railqubo.st.methods.orders.annealer import order_setup
from railqubo.st.planning import Method, Planning, Trait

# Shares of the time: for a proof once the search has converged, and for the search if another follows.
_PROOF_SHARE, _OPENING_SHARE = 0.9, 0.5


def _run(planning: Planning) -> StopReason | None:
    """If the choice of trains is in doubt and the grid small, its methods take over: they judge better."""
    search, instance = planning.search, planning.plain_events
    budget, name, start = search.budget, search.options.effective_name, planning.begin(instance)
    assert search.best is not None
    annealer = Annealer(search, order_setup(instance, instance.graph, search.best.answer, search.seed), start)
    if planning.is_infeasible() and planning.has_small_grid:
        return None
    if reason := planning.settled(instance, annealer):
        return reason
    with search.phase("anneal"):
        ended = annealer.opening(budget.part(_OPENING_SHARE * budget.seconds))
    if search.best.rank.faults:
        return search.over() or (None if planning.has_small_grid else _complete(planning, instance, annealer))
    if reason := search.over():
        return reason
    if name == "milp":
        with search.phase("milp"):
            return _prove(search, instance, budget)
    is_last = _is_choice_plain(search, instance) or not planning.has_small_grid
    share = budget.part() if is_last else budget.part(_OPENING_SHARE * budget.remaining)
    ended = ended if ended in ("converged", "runs") else None
    if name == "auto":
        _improve_and_prove(search, instance, None if ended else annealer, share)
    elif not ended:
        with search.phase("anneal"):
            annealer.long_run(share)
    return search.over() or ((ended or budget.reason()) if is_last else None)


def _is_choice_plain(search: Search, instance: EventInstance) -> bool:
    """Whether every worthwhile train runs, and leaving one out would cost more than all that is lost."""
    assert search.best is not None
    placed, lost = search.best.answer.placed, search.best.rank.cost - instance.lone_bound()
    savings = instance.drop_costs[placed] - instance.least_costs[placed]
    return bool(placed[instance.worth_running()].all() and (lost <= savings).all())


def _complete(planning: Planning, instance: EventInstance, annealer: Annealer) -> StopReason:
    """Some required train is still out. Only HiGHS can tell that there is no room for it."""
    search = planning.search
    if search.options.name != "sa":
        try_for_proof(search, instance, _OPENING_SHARE)
    if planning.is_infeasible():
        return "proof"
    with search.phase("anneal"):
        return search.over() or annealer.long_run(search.budget)


def _prove(search: Search, instance: EventInstance, budget: Budget) -> StopReason:
    """Its last resort is the whole model, which may be too large. The timetable stands all the same."""
    with contextlib.suppress(LimitError):
        return LazyConflicts(search, instance).run(budget)
    return "converged"


def _improve_and_prove(
    search: Search, instance: EventInstance, annealer: Annealer | None, budget: Budget
) -> None:
    """HiGHS takes one of the threads or, if there is only one, half of the time."""
    if annealer and search.threads > 1:
        with search.phase("anneal"):
            searching = partial(annealer.long_run, threads=search.threads - 1)
            side_by_side([partial(_prove, search, instance), searching], budget)
        return
    if annealer:
        with search.phase("anneal"):
            annealer.long_run(budget.part(budget.remaining / 2))
    with search.phase("milp"):
        _prove(search, instance, budget.part(_PROOF_SHARE * budget.remaining) if annealer is None else budget)


METHOD = Method(_run, supports=frozenset({Trait.FINE_GRID, Trait.HUGE_GRID}))
