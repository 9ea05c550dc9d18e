"""Proposes to turn round two trains whose margin is dear, by a link that sends the second first."""

from collections.abc import Iterator

import numpy as np

from railqubo.delays.graph import DelayGraph
from railqubo.jit.arrays import Floats
from railqubo.problem.rail_problem import Link
from railqubo.railway.precedences import CLEARANCE, HEADWAY


def dearest_swaps(graph: DelayGraph, savings: Floats) -> Iterator[Link]:
    """One for each pair of trains, by what more margin would save. In a period, no train is the first."""
    events, plan, seen = graph.events, graph.plan, set[tuple[str, str]]()
    dear = np.flatnonzero(
        np.isin(graph.kinds, (HEADWAY, CLEARANCE)) & (savings > 0) & (not plan.railway.period_s)
    )
    for edge in events.precedences[graph.precedence[dear[np.argsort(-savings[dear], kind="stable")]]]:
        # The calls from which the two enter the section.
        first, second = (events.calls[(event - 1) // 2] for event in (edge.source, edge.target))
        leader, follower = events.names[first.train], events.names[second.train]
        if (leader, follower) not in seen and plan.planned.keys() & {leader, follower}:
            seen.add((leader, follower))
            kind = "spacing" if first.station == second.station else "connection"
            fields = {"kind": kind, "from": follower, "to": leader, "min_s": 0}
            yield Link.model_validate(fields | {"station": plan.railway.ids[first.station]})
