"""Simulated annealing over whole paths on the time grid."""

from railqubo.search.annealer import Annealer
from railqubo.search.budget import StopReason
from railqubo.st.methods.paths.parallel_chain import shared_setup, thread_pool
from railqubo.st.planning import GRID_TRAITS, Method, Planning


def _run(planning: Planning) -> StopReason:
    search, instance = planning.search, planning.grid
    start = planning.begin(instance)
    with thread_pool(search) as pool, search.phase("solve"):
        annealer = Annealer(search, shared_setup(search, instance, pool), start)
        return planning.settled(instance, annealer) or annealer.run(search.budget)


METHOD = Method(_run, supports=GRID_TRAITS)
