"""Plans for punctuality: the usual methods find orders of trains, and a descent gives each its margins."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from railqubo.problem.punctuality import Robustness
from railqubo.problem.rail_problem import Link
from railqubo.search.budget import BudgetExhaustedError, StopReason
from railqubo.search.incumbent import WORST_RANK, Incumbent, Origin, Rank
from railqubo.st.compiler import NO_PADDING, Padding, StModel, compile_st
from railqubo.st.joint_presenter import keeps_patterns
from railqubo.st.methods.margins.goal import Goal
from railqubo.st.methods.margins.padding import paddings_to_try
from railqubo.st.methods.margins.placer import MarginPlacer
from railqubo.st.planning import Planning

KEPT_DAY_SHIFT_S = 300
# Shares of the time that is left: for a first order, for a padded one, and for one that no other follows.
_FIRST_SHARE, _TRIAL_SHARE, _ONLY_SHARE = 0.1, 0.2, 0.6
# A descent that others follow gets at most this share, and the last this many times what the one before took.
_DESCENT_SHARE, _DESCENT_RESERVE = 0.3, 1.5
_MOST_SWAPS = 24


class Trial(NamedTuple):
    """What a search with some padding led to."""

    rank: Rank
    padding: Padding
    is_cut_short: bool


class RobustPlanning:
    def __init__(self, planning: Planning, robustness: Robustness, solver: str) -> None:
        self._planning, self._search, self._model, self._solver = (
            planning,
            planning.search,
            planning.model,
            solver,
        )
        self._is_kept_day = self._model.problem.weights.travel == 0 and planning.events.warm is not None
        self._is_shift_given = robustness.max_shift_s is not None
        shift_s = (
            KEPT_DAY_SHIFT_S if self._is_kept_day and not self._is_shift_given else robustness.max_shift_s
        )
        self._placer = MarginPlacer(planning, Goal(robustness), shift_s)
        self._reason: StopReason = "converged"
        self._trial_s = 0.0

    def run(self) -> StopReason:
        search, warm = self._search, self._sound_warm_start()
        keeps_order = self._is_kept_day or self._is_shift_given
        if warm:
            self._placer.place(warm, search.budget.remaining * (1 if keeps_order else _DESCENT_SHARE))
        elif self._is_shift_given:
            message = (
                "There is no warm start that keeps every rule, so a timetable was planned first, and the "
                "shift counts from that."
            )
            search.warn("shift_from_new_plan", message, "/robustness/max_shift_s")
        if not keeps_order:
            self._find_orders()
        elif not warm or (self._is_kept_day and not warm.answer.placed.all()):
            self._try(NO_PADDING, _ONLY_SHARE, is_last=True)
        return "proof" if self._planning.is_infeasible() else search.over() or self._reason

    def _sound_warm_start(self) -> Incumbent | None:
        """If it is a whole timetable as it stands."""
        instance = self._planning.events
        if instance.warm is None:
            return None
        given, is_given = instance.warm
        timetable = instance.sound(given._replace(placed=given.placed & instance.possible))
        if (rank := self._model.rank(timetable)).faults or (timetable.placed != is_given).any():
            return None
        if not keeps_patterns(self._model, timetable):
            return None
        return Incumbent(timetable, rank, Origin("none", "the order of the warm start"))

    def _find_orders(self) -> None:
        """An order that was found for the bare running times has no room for the margins that it needs."""
        best, search = self._try(NO_PADDING, _FIRST_SHARE), self._search
        if search.best is None or search.best.rank.faults:
            if best.is_cut_short and not self._is_over():
                self._try(NO_PADDING, 1 - _FIRST_SHARE, is_last=True)
            return
        for padding in paddings_to_try(self._model, search.best.answer.timetable):
            if best.is_cut_short and self._placer.seconds > _TRIAL_SHARE * search.budget.remaining:
                # There is time for one more order only.
                best = best._replace(padding=padding)
            elif not self._is_over():
                best = min(best, self._try(padding, _TRIAL_SHARE))
            if best.is_cut_short and best.padding != NO_PADDING:
                break
        if not best.is_cut_short:
            self._swap_trains(best)
        elif not self._is_over():
            share = 1 - _DESCENT_RESERVE * self._placer.seconds / search.budget.remaining
            self._try(best.padding, max(share, _ONLY_SHARE), is_last=True)

    def _swap_trains(self, best: Trial) -> None:
        """A small problem has time left to try orders that cost more on paper."""
        kept, tried = list[Link](), list[Link]()
        while len(tried) < _MOST_SWAPS and not self._is_over():
            if (swap := next((swap for swap in self._placer.swaps if swap not in tried), None)) is None:
                return
            tried.append(swap)
            if (trial := self._try(best.padding, _TRIAL_SHARE, [*kept, swap])).rank < best.rank:
                best, kept = trial, [*kept, swap]

    def _is_over(self) -> bool:
        if (
            self._reason in ("calls", "sampler_failed")
            or self._planning.is_infeasible()
            or self._search.over()
        ):
            return True
        is_late = self._search.budget.remaining < self._trial_s / 2
        self._reason = "time_limit" if is_late else self._reason
        return is_late

    def _try(
        self, padding: Padding, share: float, swaps: Sequence[Link] = (), is_last: bool = False
    ) -> Trial:
        model, budget, began = self._model, self._search.budget, self._search.budget.elapsed
        if padding != NO_PADDING or swaps:
            changes = {"warm_start": None, "links": [*model.problem.links, *swaps]}
            with self._search.phase("compile"):
                model = compile_st(model.problem.model_copy(update=changes), padding=padding)
        found, seconds = self._find_order(model, share), budget.remaining * (1 if is_last else _DESCENT_SHARE)
        rank = self._placer.place(found, seconds) if found else WORST_RANK
        self._trial_s = budget.elapsed - began
        return Trial(rank, padding, self._reason == "time_limit")

    def _find_order(self, model: StModel, share: float) -> Incumbent | None:
        """The cheapest timetable found for the problem's own model, or for one that asks for more."""
        search = self._search
        inner = Planning(search.aside(), model, self._planning.impossible, self._planning.methods)
        inner.search.budget, self._reason = search.budget.part(share * search.budget.remaining), "time_limit"
        with search.phase("solve"), contextlib.suppress(BudgetExhaustedError):
            reason = inner.run(self._solver)
            self._reason = "converged" if reason == "proof" else reason
        if model is self._model:
            search.prove(inner.search.bound, inner.search.bound_method)
            search.unavoidable_cost = inner.search.unavoidable_cost
            search.warnings += [notice for notice in inner.search.warnings if notice not in search.warnings]
        if (found := inner.search.best) is None:
            return None
        timetable = inner.polished(found.answer)
        return Incumbent(timetable, self._model.rank(timetable), found.origin, found.own)
