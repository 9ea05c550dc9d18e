"""A choice of tracks without the time grid: each trial settles the tracks, and leaves the rest to others.

A kept day is tried on the tracks that it has. Where the grid is too large or too fine to choose others, a
coarser one does.
"""

import contextlib
from dataclasses import replace

from railqubo.jit.records import Table
from railqubo.search.budget import BudgetExhaustedError, StopReason
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.st.events.settled import SettledEvents, on_roads
from railqubo.st.planning import Method, Planning, Trait
from railqubo.st.traffic import Timing

# Shares of the time that is left, set by hand: for the given tracks, and for a choice on a coarser grid.
_GIVEN_SHARE, _ROUGH_SHARE = 0.15, 0.5


def _run(planning: Planning) -> StopReason | None:
    search, warm, solver = (
        planning.search,
        planning.model.problem.warm_start,
        planning.search.options.effective_name,
    )
    is_last = planning.has(Trait.HUGE_GRID) or (planning.has(Trait.FINE_GRID) and solver != "cim")
    is_kept = bool(warm and warm.trains) and not planning.has(Trait.TRAVEL_COST) and solver != "cim"
    if not (planning.has(Trait.TRACK_CHOICE) and (is_last or is_kept)):
        return None
    instance = planning.events
    assert isinstance(instance, SettledEvents)
    planning.begin(instance)
    if reason := planning.settled(instance):
        return reason
    with search.phase("solve"), contextlib.suppress(BudgetExhaustedError):
        rough = planning.roughened(instance) if is_last else None
        if is_kept or rough is None:
            _try(planning, instance, instance.usual, _GIVEN_SHARE if rough or not is_last else 1, "given")
        if rough and not search.over():
            rough.search.budget = search.budget.part(_ROUGH_SHARE * search.budget.remaining)
            rough.run("sa" if solver == "milp" else solver)
            assert rough.search.best is not None
            paths, placed = rough.polished(rough.search.best.answer)
            _try(
                planning,
                instance,
                planning.model.mixed(placed, paths, instance.usual),
                1,
                "chosen on a coarser grid",
            )
    if is_last or search.over():
        return search.over() or "converged"
    # On the given tracks a train may wait for hours, which is a poor start.
    first, kept = planning.grid.first_timetable(search.budget)
    origin = Origin("none", f"the warm start, completed by {planning.grid.first_method}")
    search.update_incumbent(Incumbent(first, planning.model.rank(first), origin, kept))
    return None


def _try(planning: Planning, instance: SettledEvents, taken: Table[Timing], share: float, words: str) -> None:
    """Its bound holds only for these tracks."""
    search = planning.search
    inner = Planning(search.aside(), instance.settled(taken).model, planning.impossible, planning.methods)
    inner.search.budget = search.budget.part(share * search.budget.remaining)
    inner.run("sa" if search.options.effective_name == "auto" else search.options.effective_name)
    if found := inner.search.best:
        timetable, origin = on_roads(found.answer, taken), found.origin
        origin = replace(origin, method=f"{origin.method}, on the tracks that were {words}")
        raw = on_roads(found.own, taken)
        search.update_incumbent(
            replace(found, answer=timetable, rank=planning.model.rank(timetable), origin=origin, raw=raw)
        )


METHOD = Method(_run, supports=frozenset(Trait) - {Trait.PATTERNS, Trait.JOINT_COSTS})
