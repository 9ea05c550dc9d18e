"""Takes a timetable's times back to those of the warm start, as far as its order of trains allows."""

import numpy as np

from railqubo.jit.arrays import Indices
from railqubo.st.instance import Instance
from railqubo.st.replanning.event_graph import EventGraph
from railqubo.st.replanning.kernels.conflicts import MOST_REMEDIES
from railqubo.st.replanning.kernels.orders import new_orders, paths_of
from railqubo.st.replanning.kernels.propagation import (
    new_partial,
)
from railqubo.st.replanning.kernels.wanted_times import approach


class Alignment:
    def __init__(self, instance: Instance, graph: EventGraph) -> None:
        self._instance, self._graph, self._partial = instance, graph, new_partial(graph)
        self._wanted = np.zeros_like(graph.earliest)
        """Also for trains that can no longer run as given. 0 where the warm start has no time."""
        for train, calls in instance.warm_lines.items():
            rows, step = instance.model.rows(train), instance.network.step_s
            self._wanted[2 * rows.start : 2 * rows.stop] = [
                time // step for call in calls for time in call[1:3]
            ]

    def aligned(self, paths: Indices) -> Indices:
        """For a timetable in which every train runs that can. It costs no more afterwards."""
        instance, graph, remedies = self._instance, self._graph, np.zeros((MOST_REMEDIES, 4), np.int64)
        orders = new_orders(graph, self._partial, paths, instance.model.of_calls(instance.possible))
        if not approach(instance.network, graph, self._partial, orders, self._wanted, remedies):
            return paths
        return paths_of(instance.network, graph, self._partial.times, orders.flags)
