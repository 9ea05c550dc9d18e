"""Solves the MILP with only the conflicts that turn out to matter.

Each round leaves most pairs of runs out, so its optimum is a bound. Where its timetable has conflicts, the
runs near them join the next round. It ends when the bound reaches the best timetable known.
"""

import math

import numpy as np

from railqubo.jit.arrays import Flags, Floats
from railqubo.search.budget import Budget, BudgetExhaustedError, StopReason
from railqubo.search.highs import BOUND_METHOD, TOLERANCE, Milp, Task
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.search import Search
from railqubo.st.instance import Instance
from railqubo.st.milp.formulation import Formulation, pair_keys
from railqubo.st.milp.intervals import overlapping
from railqubo.st.milp.solver import solve_exactly
from railqubo.st.scheduler import Scheduler, Timetable, costs_of
from railqubo.st.space_time import (
    ARRIVES,
    CLEAR,
    END_LINK,
    FIRST_LINK,
    HEADWAYS,
    IS_SINGLE,
    LEAVES,
    ONE_AT_A_TIME,
    SECTION,
    TRAIN,
)

_METHOD = "HiGHS on the times, stops and order of the trains, adding conflicts as they occur"
# Runs count as near within this many usual headways. Nearer ones keep a round small, and need more rounds.
_NEAR = 0.5


class LazyConflicts:
    """It needs a complete timetable to begin from."""

    def __init__(self, search: Search, instance: Instance) -> None:
        self._search, self._instance, self._model = search, instance, instance.model
        self._scheduler, self._owners = instance.new_scheduler(), instance.network.calls[:, TRAIN]
        self._pairs, self._relaxed = np.zeros(0, np.int64), instance.alone
        is_linked = instance.network.trains[:, END_LINK] > instance.network.trains[:, FIRST_LINK]
        self._is_involved = instance.possible & (is_linked | (instance.drop_costs < instance.least_costs))

    def run(self, budget: Budget) -> StopReason:
        search = self._search
        assert search.best is not None
        self._add_near(search.best.answer, self._is_hindered(search.best.answer))
        try:
            while not search.settled_by() and self._solve_round(budget):
                # HiGHS's bound falls short of its optimum by its tolerance.
                if math.isclose(
                    search.bound, search.best.rank.cost, rel_tol=2 * TOLERANCE, abs_tol=2 * TOLERANCE
                ):
                    search.prove(search.best.rank.cost, BOUND_METHOD)
                is_refused = self._relaxed.placed & ~self._adopt_relaxed().occupancy.placed
                if not search.settled_by() and not self._add_near(self._relaxed, is_refused):
                    # With nothing left to add, only the whole model can close the gap.
                    return solve_exactly(
                        search, self._instance, Formulation(self._instance, search.best.rank.cost), budget
                    )
        except BudgetExhaustedError:
            pass
        return search.settled_by() or budget.reason()

    def _adopt_relaxed(self) -> Scheduler:
        """Less the trains that conflict, and those whose times were fractions that rounding has spoilt."""
        model, (paths, placed) = self._model, self._relaxed
        is_sound = placed.copy()
        for train in np.flatnonzero(placed & self._is_involved).tolist():
            is_sound[train] = model.path(train, model.calls(train, paths[model.rows(train)])) is not None
        return self._scheduler.adopt(Timetable(paths, is_sound))

    def _is_hindered(self, timetable: Timetable) -> Flags:
        costs, running = self._instance.drop_costs.copy(), np.flatnonzero(timetable.placed)
        costs[running] = costs_of(self._model, running, timetable.paths)
        return costs > np.minimum(self._instance.least_costs, self._instance.drop_costs) + 1e-9

    def _add_near(self, timetable: Timetable, trains: Flags) -> bool:
        """Add the pairs of near runs of which one is of these trains. Returns whether any is new."""
        network, paths = self._instance.network, timetable.paths.astype(np.int64)
        runs = np.flatnonzero((network.calls[:, SECTION] >= 0) & timetable.placed[self._owners])
        ways = network.calls[runs, SECTION].astype(np.int64)
        sections = network.sections[ways]
        is_exclusive = sections[:, IS_SINGLE] | sections[:, ONE_AT_A_TIME]
        # A run meets others by its stay, by its departure and by its arrival.
        margin = (
            int(_NEAR * self._instance.train_costs.headway)
            + sections[:, HEADWAYS:].max(axis=1)
            + sections[:, CLEAR] * is_exclusive
        )
        one, other, _ = overlapping(
            ways | sections[:, IS_SINGLE], paths[runs, LEAVES], paths[runs + 1, ARRIVES] + margin, 0
        )
        is_near = (is_exclusive[one] == 1) | (
            paths[runs[other], ARRIVES] <= paths[runs[one], LEAVES] + margin[one]
        )
        is_near |= paths[runs[other] + 1, ARRIVES] <= paths[runs[one] + 1, ARRIVES] + margin[one]
        one, other = runs[one], runs[other]
        is_near &= trains[self._owners[one]] | trains[self._owners[other]]
        before = len(self._pairs) + self._is_involved.sum()
        self._pairs = np.union1d(self._pairs, pair_keys(one[is_near], other[is_near]))
        self._is_involved[self._owners[np.concatenate((one[is_near], other[is_near]))]] = True
        self._is_involved |= trains & self._instance.possible
        return bool(len(self._pairs) + self._is_involved.sum() > before)

    def _solve_round(self, budget: Budget) -> bool:
        """Returns whether it was solved to the end."""
        search, known = self._search, self._search.best
        assert known is not None
        formulation = Formulation(self._instance, known.rank.cost, self._pairs, self._is_involved)
        linear = formulation.build(budget)
        origin = Origin(
            "milp",
            f"{_METHOD}, started from a timetable of objective {known.rank.cost:g} ({known.origin.method})",
            linear.size(),
        )
        # A train that no pair involves could be anywhere that costs nothing, so it stays where it was.
        stays = ~self._is_involved & ~self._is_hindered(known.answer)

        def read(values: Floats) -> Incumbent:
            paths, placed = formulation.read(values)
            paths = np.where(stays[self._owners, None], known.answer.paths, paths)
            self._relaxed = Timetable(paths, np.where(stays, known.answer.placed, placed))
            return Incumbent(
                self._adopt_relaxed().timetable(),
                self._scheduler.rank(),
                origin,
                self._relaxed,
            )

        milp = Milp(
            search,
            Task(
                linear, read, self._instance.objective_step, formulation.start(known.answer), is_relaxed=True
            ),
        )
        milp.run(budget)
        return milp.is_solved
