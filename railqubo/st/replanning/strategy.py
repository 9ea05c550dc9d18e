"""What each solver does with a problem that suits the search over the order of trains."""

from railqubo.search.annealer import Annealer
from railqubo.search.budget import Budget, StopReason
from railqubo.search.parallel import side_by_side
from railqubo.search.search import Search
from railqubo.st.instance import Instance
from railqubo.st.milp.lazy_conflicts import LazyConflicts
from railqubo.st.replanning.annealer import order_setup
from railqubo.st.scheduler import Timetable

# Shares of the time: for a proof once the search has converged, and for the search if another follows.
_PROOF_SHARE, _OPENING_SHARE = 0.9, 0.5


def replan(search: Search, instance: Instance, start: Timetable) -> StopReason | None:
    """This search runs every train. Returns None if that failed, or if leaving one out could be cheaper."""
    budget, name = search.budget, search.options.name
    annealer = Annealer(search, order_setup(instance, start, search.seed), start if instance.warm else None)
    with search.phase("anneal"):
        ended = annealer.opening(budget.part(_OPENING_SHARE * budget.seconds))
    if reason := search.over():
        return reason
    assert search.best is not None
    if search.best.rank.faults:
        return None
    if name == "milp":
        with search.phase("milp"):
            return LazyConflicts(search, instance).run(budget)
    is_last = (
        search.best.rank.cost - instance.lone_bound()
        <= (instance.drop_costs - instance.least_costs)[instance.possible].min()
    )
    share = budget.part() if is_last else budget.part(_OPENING_SHARE * budget.remaining)
    ended = ended if ended in ("converged", "runs") else None
    if name == "auto":
        _improve_and_prove(search, instance, None if ended else annealer, share)
    elif not ended:
        with search.phase("anneal"):
            annealer.long_run(share)
    return search.over() or ((ended or budget.reason()) if is_last else None)


def _improve_and_prove(search: Search, instance: Instance, annealer: Annealer | None, budget: Budget) -> None:
    """HiGHS takes one of the threads or, if there is only one, half of the time."""
    proof = LazyConflicts(search, instance)
    if annealer and search.threads > 1:
        with search.phase("anneal"):
            side_by_side([proof.run, lambda part: annealer.long_run(part, search.threads - 1)], budget)
        return
    if annealer:
        with search.phase("anneal"):
            annealer.long_run(budget.part(budget.remaining / 2))
    with search.phase("milp"):
        proof.run(budget.part(_PROOF_SHARE * budget.remaining) if annealer is None else budget)
