"""HiGHS on the times, stops and order of the trains, from a timetable that short anneals have found."""

from railqubo.search.annealer import Annealer
from railqubo.search.budget import StopReason
from railqubo.st.methods.milp.solver import formulate, solve_exactly
from railqubo.st.methods.paths.annealer import chain_setup
from railqubo.st.planning import GRID_TRAITS, Method, Planning


def _run(planning: Planning) -> StopReason:
    search, instance = planning.search, planning.grid
    start = planning.begin(instance)
    if reason := planning.settled(instance):
        return reason
    with search.phase("warm_start"):
        first_half = search.budget.part(search.budget.seconds / 2)
        Annealer(search, chain_setup(instance, search.seed), start).opening(first_half)
    with search.phase("solve"):
        return solve_exactly(search, instance, formulate(search, instance), search.budget)


METHOD = Method(_run, supports=GRID_TRAITS)
