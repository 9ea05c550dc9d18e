"""The event graph of a simulated day: every arrival and departure, and what each has to wait for."""

from collections.abc import Sequence
from functools import cached_property
from hashlib import blake2b

import numpy as np

from railqubo.checker.plan import Plan
from railqubo.delays.kernels import Edges, Shocks, sources_first
from railqubo.delays.own_running import assumptions_by_train, shortest_times
from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import starts_of
from railqubo.jit.records import Table, steps_up
from railqubo.limits import Limits
from railqubo.problem import StProblem
from railqubo.problem.requests import requests_of
from railqubo.problem.resolved import Request
from railqubo.problem.services import requested_trains
from railqubo.problem.times import DAY_S
from railqubo.railway.plan_events import PlanEvents
from railqubo.railway.precedences import Precedence

REPEATED_DAY_S = 18 * 3_600
OWN = -1
"""The kind of an edge that comes from the event's own train."""


def copies_in_a_day(period_s: int) -> int:
    return steps_up(REPEATED_DAY_S, period_s) if period_s else 1


class DelayGraph:
    """Its nodes are the events of the plan, once for each period of the day, in the order of the kernels.

    A pass or an end of a line is one node. The node numbered `size` stands before every train's first.
    """

    def __init__(self, plan: Plan, limits: Limits, requests: Sequence[Request] | None = None) -> None:
        """`requests` are those of the plan's problem, if the caller has them."""
        self.plan = plan
        self.events = events = PlanEvents(plan, buffers=False)
        if requests is None:
            requests = requests_of(plan.problem, plan.railway) if isinstance(plan.problem, StProblem) else []
        self._shortest = shortest_times(events, requests)
        self._period_s = period_s = plan.railway.period_s
        self.copies = copies_in_a_day(period_s)
        advice = "A repeating timetable is simulated for 18 hours, so a longer period needs fewer."
        limits.refuse_above("calls", self.copies * len(events.calls), "calls in the simulated day", advice)
        # Each train's first copy is the one that sets out in the period in which the first train does.
        first_laps = events.times_s[2 * events.rules.first_calls[:-1]] // (period_s or 1) * bool(period_s)
        self._early_laps = first_laps - (first_laps.min() if len(first_laps) else 0)
        is_node = np.column_stack((np.ones_like(events.dwells), events.dwells)).ravel()
        self._node_of_event, self._per_copy = np.cumsum(is_node) - 1, int(is_node.sum())
        self.size = self._per_copy * self.copies
        self._lay_out(np.flatnonzero(is_node))
        self.assume(assumptions_by_train(events))

    def _lay_out(self, node_events: Ints) -> None:
        events, size = self.events, self.size
        event, copy = np.tile(node_events, self.copies), np.repeat(np.arange(self.copies), self._per_copy)
        shift_s = (copy - self._early_laps[events.calls.train[event // 2]]) * self._period_s
        own = np.where(events.is_first[event // 2], size, np.arange(size) - 1)
        rows, sources, targets = self._unrolled(events.precedences)
        sources, targets = np.append(own, sources), np.append(np.arange(size), targets)
        by_target, by_time = np.argsort(targets, kind="stable"), np.argsort(events.times_s[event] + shift_s)
        starts = starts_of(np.bincount(targets, minlength=size))
        order = sources_first(starts, sources[by_target].astype(np.int32), by_time)
        self._ranks = np.full(size + 1, size)
        self._ranks[order] = np.arange(size)
        self.event, self.copy, self._shift_s = event[order], copy[order], shift_s[order]
        """Of each node: its event in the plan, and its period of the day."""
        self.call = self.event // 2
        self.train = events.calls.train[self.call]
        kinds = np.append(np.full(size, OWN), events.precedences.kind[rows])
        least_s = np.append(np.zeros(size), events.precedences.least_s[rows])
        # Where a cycle was cut, the event waits for the time at which the other train could come by itself.
        is_cut = (self._ranks[sources] >= self._ranks[targets]) & (kinds != OWN)
        skipped = np.where(is_cut, self._ranks[sources], size)
        sources[is_cut] = own[sources[is_cut]]
        sources, targets = self._ranks[sources], self._ranks[targets]
        sources[sources >= targets] = size
        kept = np.flatnonzero((sources < size) | (kinds == OWN))
        kept = kept[np.argsort(targets[kept], kind="stable")]
        self.sources, self.targets, self.kinds = sources[kept].astype(np.int32), targets[kept], kinds[kept]
        self.starts = starts_of(np.bincount(self.targets, minlength=size))
        self.precedence = np.append(np.full(size, OWN), rows)[kept]
        """The row of `events.precedences` that each edge comes from."""
        self._rule_s, self._skipped = least_s[kept], skipped[kept]
        is_arrival = (self.event % 2 == 0) & ~events.is_first[self.call]
        self.arrivals = np.flatnonzero(is_arrival & events.stops[self.call])
        """The nodes at which delay is measured."""

    def _unrolled(self, edges: Table[Precedence]) -> tuple[Ints, Ints, Ints]:
        """The row, the source and the target of each copy that the day has of these edges."""
        trains, early = self.events.calls.train, self._early_laps
        back = edges.laps + early[trains[edges.target // 2]] - early[trains[edges.source // 2]]
        source_copies = np.arange(self.copies)[:, None] - back
        copies, rows = np.nonzero((source_copies >= 0) & (source_copies < self.copies))
        sources = self._node_of_event[edges.source[rows]] + self._per_copy * source_copies[copies, rows]
        targets = self._node_of_event[edges.target[rows]] + self._per_copy * copies
        return rows[sources != targets], sources[sources != targets], targets[sources != targets]

    def nodes_of(self, edges: Table[Precedence]) -> tuple[Ints, Ints, Ints]:
        """The same for edges that are not the graph's own."""
        rows, sources, targets = self._unrolled(edges)
        return rows, self._ranks[sources], self._ranks[targets]

    def nodes_at(self, events: Ints, times_s: Ints) -> Ints:
        """The nodes of these events of the plan. With a period, of the repeats nearest to these times."""
        nodes = self._node_of_event[events]
        if self._period_s:
            laps = np.round((times_s - self.times_s()[self._ranks[nodes]]) % DAY_S / self._period_s)
            nodes = nodes + self._per_copy * (laps.astype(np.int64) % self.copies)
        return self._ranks[nodes]

    def assume(self, assumptions: Floats) -> None:
        """Takes a row of `Assumptions` for each train."""
        events, call, shortest = self.events, self.call, self._shortest
        origin_share, origin_mean_s, stop_share, stop_mean_s, recovery = assumptions[self.train].T
        is_first, is_departure = events.is_first[call], self.event % 2 == 1
        shares = np.where(is_first, origin_share * events.stops[call], stop_share * is_departure)
        means_s = np.where(is_first, origin_mean_s, stop_mean_s) * (shares > 0)
        log_shares = np.log(np.where(shares > 0, shares, 1))
        self.shocks = Shocks(self._keys, log_shares.astype(np.float32), means_s.astype(np.float32))
        run_s = shortest.run_s[call - 1] - recovery * shortest.pure_run_s[call - 1]
        own_s = np.append(np.where(is_departure, shortest.dwell_s[call], run_s * ~is_first), 0)
        self._least_s = np.where(self.kinds == OWN, own_s[self.targets], self._rule_s + own_s[self._skipped])

    @cached_property
    def _keys(self) -> Ints:
        """A call draws the same disturbances in every plan, so two plans differ by less than chance."""
        digests = b"".join(blake2b(name.encode(), digest_size=8).digest() for name in self.events.names)
        place = self.events.calls.station[self.call] * self.copies + self.copy
        keys: Ints = np.frombuffer(digests, "<i8")[self.train] + place
        return keys

    def priorities(self) -> Floats:
        """Of the train of each arrival. A fixed train or a line of model KP has 1."""
        problem = self.plan.problem
        given = (
            {train.id: train.priority for train in requested_trains(problem)}
            if isinstance(problem, StProblem)
            else {}
        )
        return np.array([given.get(name, 1.0) for name in self.events.names])[self.train[self.arrivals]]

    def times_s(self, events_s: Ints | Floats | None = None) -> Floats:
        """Of each node: by default as planned, or else with the events of the plan at these times."""
        times_s = (self.events.times_s if events_s is None else events_s)[self.event] + self._shift_s
        return times_s.astype(float, copy=False)

    def edges(self, events_s: Ints | Floats | None = None) -> Edges:
        """Where two trains are planned closer than the rules allow, that gap holds instead."""
        times_s = np.append(self.times_s(events_s), 0)
        margins_s = times_s[self.targets] - times_s[self.sources] - self._least_s
        margins_s[self.sources == self.size] = 0
        np.maximum(margins_s, 0, out=margins_s, where=self.kinds != OWN)
        return Edges(self.starts, self.sources, margins_s.astype(np.float32))
