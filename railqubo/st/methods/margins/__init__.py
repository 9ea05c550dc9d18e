"""Plans for punctuality: the usual methods find orders of trains, and a descent gives each its margins."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from railqubo.checker.plan import Plan
from railqubo.checker.track_names import TrackNames
from railqubo.jit.records import steps_down
from railqubo.problem.punctuality import Robustness
from railqubo.problem.rail_problem import Link
from railqubo.problem.times import LAST_SECOND
from railqubo.search.budget import BudgetExhaustedError, StopReason
from railqubo.search.incumbent import WORST_RANK, Incumbent, Origin, Rank
from railqubo.st.compiler import NO_PADDING, Padding, StModel, compile_st
from railqubo.st.methods.margins.descent import Descent
from railqubo.st.methods.margins.goal import Goal
from railqubo.st.methods.margins.padding import paddings_to_try
from railqubo.st.methods.margins.tracks import spread_tracks
from railqubo.st.planning import Planning
from railqubo.st.presenter import StPresenter
from railqubo.st.traffic import Timetable

METHOD = "margins placed by stochastic gradient descent on simulated days"
KEPT_DAY_SHIFT_S = 300
# Shares of the time that is left: for a first order, a padded one, one that none follows, and a descent.
_FIRST_SHARE, _TRIAL_SHARE, _ONLY_SHARE, _DESCENT_SHARE = 0.1, 0.2, 0.6, 0.3
# The last descent gets this many times what the one before it took.
_DESCENT_RESERVE = 1.5
_SWAPS, _MOST_SWAPS = 6, 24


class Timed(NamedTuple):
    """A timetable whose margins count on these tracks."""

    timetable: Timetable
    tracks: TrackNames


class Trial(NamedTuple):
    """What a search with some padding led to."""

    rank: Rank
    padding: Padding
    is_cut_short: bool


class RobustPlanning:
    def __init__(self, planning: Planning, robustness: Robustness, solver: str) -> None:
        self._planning, self._search, self._model = planning, planning.search, planning.model
        self._goal, self._solver, self._instance = Goal(robustness), solver, planning.events
        problem, self._shift_s = planning.model.problem, robustness.max_shift_s
        self._is_kept_day = problem.weights.travel == 0 and self._instance.warm is not None
        if self._shift_s is None and self._is_kept_day:
            self._shift_s = KEPT_DAY_SHIFT_S
        presenter = StPresenter(self._instance, planning.impossible, None)
        # Polish would take the margins out again.
        self._search.present = lambda found: presenter.draft(
            found.answer.timetable, found.answer.tracks, found.raw
        )
        self._reason: StopReason = "converged"
        self._descent_s = 0.0
        self._swaps: list[Link] = []
        """What is worth trying on the best timetable."""

    def run(self) -> StopReason:
        search, warm = self._search, self._sound_warm_start()
        if warm:
            self._add_margins(warm, _DESCENT_SHARE if self._shift_s is None else 1)
        if self._shift_s is None:
            self._find_orders()
        elif not warm or (self._is_kept_day and not warm.answer.placed.all()):
            self._try(NO_PADDING, _ONLY_SHARE, 1)
        return "proof" if self._planning.is_infeasible() else search.over() or self._reason

    def _sound_warm_start(self) -> Incumbent | None:
        """If it is a whole timetable as it stands."""
        if (warm := self._instance.warm) is None:
            return None
        timetable = self._instance.sound(
            warm.timetable._replace(placed=warm.timetable.placed & self._instance.possible)
        )
        rank = self._model.rank(timetable)
        if rank.faults or (timetable.placed != warm.given).any():
            return None
        return Incumbent(timetable, rank, Origin("none", "the order of the warm start"))

    def _find_orders(self) -> None:
        """An order that was found for the bare running times has no room for the margins that it needs."""
        search, trials = self._search, [self._try(NO_PADDING, _FIRST_SHARE, _DESCENT_SHARE)]
        is_complete = search.best is not None and not search.best.rank.faults
        for padding in (
            paddings_to_try(self._model, search.best.answer.timetable) if search.best and is_complete else []
        ):
            if self._is_over() or (min(trials).is_cut_short and min(trials).padding != NO_PADDING):
                break
            trials.append(self._try(padding, _TRIAL_SHARE, 1))
        if not self._is_over() and min(trials).is_cut_short:
            spare_s = max(
                _DESCENT_RESERVE * self._descent_s,
                0 if is_complete else _FIRST_SHARE * search.budget.remaining,
            )
            self._try(min(trials).padding, 1 - spare_s / search.budget.remaining, 1)
        elif is_complete:
            self._swap_trains(min(trials))

    def _swap_trains(self, best: Trial) -> None:
        """A small problem has time left to try orders that cost more on paper."""
        kept, tried = list[Link](), list[Link]()
        while len(tried) < _MOST_SWAPS and not self._is_over():
            if (swap := next((swap for swap in self._swaps if swap not in tried), None)) is None:
                return
            tried.append(swap)
            if (trial := self._try(best.padding, _TRIAL_SHARE, 1, [*kept, swap])).rank < best.rank:
                best, kept = trial, [*kept, swap]

    def _try(self, padding: Padding, share: float, descent_share: float, swaps: Sequence[Link] = ()) -> Trial:
        model = self._model
        if padding != NO_PADDING or swaps:
            changes = {"warm_start": None, "links": [*model.problem.links, *swaps]}
            with self._search.phase("compile"):
                model = compile_st(model.problem.model_copy(update=changes), padding=padding)
        found = self._find_order(model, share)
        rank = self._add_margins(found, descent_share) if found else WORST_RANK
        return Trial(rank, padding, self._reason == "time_limit")

    def _is_over(self) -> bool:
        is_ended = self._reason in ("calls", "sampler_failed") or self._planning.is_infeasible()
        is_late = self._search.budget.remaining <= 2 * _DESCENT_RESERVE * self._descent_s
        return is_ended or is_late or self._search.over() is not None

    def _find_order(self, model: StModel, share: float) -> Incumbent | None:
        """The cheapest timetable found for the problem's own model, or for a padded one."""
        search, is_own = self._search, model is self._model
        inner = Planning(search.aside(), model, self._planning.impossible, self._planning.methods)
        inner.search.budget = search.budget.part(share * search.budget.remaining)
        self._reason = "time_limit"
        with search.phase("solve"), contextlib.suppress(BudgetExhaustedError):
            reason = inner.run(self._solver)
            self._reason = "converged" if reason == "proof" else reason
        if is_own:
            search.prove(inner.search.bound, inner.search.bound_method)
            search.unavoidable_cost = inner.search.unavoidable_cost
            search.warnings += [notice for notice in inner.search.warnings if notice not in search.warnings]
        if (found := inner.search.best) is None:
            return None
        timetable = inner.polished(found.answer)
        raw = found.answer if found.raw is None else found.raw
        return Incumbent(timetable, self._model.rank(timetable), found.origin, raw)

    def _add_margins(self, found: Incumbent, share: float) -> Rank:
        """Hands in the best timing of this order, and returns its rank."""
        search, model, timetable = self._search, self._model, found.answer
        raw = timetable if found.raw is None else found.raw
        if found.rank.faults:
            search.update_incumbent(replace(found, answer=Timed(timetable, {}), raw=raw))
            return found.rank
        began, planned, best = search.budget.elapsed, model.lines(timetable), WORST_RANK
        with search.phase("margins"):
            tracks = spread_tracks(model, planned)
            plan = Plan(model.problem, model.railway, [], planned, tracks)
            most_shift = steps_down(
                LAST_SECOND if self._shift_s is None else self._shift_s, model.traffic.step_s
            )
            descent = Descent(model, timetable, plan, self._goal, most_shift, search.limits, search.seed)
            for times, outcome in descent.timings(search.budget.part(share * search.budget.remaining)):
                rank, timed = Rank(0, self._goal.cost(outcome)), descent.leeway.timetable(times)
                best = min(best, rank)
                is_given = np.array_equal(times, descent.leeway.given)
                if (search.best is None or rank < search.best.rank) and (is_given or self._is_sound(timed)):
                    origin = found.origin if is_given else self._origin(found.origin)
                    answer = Timed(timed, tracks)
                    search.update_incumbent(Incumbent(answer, rank, origin, raw, objective=outcome.objective))
        if search.best and search.best.rank == best:
            self._swaps = list(islice(descent.swaps(), _SWAPS))
        self._descent_s = search.budget.elapsed - began
        return best

    def _is_sound(self, timetable: Timetable) -> bool:
        """Fixed trains that break rules among themselves can leave an order that does not keep the rules."""
        placed = self._instance.sound(timetable).placed & self._model.allows(timetable.paths)
        return np.array_equal(placed, timetable.placed)

    def _origin(self, order: Origin) -> Origin:
        shift = {} if self._shift_s is None else {"max_shift_s": self._shift_s}
        return replace(
            order, method=f"{order.method}, and then {METHOD}", parameters=order.parameters | shift
        )
