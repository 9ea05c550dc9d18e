"""What `auto` does on the time grid: short anneals, a bound, HiGHS, negotiation and one long anneal."""

from railqubo.search.annealer import Annealer
from railqubo.search.budget import StopReason
from railqubo.st.grid.instance import GridInstance
from railqubo.st.methods.bound.relaxation import Relaxation
from railqubo.st.methods.milp.solver import try_for_proof
from railqubo.st.methods.negotiation.race import race
from railqubo.st.methods.paths.parallel_chain import shared_setup, thread_pool
from railqubo.st.planning import GRID_TRAITS, Method, Planning, Trait

# Shares of the time limit, which annealing goes without. Set by hand.
_BOUND_SHARE, _CONVERGED_BOUND_SHARE, _PROOF_SHARE, _OPEN_PROOF_SHARE = 0.1, 0.2, 0.7, 0.4
# Each step of the bound goes through all cells. Beyond these, it would make too few to gain anything.
_PRICED_CELLS_PER_S, _MOST_PRICED_CELLS = 250_000, 20_000_000


def _run(planning: Planning) -> StopReason:
    search, instance = planning.search, planning.grid
    budget, start = search.budget, planning.begin(instance)
    is_priced = instance.layout.cells <= min(_PRICED_CELLS_PER_S * budget.seconds, _MOST_PRICED_CELLS)
    # Coupled trains would each pay for what they share.
    is_priced &= not instance.traffic.links.is_coupling.any()
    with thread_pool(search) as pool:
        annealer = Annealer(search, shared_setup(search, instance, pool), start)
        if reason := planning.settled(instance, annealer) or _open(planning, instance, annealer, is_priced):
            return reason
        # Negotiation sees neither patterns nor sets.
        is_tied = planning.has(Trait.PATTERNS) or planning.has(Trait.JOINT_COSTS)
        if is_priced and not (search.options.sa.runs or is_tied):
            with search.phase("negotiate"):
                if leader := race(search, instance, annealer):
                    start = leader.answer if leader.origin.parameters.get("warm_start") else None
                    annealer = Annealer(search, shared_setup(search, instance, pool, leader), start)
        with search.phase("anneal"):
            return search.over() or annealer.long_run(budget)


def _open(
    planning: Planning, instance: GridInstance, annealer: Annealer, is_priced: bool
) -> StopReason | None:
    """The steps that may settle a small problem. Returns None if they do not."""
    search, budget = planning.search, planning.search.budget
    with search.phase("anneal"):
        ended = annealer.opening(budget)
    if is_priced and not search.over():
        with search.phase("bound"):
            share = _BOUND_SHARE if ended is None else _CONVERGED_BOUND_SHARE
            Relaxation(instance).tighten(search, budget.part(share * budget.seconds))
    if not planning.is_infeasible() and not search.over():
        try_for_proof(search, instance, _PROOF_SHARE if ended else _OPEN_PROOF_SHARE)
    if planning.is_infeasible():
        return "proof"
    return search.over() or (ended if search.best and not search.best.rank.faults else None)


METHOD = Method(_run, supports=GRID_TRAITS)
