"""A timetable on the event graph, to which trains are added and in which they are planned anew."""

import math

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.rng import Rng
from railqubo.search.budget import Budget
from railqubo.st.compiler import StModel
from railqubo.st.events.graph import EventGraph, paths_of, train_costs
from railqubo.st.events.kernels.orders import new_orders
from railqubo.st.events.kernels.propagation import new_partial
from railqubo.st.events.kernels.tree_search import OrderSearch, new_tree, replan_once
from railqubo.st.traffic import Timetable

# The search for the next conflict goes through all new calls, so no more are added together.
_MOST_FREED_CALLS, _MOST_ORDERED_CALLS = 1_000, 8_000


class Dispatcher:
    """Each thread needs its own."""

    def __init__(
        self, model: StModel, graph: EventGraph, start: Timetable, rng: Rng, unit: float, headway: float
    ) -> None:
        """The placed trains of `start` break no rule. The times of the others say where they might go."""
        self._model, self._graph, self._partial = model, graph, new_partial(model.traffic, graph)
        self._tree = new_tree(graph, rng, unit, headway)
        self.take_up(start)

    def take_up(self, timetable: Timetable, in_scope: Flags | None = None) -> None:
        """From now on, only the trains in the scope move. The work of a step grows with their calls."""
        traffic, graph, score = self._model.traffic, self._graph, self._tree.score
        self.orders = new_orders(traffic, graph, self._partial, timetable, in_scope)
        score.missing = int((graph.required & ~timetable.placed).sum())
        score.cost = float(train_costs(traffic, graph, timetable).sum())
        self.search = OrderSearch(traffic, graph, self._partial, self.orders, self._tree)

    def timetable(self) -> Timetable:
        paths = paths_of(self._graph, self._partial.current, self.orders.flags)
        return Timetable(paths, self.orders.placed.copy())

    def replan(self, trains: Ints, allowance: float, keeps_order: bool = False) -> bool:
        """Run these trains too, planned anew, if they are required or cost at most `allowance` more."""
        chosen = np.isin(np.arange(len(self.orders.placed)), trains)
        self._partial.running[:] = self.orders.placed | chosen
        self.orders.is_freed[:] = False if keeps_order else self._model.of_calls(chosen)
        return replan_once(self.search, allowance)

    def add(self, trains: Ints, budget: Budget) -> None:
        """Find room for them together, or else half by half."""
        if len(trains) and not budget.exhausted():
            is_few = self._calls(trains) <= _MOST_FREED_CALLS or len(trains) == 1
            is_done = is_few and self.replan(trains, 0.0)
            for half in [] if is_done or len(trains) == 1 else np.array_split(trains, 2):
                self.add(half, budget)

    def add_in_order(self, trains: Ints, budget: Budget) -> None:
        """Likewise, but each in the place that its times suggest, unless that fails for it alone."""
        if self._calls(trains) <= _MOST_ORDERED_CALLS and self.replan(trains, math.inf, keeps_order=True):
            return
        if len(trains) <= 1:
            self.add(trains, budget)
        elif not budget.exhausted():
            for half in np.array_split(trains, 2):
                self.add_in_order(half, budget)

    def _calls(self, trains: Ints) -> int:
        return int(np.diff(self._model.rules.first_calls)[trains].sum())
