"""A choice of tracks without the time grid: each trial settles the tracks, and leaves the rest to others.

A kept day is tried on the tracks that it has. Where the grid is too large or too fine to choose others, a
coarser one does.
"""

import contextlib
from dataclasses import replace

import numpy as np

from railqubo.checker.obstacles import explain_left_out
from railqubo.jit.records import Table
from railqubo.search.budget import BudgetExhaustedError, StopReason
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.st.events.settled import SettledEvents, on_roads
from railqubo.st.planning import Method, Planning, Trait
from railqubo.st.traffic import Timetable, Timing

# Shares of the time that is left, set by hand: for the given tracks, for a choice on a coarser grid, and for
# timing that choice, after which trains are taken back to their tracks.
_GIVEN_SHARE, _ROUGH_SHARE, _CHOSEN_SHARE = 0.15, 0.5, 0.85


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
            chosen = planning.model.mixed(placed, paths, instance.usual)
            _try(planning, instance, chosen, _CHOSEN_SHARE if is_kept else 1, "chosen on a coarser grid")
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
        timetable, origin = _back_on_given_tracks(instance, on_roads(found.answer, taken)), found.origin
        origin = replace(origin, method=f"{origin.method}, on the tracks that were {words}")
        raw = on_roads(found.own, taken)
        search.update_incumbent(
            replace(found, answer=timetable, rank=planning.model.rank(timetable), origin=origin, raw=raw)
        )


def _back_on_given_tracks(instance: SettledEvents, timetable: Timetable) -> Timetable:
    """Rounding makes conflicts that the exact times do not have. Trains that avoided only those go back."""
    model, paths = instance.model, on_roads(timetable, instance.usual).paths
    moved = timetable.placed & model.differ(paths, timetable.paths) & model.allows(paths)
    if not (model.problem.warm_start and moved.any()):
        return timetable
    running, attempts = model.fixed | model.lines(timetable), model.lines(Timetable(paths, moved))
    blocked = explain_left_out(model.problem, model.railway, running, attempts)
    free = moved & np.array([request.id not in blocked for request in model.requests])
    back = instance.sound(Timetable(model.mixed(free, paths, timetable.paths), timetable.placed))
    is_whole = (back.placed == timetable.placed).all()
    return back if is_whole and model.rank(back) <= model.rank(timetable) else timetable


METHOD = Method(_run, supports=frozenset(Trait) - {Trait.PATTERNS, Trait.JOINT_COSTS})
