"""Gives each order of trains that it is handed its margins, and the search the best timetable among them."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from railqubo.checker.plan import Plan
from railqubo.checker.track_names import TrackNames
from railqubo.jit.records import steps_down
from railqubo.problem.rail_problem import Link
from railqubo.problem.times import LAST_SECOND
from railqubo.search.incumbent import WORST_RANK, Draft, Incumbent, Origin, Rank
from railqubo.st.methods.margins.descent import Descent
from railqubo.st.methods.margins.goal import Goal
from railqubo.st.methods.margins.tracks import spread_tracks
from railqubo.st.planning import Planning
from railqubo.st.presenter import StPresenter
from railqubo.st.traffic import Timetable

METHOD = "margins placed by stochastic gradient descent on simulated days"
_SWAPS = 6


class Timed(NamedTuple):
    """A timetable whose margins count on these tracks."""

    timetable: Timetable
    tracks: TrackNames


class MarginPlacer:
    def __init__(self, planning: Planning, goal: Goal, shift_s: int | None) -> None:
        """No time moves by more than `shift_s`."""
        self._search, self._model, self._instance = planning.search, planning.model, planning.events
        self._goal, self._shift_s = goal, shift_s
        presenter = StPresenter(self._instance, planning.impossible, None)

        def unpolished(found: Incumbent) -> Draft:
            """Polish would take the margins out again."""
            return presenter.draft(found.answer.timetable, found.answer.tracks, found.raw)

        self._search.present = unpolished
        self.seconds = 0.0
        """What the last order took."""
        self.swaps: list[Link] = []
        """What is worth trying on the best timetable."""

    def place(self, found: Incumbent, seconds: float) -> Rank:
        """Returns the rank of the best timing of this order."""
        search, raw = self._search, found.own
        if found.rank.faults:
            search.update_incumbent(replace(found, answer=Timed(found.answer, {}), raw=raw))
            return found.rank
        best, budget = WORST_RANK, search.budget.part(seconds, lambda: search.settled_by() is not None)
        with search.phase("margins"):
            descent, tracks = self._descent(found.answer)
            for times, outcome in descent.timings(budget):
                rank, timetable = Rank(0, self._goal.cost(outcome)), descent.leeway.timetable(times)
                best, is_given = min(best, rank), np.array_equal(times, descent.leeway.given)
                if (search.best is None or rank < search.best.rank) and (
                    is_given or self._is_sound(timetable)
                ):
                    origin = found.origin if is_given else self._origin(found.origin)
                    answer = Timed(timetable, tracks)
                    search.update_incumbent(Incumbent(answer, rank, origin, raw, objective=outcome.objective))
        if search.best and search.best.rank == best:
            self.swaps = list(islice(descent.swaps(), _SWAPS))
        self.seconds = budget.elapsed
        return best

    def _descent(self, timetable: Timetable) -> tuple[Descent, TrackNames]:
        search, model, planned = self._search, self._model, self._model.lines(timetable)
        plan = Plan(model.problem, model.railway, [], planned, tracks := spread_tracks(model, planned))
        most_shift = steps_down(LAST_SECOND if self._shift_s is None else self._shift_s, model.traffic.step_s)
        return Descent(model, timetable, plan, self._goal, most_shift, search.limits, search.seed), tracks

    def _is_sound(self, timetable: Timetable) -> bool:
        """Fixed trains that break rules among themselves can leave an order that does not keep the rules,
        and a later arrival or departure can crowd the stabling.
        """
        placed = self._instance.sound(timetable).placed & self._model.allows(timetable.paths)
        return np.array_equal(placed, timetable.placed) and not self._model.rank(timetable).faults

    def _origin(self, order: Origin) -> Origin:
        shift = {} if self._shift_s is None else {"max_shift_s": self._shift_s}
        return replace(
            order, method=f"{order.method}, and then {METHOD}", parameters=order.parameters | shift
        )
