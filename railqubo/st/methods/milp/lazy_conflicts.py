"""Solves the MILP with only the conflicts that turn out to matter.

Each round leaves most pairs of runs out, so its optimum is a bound. Where its timetable has conflicts, the
runs near them join the next round. It ends when the bound reaches the best timetable known.
"""

import math

import numpy as np

from railqubo.jit.arrays import Flags, Floats
from railqubo.jit.records import steps_up
from railqubo.railway.rules import ENTRY, EXIT, NO_POOL, NO_WAY
from railqubo.search.budget import Budget, BudgetExhaustedError, StopReason
from railqubo.search.highs import BOUND_METHOD, TOLERANCE, Milp, Task
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.search import Search
from railqubo.st.instance import Instance
from railqubo.st.methods.milp.formulation import Formulation
from railqubo.st.methods.milp.intervals import overlapping
from railqubo.st.methods.milp.sections import Meetings, meetings
from railqubo.st.methods.milp.solver import solve_exactly
from railqubo.st.traffic import Timetable

_METHOD = "HiGHS on the times, stops and order of the trains, adding conflicts as they occur"
# Runs count as near within this many usual headways. Nearer ones keep a round small, and need more rounds.
_NEAR = 0.5


class LazyConflicts:
    """It needs a complete timetable to begin from, and a settled model: roads are numbered as calls are."""

    def __init__(self, search: Search, instance: Instance) -> None:
        self._search, self._instance, self._model = search, instance, instance.model
        self._owners, self._relaxed = instance.traffic.calls.train, instance.alone
        self._pairs = np.zeros((len(Meetings._fields), 0), np.int64)
        is_linked = instance.traffic.trains.end_link > instance.traffic.trains.first_link
        self._is_involved = instance.possible & (is_linked | (instance.drop_costs < instance.least_costs))

    def run(self, budget: Budget) -> StopReason:
        search = self._search
        assert search.best is not None
        self._add_near(search.best.answer, self._is_hindered(search.best.answer))
        try:
            while not search.settled_by() and self._solve_round(budget):
                # HiGHS's bound falls short of its optimum by its tolerance.
                close = 2 * TOLERANCE
                if math.isclose(search.bound, search.best.rank.cost, rel_tol=close, abs_tol=close):
                    search.prove(search.best.rank.cost, BOUND_METHOD)
                is_refused = self._relaxed.placed & ~self._sound_part().placed
                if not search.settled_by() and not self._add_near(self._relaxed, is_refused):
                    # With nothing left to add, only the whole model can close the gap.
                    whole = Formulation(self._instance, search.best.rank.cost)
                    return solve_exactly(search, self._instance, whole, budget)
        except BudgetExhaustedError:
            pass
        return search.settled_by() or budget.reason()

    def _sound_part(self) -> Timetable:
        """Less the trains that conflict, and those whose times were fractions that rounding has spoilt."""
        paths, placed = self._relaxed
        return self._instance.sound(Timetable(paths, placed & self._model.allows(paths)))

    def _is_hindered(self, timetable: Timetable) -> Flags:
        costs, running = self._instance.drop_costs.copy(), np.flatnonzero(timetable.placed)
        costs[running] = self._model.costs(running, timetable.paths)
        return costs > np.minimum(self._instance.least_costs, self._instance.drop_costs) + 1e-9

    def _add_near(self, timetable: Timetable, trains: Flags) -> bool:
        """Involve these trains and those near, and pair their runs. Returns whether anything is new."""
        before, pairs = self._pairs.size + self._is_involved.sum(), self._near_runs(timetable)
        pairs = pairs.where(trains[self._owners[pairs.one]] | trains[self._owners[pairs.other]])
        mirrors = self._instance.traffic.separations.mirror
        mirrored = pairs.other, pairs.one, -pairs.shift, mirrors[pairs.separation]
        ordered = np.where(pairs.one < pairs.other, pairs, mirrored)
        self._pairs = np.unique(np.hstack((self._pairs, ordered)), axis=1)
        self._is_involved[self._owners[self._pairs[:2]]] = True
        self._is_involved |= trains & self._instance.possible
        if self._pairs.size + self._is_involved.sum() == before:
            self._is_involved |= self._standing_with(timetable, trains)
        return bool(self._pairs.size + self._is_involved.sum() > before)

    def _near_runs(self, timetable: Timetable) -> Meetings:
        """Those that nearly break a gap, or of which one arrives before the other has long left."""
        traffic = self._instance.traffic
        paths, placed = timetable
        near = int(_NEAR * self._instance.headway)
        runs, gaps = np.flatnonzero((traffic.calls.way != NO_WAY) & placed[self._owners]), traffic.separations
        longest = gaps.behind.max(axis=(3, 4))
        margins = near + np.maximum.reduceat(longest.max(axis=(1, 2)), traffic.ways.first_separation)
        times = np.column_stack((paths.leaves, np.roll(paths.arrives, -1))).astype(np.int64)
        cleared = times[runs, EXIT] + margins[traffic.calls.way[runs]]
        pairs = meetings(traffic, runs, times[runs, ENTRY], cleared)
        apart = (times[pairs.other] + pairs.shift[:, None])[:, None] - times[pairs.one][:, :, None]
        is_near = (apart - longest[pairs.separation]).min(axis=(1, 2)) <= near
        waited = paths.arrives[pairs.other] + pairs.shift - paths.leaves[pairs.one]
        return pairs.where(is_near | (waited <= margins[traffic.calls.way[pairs.one]]))

    def _standing_with(self, timetable: Timetable, trains: Flags) -> Flags:
        """The trains that are in a pool at about the same time as one of these."""
        traffic, (paths, placed), found = self._instance.traffic, timetable, np.zeros_like(trains)
        calls = np.flatnonzero((traffic.calls.pool != NO_POOL) & placed[self._owners])
        pools = traffic.calls.pool[calls]
        ends = paths.leaves[calls] + steps_up(self._model.rules.pools.least_s[pools], traffic.step_s)
        together = overlapping(pools, paths.arrives[calls], ends, traffic.period)[:2]
        pairs = self._owners[calls[np.array(together)]]
        found[pairs[:, trains[pairs].any(axis=0)]] = True
        return found

    def _solve_round(self, budget: Budget) -> bool:
        """Returns whether it was solved to the end."""
        search, known = self._search, self._search.best
        assert known is not None
        formulation = Formulation(self._instance, known.rank.cost, Meetings(*self._pairs), self._is_involved)
        linear = formulation.build(budget)
        begun = f"started from a timetable of objective {known.rank.cost:g} ({known.origin.method})"
        origin = Origin("milp", f"{_METHOD}, {begun}", linear.size())
        # A train that no pair involves could be anywhere that costs nothing, so it stays where it was.
        stays = ~self._is_involved & ~self._is_hindered(known.answer)

        def read(values: Floats) -> Incumbent:
            paths, placed = formulation.read(values)
            paths = self._model.mixed(stays, known.answer.paths, paths)
            self._relaxed = Timetable(paths, np.where(stays, known.answer.placed, placed))
            return Incumbent(sound := self._sound_part(), self._model.rank(sound), origin, self._relaxed)

        hint = formulation.start(known.answer)
        milp = Milp(search, Task(linear, read, self._instance.objective_step, hint, is_relaxed=True))
        milp.run(budget)
        return milp.is_solved
