"""An Ising machine chooses among generated paths, for a few trains at a time."""

from railqubo.search.budget import StopReason
from railqubo.st.methods.path_pool.search import PoolSearch
from railqubo.st.planning import GRID_TRAITS, Method, Planning, Trait


def _run(planning: Planning) -> StopReason:
    search, instance = planning.search, planning.grid
    planning.begin(instance)
    if planning.is_infeasible() or not instance.possible.any():
        return "proof"
    assert search.best is not None
    with search.phase("solve"):
        return PoolSearch(search, instance).run(search.best.answer, search.budget)


METHOD = Method(_run, supports=GRID_TRAITS | {Trait.FINE_GRID})
