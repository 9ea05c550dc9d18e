"""One solve of model ST: what sets its problem apart, and the steps with which every method begins."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from railqubo.garbage import collector_paused
from railqubo.limits import Limits
from railqubo.problem.services import train_pointers
from railqubo.report import Violation
from railqubo.search.annealer import Annealer
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.search import Search
from railqubo.st.compiler import StModel, compile_st
from railqubo.st.events.instance import EventInstance
from railqubo.st.events.settled import SettledEvents
from railqubo.st.grid.instance import GridInstance
from railqubo.st.grid.layout import FINE_STEP_S, Layout
from railqubo.st.instance import Instance
from railqubo.st.presenter import StPresenter
from railqubo.st.traffic import MUST, Timetable

# Up to this many cells, even a grid of seconds is quick to search.
_FEW_CELLS = 2**22
# Polish routes each train again, and routing over this many times takes as long as writing a call.
_WRITING_S_PER_CALL, _TIMES_PER_CALL, _WIDEST_POLISHED = 3e-5, 5_000, 10_000
# Once a problem is known to be infeasible, the partial timetable gets no more time than this.
_PARTIAL_S = 0.5
# A first timetable gets this long, even if compiling has used up the time limit.
_GRACE_S = 2.0
# Each thread has its own copy of the cells.
_ALL_THREADS_CELLS = 2**25
_ROUGH_STEPS_S = (10, 15, 30, 60, 120, 300, 600, 1_800, 3_600)
# A rough step is at most a minute and this share of a usual headway, unless the grid is then too large.
_SHARE_OF_HEADWAY = 1 / 3


class Trait(Enum):
    """What not every method can deal with. A method is used only if it declares each that the problem has."""

    TRAVEL_COST = auto()
    """Journey times are priced, and not only lateness."""
    MIN_SERVICE = auto()
    """Some station needs more stops than the required trains have to make."""
    NEW_PERIOD = auto()
    """The timetable repeats, and there is none to begin from."""
    FINE_GRID = auto()
    """The time step is a few seconds, and the grid would be slow to search, and is not needed."""
    HUGE_GRID = auto()
    """The grid would pass the limit on its cells, and is not needed."""
    PATTERNS = auto()
    """There are services. Only the grid keeps their patterns."""
    JOINT_COSTS = auto()
    """There are fleets, or links that may be missed."""
    TRACK_CHOICE = auto()
    """Trains can choose their tracks, or coupled ones their stops. The event graph takes both as given."""


GRID_TRAITS = frozenset(set(Trait) - {Trait.FINE_GRID, Trait.HUGE_GRID})
"""What the methods on the time grid support."""


@dataclass(frozen=True)
class Method:
    run: Callable[["Planning"], StopReason | None]
    """None leaves the problem to the next method that supports it."""
    supports: frozenset[Trait]


MethodTable = Sequence[tuple[Sequence[str], Method]]
"""Each row has the solvers that use a method."""


class Planning:
    def __init__(
        self, search: Search, model: StModel, impossible: list[Violation], methods: MethodTable
    ) -> None:
        self.search, self.model, self.impossible, self.methods = search, model, impossible, methods
        self._instance: Instance | None = None
        self._presenter: StPresenter | None = None

    def run(self, solver: str) -> StopReason:
        for solvers, method in self.methods:
            is_chosen = solver in solvers and not any(map(self.has, set(Trait) - method.supports))
            if is_chosen and (reason := method.run(self)):
                return reason
        raise AssertionError(f"The last method of {solver} must support every problem.")

    def has(self, trait: Trait) -> bool:
        model, traffic = self.model, self.model.traffic
        match trait:
            case Trait.TRAVEL_COST:
                return bool(traffic.rates.travel.any())
            case Trait.MIN_SERVICE:
                is_certain = (traffic.calls.stopping == MUST) & model.of_calls(model.required)
                certain = traffic.calls.station[is_certain]
                return bool((traffic.needed > np.bincount(certain, minlength=len(traffic.needed))).any())
            case Trait.NEW_PERIOD:
                warm = model.problem.warm_start
                return bool(traffic.period) and not (warm and warm.trains)
            case Trait.PATTERNS:
                return len(traffic.services) > 0
            case Trait.JOINT_COSTS:
                return model.has_joint_costs
            case Trait.TRACK_CHOICE:
                return not model.is_settled
            case Trait.FINE_GRID:
                return self._is_grid_fine() and not (self.has(Trait.PATTERNS) or self.has(Trait.JOINT_COSTS))
            case Trait.HUGE_GRID:
                needs_grid = self.has(Trait.PATTERNS) or (self.has(Trait.JOINT_COSTS) and traffic.period)
                return self._is_grid_huge() and not needs_grid

    def _is_grid_fine(self) -> bool:
        return self.model.traffic.step_s < FINE_STEP_S and self.layout.size > _FEW_CELLS

    def _is_grid_huge(self) -> bool:
        return self.layout.size > self.search.limits.table_cells

    @property
    def has_small_grid(self) -> bool:
        return not (self._is_grid_fine() or self._is_grid_huge())

    @cached_property
    def layout(self) -> Layout:
        with self.search.phase("compile"):
            return Layout(self.model)

    @cached_property
    def grid(self) -> GridInstance:
        """Raises `LimitError` if the problem has the trait HUGE_GRID."""
        search, layout = self.search, self.layout
        if self.model.problem.warm_start and not (self.has(Trait.TRAVEL_COST) or self.has(Trait.PATTERNS)):
            # Only the event graph takes all trains back towards their given times together.
            self._instance = self.events
        with search.phase("compile"), collector_paused():
            instance = grid_instance(layout, search.limits)
        search.threads = min(search.threads, max(2, _ALL_THREADS_CELLS // layout.cells))
        self._take_up(instance, 1 + min(layout.widest, _WIDEST_POLISHED) / _TIMES_PER_CALL)
        return instance

    @cached_property
    def events(self) -> EventInstance | SettledEvents:
        with self.search.phase("compile"), collector_paused():
            instance = EventInstance(self.model) if self.model.is_settled else SettledEvents(self.model)
        self._take_up(instance, 1)
        return instance

    @property
    def plain_events(self) -> EventInstance:
        """For a problem without the trait TRACK_CHOICE."""
        assert isinstance(self.events, EventInstance)
        return self.events

    def roughened(self, instance: Instance) -> "Planning | None":
        """On a coarser grid. None if no step gives one that is small enough."""
        search, model, own_s = self.search, self.model, self.model.traffic.step_s
        steps_s = [
            step_s for step_s in _ROUGH_STEPS_S if step_s > own_s and not model.rules.period_s % step_s
        ]
        wanted_s = min(60, _SHARE_OF_HEADWAY * instance.headway * own_s)
        for step_s in steps_s[max(sum(step_s <= wanted_s for step_s in steps_s) - 1, 0) :]:
            with search.phase("compile"):
                rough = Planning(
                    search.aside(),
                    compile_st(model.problem, step_s, model.padding, model.taken),
                    [],
                    self.methods,
                )
            if not rough.has(Trait.HUGE_GRID):
                return rough
        return None

    def _take_up(self, instance: Instance, polishing: float) -> None:
        """Present answers by this instance, and prove what it can without a search."""
        search, model, earlier = self.search, self.model, self._instance
        self._instance, self._presenter = instance, StPresenter(instance, self.impossible, earlier)
        search.present = self._presenter
        calls = len(model.traffic.calls) + sum(map(len, model.fixed.values())) / 3
        search.reserve(_WRITING_S_PER_CALL * calls * polishing)
        if search.bound < math.inf:
            self._report_impossible(instance)
        with_sets = ", and the fewest sets that their times allow" * bool(instance.sets_floor)
        search.prove(instance.lone_bound(), f"each train's best path if it ran alone{with_sets}")
        search.unavoidable_cost = instance.lone_bound()
        if instance.lacks_sets:
            search.prove(math.inf, "the trains that must run need sets that their fleet cannot have")
        if not instance.possible.any() and model.traffic.needed.any():
            search.prove(math.inf, "no train can run")

    def _report_impossible(self, instance: Instance) -> None:
        search, requests = self.search, self.model.requests
        required = {request.id for request in requests if request.drop_cost is None}
        for violation in self.impossible:
            if not violation.trains or required.intersection(violation.trains):
                search.prove(math.inf, violation.message)
                search.warn("impossible_request", violation.message)
        named = {name for violation in self.impossible for name in violation.trains}
        for train in np.flatnonzero(self.model.required & ~instance.possible).tolist():
            if (name := requests[train].id) not in named:
                message = f"{name} must run, but has no path even with no other planned train in its way."
                search.prove(math.inf, message)
                search.warn("impossible_request", message, train_pointers(self.model.problem)[train])

    def begin(self, instance: Instance) -> Timetable | None:
        """Hand in a first timetable, unless one exists. Returns the one that a search should keep to."""
        search = self.search
        if search.best is not None:
            return search.best.answer
        first, kept = instance.first_timetable(self.time_to_complete())
        if kept and not kept.placed.any():
            message = "No train of the warm start fits this problem as it is given, so all are planned anew."
            search.warn("warm_start_unused", message, "/warm_start")
        method = f"the warm start, completed by {instance.first_method}" if kept else instance.first_method
        origin, order = Origin("none", method), 0 if kept else 2**61
        search.update_incumbent(Incumbent(first, self.model.rank(first), origin, kept, order))
        return first if kept else None

    def settled(self, instance: Instance, annealer: Annealer | None = None) -> StopReason | None:
        """After `begin`: whether nothing is left to search for. If the problem is infeasible, the annealer
        gets a moment for the partial timetable.
        """
        if annealer and self.is_infeasible():
            annealer.opening(self.search.budget.part(_PARTIAL_S))
        is_kept = instance.warm is not None and self.search.settled_by() == "proof"
        return "proof" if is_kept or self.is_infeasible() or not instance.possible.any() else None

    def polished(self, timetable: Timetable) -> Timetable:
        """As it would be presented."""
        assert self._presenter is not None
        return self._presenter.polished(timetable)

    def time_to_complete(self) -> Budget:
        """A timetable with all its trains is worth a little more time than the limit leaves."""
        return Budget(max(self.search.budget.remaining, _GRACE_S), self.search.budget.cancelled)

    def is_infeasible(self) -> bool:
        return self.search.bound == math.inf


def grid_instance(layout: Layout, limits: Limits) -> GridInstance:
    advice = "Use a longer `time_step_s`, or shorter delays, dwells and slack."
    limits.refuse_above("table_cells", layout.size, "cells in its space-time network", advice)
    return GridInstance(layout)
