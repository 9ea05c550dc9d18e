"""Fleets and missable links without the time grid: each trial pins some of them as ordinary links.

The event graph re-plans far faster than the grid, but knows only links that must hold. So the problem is
solved without fleets, and then again with the turns and links that the last timetable suggests. Where the
sets must end the day in certain places, a trial also pins which trains run.
"""

import contextlib
from dataclasses import replace

from railqubo.checker.links import missed_links
from railqubo.jit.arrays import Flags
from railqubo.jit.records import Table
from railqubo.problem.rail_problem import Link
from railqubo.problem.services import requested_trains
from railqubo.search.budget import Budget, BudgetExhaustedError, StopReason
from railqubo.st.compiler import compile_st
from railqubo.st.events.settled import SettledEvents, on_roads
from railqubo.st.methods.pinning.cancellations import balanced_choice
from railqubo.st.methods.pinning.turns import links_without_fleets, pinned_turns
from railqubo.st.planning import Method, Planning, Trait
from railqubo.st.traffic import Timetable, Timing

# Shares of the time that is left: for all trials if the grid's methods follow, and for one trial.
_OPENING_SHARE, _TRIAL_SHARE = 0.5, 0.3
_MOST_PAIRINGS = 4


def _run(planning: Planning) -> StopReason | None:
    search, model, warm = planning.search, planning.model, planning.model.problem.warm_start
    is_replanning = bool(warm and warm.trains) and not planning.has(Trait.TRAVEL_COST)
    if model.traffic.period or not planning.has(Trait.JOINT_COSTS):
        return None
    if not planning.has(Trait.HUGE_GRID) and (not is_replanning or search.options.effective_name == "cim"):
        return None
    is_last, instance = not planning.has_small_grid, planning.events
    planning.begin(instance)
    if reason := planning.settled(instance):
        return reason
    budget = search.budget.part(search.budget.remaining * (1 if is_last else _OPENING_SHARE))
    with search.phase("solve"), contextlib.suppress(BudgetExhaustedError):
        _Trials(planning, budget).run()
    return search.over() or ("converged" if is_last else None)


class _Trials:
    def __init__(self, planning: Planning, budget: Budget) -> None:
        self._planning, self._model, self._budget = planning, planning.model, budget
        self._grace = planning.time_to_complete()
        self._tried: list[tuple[object, Timetable]] = []

    def run(self) -> None:
        model, warm = self._model, self._planning.events.warm
        has_choice = model.ledger.fleets.is_balanced.any() and not model.required.all()
        # Left to itself, a short trial gives a shared track to one direction, and cancels the other.
        is_shared = has_choice and self._tracks(True) is not None
        free = self._solve([], warm.given | model.required if warm and is_shared else None)
        missable = [link for link in model.problem.links if link.miss_cost]
        if warm and not has_choice:
            self._solve([*pinned_turns(model, Timetable(warm.timetable.paths, warm.given)), *missable])
        best, held = self._in_balance(free) if has_choice else self._with_sets(free, []), list[Link]()
        while missed := missed_links(missable, model.railway, model.fixed | model.lines(best)):
            missable.remove(link := max((one.link for one in missed), key=lambda link: link.miss_cost or 0))
            found = self._with_sets(best, [*held, link], best.placed if has_choice else None)
            if model.rank(found) < model.rank(best):
                best, held = found, [*held, link]

    def _in_balance(self, guide: Timetable) -> Timetable:
        """Whether a train that is out is worth bringing back shows only when it is tried."""
        instance, found = self._planning.events, []
        for may_add, knock_on in ((False, 2), (False, 1), (True, 1)):
            chosen = balanced_choice(instance, guide, may_add, knock_on)
            while chosen is not None:
                found.append(self._with_sets(chosen, [], chosen.placed))
                # A train that could not wait so long for its set is lost, and takes another with it.
                is_short = found[-1].placed.sum() < chosen.placed.sum()
                chosen = balanced_choice(instance, found[-1], False, knock_on) if is_short else None
        return min(found or [self._with_sets(guide, [])], key=self._model.rank)

    def _with_sets(self, guide: Timetable, held: list[Link], chosen: Flags | None = None) -> Timetable:
        """Waiting for a set changes the order in which trains come and go, and so the best turns."""
        found = [guide]
        for _ in range(_MOST_PAIRINGS):
            found.append(self._solve([*pinned_turns(self._model, found[-1]), *held], chosen))
        return min(found[1:], key=self._model.rank)

    def _tracks(self, is_free: bool) -> Table[Timing] | None:
        """Choosing tracks takes a grid. Only the first trial does so, and only if no grid method follows."""
        instance = self._planning.events
        if not isinstance(instance, SettledEvents) or (is_free and not self._planning.has_small_grid):
            return None
        first = self._tried[0][1] if self._tried else None
        return self._model.mixed(first.placed, first.paths, instance.usual) if first else instance.usual

    def _solve(self, pins: list[Link], chosen: Flags | None = None) -> Timetable:
        """With `chosen`, just those trains are to run."""
        planning, search, model = self._planning, self._planning.search, self._model
        key, is_free = (pins, None if chosen is None else chosen.tolist()), not pins and chosen is None
        if known := [timetable for tried, timetable in self._tried if tried == key]:
            return known[0]
        # A timetable in which each train has its set is worth a little more time than the limit leaves.
        is_wanted = not self._tried or (
            search.best and search.best.rank.faults and not self._grace.exhausted()
        )
        if search.settled_by() or (self._budget.exhausted() and not is_wanted):
            raise BudgetExhaustedError
        links = [
            *links_without_fleets(model),
            *(pin.model_copy(update={"miss_cost": None}) for pin in pins),
        ]
        changes: dict[str, object] = {"links": links, "fleets": []}
        if chosen is not None:
            trains = zip(requested_trains(model.problem), chosen, strict=True)
            costs = [train.model_copy(update={"drop_cost": None if runs else 0}) for train, runs in trains]
            changes |= {"trains": costs, "services": []}
        taken = self._tracks(is_free)
        plain = compile_st(model.problem.model_copy(update=changes), padding=model.padding, taken=taken)
        inner = Planning(search.aside(), plain, planning.impossible, planning.methods)
        inner.search.budget = self._budget.part(_TRIAL_SHARE * self._budget.remaining)
        # Only the first trial's bound holds for the problem, so the others spend no time on a proof.
        solver = search.options.effective_name
        inner.search.options = search.options.model_copy(
            update={"name": "sa"} if not is_free and solver == "auto" else {}
        )
        inner.run(inner.search.options.effective_name)
        if is_free and taken is None:
            search.prove(inner.search.bound + planning.events.sets_floor, inner.search.bound_method)
        found = inner.search.best
        assert found is not None
        timetable, own = inner.polished(found.answer), found.own
        if taken is not None:
            timetable, own = on_roads(timetable, taken), on_roads(own, taken)
        if chosen is not None:
            timetable = planning.events.sound(timetable._replace(placed=timetable.placed & chosen))
        origin = replace(
            found.origin, method=found.origin.method + ", with some turns and links pinned" * (not is_free)
        )
        search.update_incumbent(
            replace(found, answer=timetable, rank=model.rank(timetable), origin=origin, raw=own)
        )
        self._tried.append((key, timetable))
        return timetable


METHOD = Method(_run, supports=frozenset(Trait) - {Trait.PATTERNS})
