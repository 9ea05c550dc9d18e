"""Follows every time at which a lone train could be at each station, to see if something stops them all."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import Literal, NamedTuple

from railqubo.checker.closures import Closures, Span, merged
from railqubo.problem.railway import Railway
from railqubo.problem.resolved import Request, RequestedCall
from railqubo.problem.st import CallWish
from railqubo.problem.times import LAST_SECOND, to_seconds

# Past these sizes the search allows more than the rules do, which keeps it quick and what it proves true.
_MOST_SPANS = 64
_MOST_STOPS_COUNTED = 40
_NO_LIMIT = 2**62

EventName = Literal["arrival", "departure"]
_States = dict[tuple[bool, int], list[Span]]
"""Half-open spans of steps, by whether the train stands and by its stops so far."""


class DeadEnd(NamedTuple):
    index_of_call: int
    """The call whose limits cannot be kept, or after which the section is closed."""
    event: EventName | None
    """None for a closed section."""
    times: Span
    """The first and last time at which the event could be, or twice the first closed moment."""


class Reach:
    """`dwells` has, by the index of each call on the way that could be a stop, its lengths in steps.

    A train may take any track, and no track adds more than `most_extra_s` to a running time.
    """

    def __init__(self, request: Request, dwells: dict[int, range], step: int, most_extra_s: int) -> None:
        self._request, self._dwells, self._step, self._last = request, dwells, step, len(request.calls) - 1
        self._leaving = -(-request.desired // step), (request.desired + request.max_delay) // step + 1
        self._slacks = [(request.slack_s(at) + most_extra_s) // step for at in range(self._last)]

    def choices(self, index: int) -> list[bool]:
        """Whether it could pass, stop, or both."""
        stop = self._request.calls[index].stop
        return [stop] if stop is not None else [False, True][: 1 + (index in self._dwells)]

    def _dwell(self, index: int, stop: bool) -> range:
        return self._dwells[index] if stop and 0 < index < self._last else range(1)

    def _limits(self, index: int, event: EventName) -> Span:
        """In steps, half open. At either end of the route the two events are one."""
        earliest, latest = call_limits(self._request.calls[index], event)
        return -(-earliest // self._step), latest // self._step + 1

    def windows(self) -> dict[tuple[int, EventName], Span]:
        """By position, the first and last time that each event could have, or a wider span."""
        events: list[tuple[int, EventName]] = [
            (i, e) for i in range(self._last + 1) for e in ("arrival", "departure")
        ]
        lengths = [self._lengths(*event) for event in events[:-1]]
        limits = [self._limits(*event) for event in events]
        first, last = [begin for begin, _ in limits], [end - 1 for _, end in limits]
        first[0], last[0] = max(first[0], self._leaving[0]), min(last[0], self._leaving[1] - 1)
        for at, (least, most) in enumerate(lengths):
            first[at + 1] = max(first[at + 1], first[at] + least)
            last[at + 1] = min(last[at + 1], last[at] + most)
        for at, (least, most) in reversed(list(enumerate(lengths))):
            first[at], last[at] = max(first[at], first[at + 1] - most), min(last[at], last[at + 1] - least)
        return {
            (self._request.calls[index].position, event): (begin * self._step, end * self._step)
            for (index, event), begin, end in zip(events, first, last, strict=True)
        }

    def _lengths(self, index: int, event: EventName) -> Span:
        """The fewest and the most steps to the next event."""
        here = self.choices(index)
        if event == "arrival":
            return self._dwell(index, here[0])[0], self._dwell(index, here[-1])[-1]
        there, run_s = self.choices(index + 1), self._request.run_s
        least, most = run_s(index, here[0], there[0]), run_s(index, here[-1], there[-1])
        return least // self._step, most // self._step + self._slacks[index]

    def dead_end(self, railway: Railway, closures: Sequence[Closures | None]) -> DeadEnd | None:
        """Where maintenance or a call's limits stop the train, whenever it leaves and however it stops."""
        calls = self._request.calls
        if not railway.maintenance and not any(_has_limits(call.wish) for call in calls if call.wish):
            return None
        closed = [closures[railway.neighbours[a.position][b.position]] for a, b in pairwise(calls)]
        # A train that is on a section runs on, closed or not.
        closed[: self._request.last_left + 1] = [None] * (self._request.last_left + 1)
        if any(self._is_plainly_clear(closed, leaves) for leaves in (self._leaving[0], self._leaving[1] - 1)):
            return None
        states: _States = {(bool(calls[0].stop), 0): [self._leaving]}
        for index in range(self._last + 1):
            for event in ("arrival", "departure"):
                if event == "departure":
                    states = self._after_dwell(index, states)
                if not (kept := _within(states, self._limits(index, event))):
                    spans = [span for own in states.values() for span in own]
                    times = min(spans)[0] * self._step, (max(end for _, end in spans) - 1) * self._step
                    return DeadEnd(index, event, times)
                states = kept
            if index < self._last:
                states, met = self._after_run(index, states, closed[index])
                if not states:
                    return DeadEnd(index, None, (min(met), min(met))) if met else None
        return None

    def _is_plainly_clear(self, closed: Sequence[Closures | None], leaves: int) -> bool:
        """Whether, leaving then and keeping its stops short, it meets nothing under any stop pattern."""
        request, step = self._request, self._step
        soonest = latest = leaves * step
        for index, call in enumerate(request.calls):
            if call.wish and not _keeps_limits(call, "arrival", soonest, latest):
                return False
            latest += self._dwells[index][0] * step if index in self._dwells else 0
            if call.wish and not _keeps_limits(call, "departure", soonest, latest):
                return False
            if index < self._last:
                latest += request.run_s(index, True, True)
                if (closures := closed[index]) and closures.first_closed(soonest, latest) is not None:
                    return False
                soonest += call.run_s
        return True

    def _after_dwell(self, index: int, states: _States) -> _States:
        onward: _States = {}
        for (stands, stops), spans in states.items():
            dwell = self._dwell(index, stands)
            onward[stands, stops] = _bounded(
                merged((begin + dwell[0], end + dwell[-1]) for begin, end in spans)
            )
        return onward

    def _after_run(self, index: int, states: _States, closed: Closures | None) -> tuple[_States, list[int]]:
        """The arrivals at the next station, and the first closed moments met on the way."""
        step, met = self._step, []
        onward: _States = defaultdict(list)
        allowed = self._stops_allowed(index + 1)
        for (stands, stops), spans in states.items():
            for stop in self.choices(index + 1):
                made = 0 if allowed is None else stops + (stop and index + 1 < self._last)
                if allowed is not None and made not in allowed:
                    continue
                run = self._request.run_s(index, stands, stop) // step
                onward[stop, made] += _arrivals(spans, run, self._slacks[index], closed, step)
                if closed:
                    met.append(closed.first_closed(spans[0][0] * step, (spans[0][0] + run) * step))
        reached = {state: _bounded(merged(spans)) for state, spans in onward.items() if spans}
        return reached, [moment for moment in met if moment is not None]

    def _stops_allowed(self, index: int) -> range | None:
        """How many stops it may have made up to this call. None if they need not be counted."""
        grade, dwells = self._request.grade, self._dwells
        most = len(dwells) if grade.max_stops is None else grade.max_stops
        if len(dwells) > _MOST_STOPS_COUNTED or (not grade.min_stops and most >= len(dwells)):
            return None
        ahead = [self._request.calls[at].stop for at in dwells if at > index]
        return range(grade.min_stops - len(ahead), most - ahead.count(True) + 1)


def call_limits(call: RequestedCall, event: EventName) -> Span:
    """The earliest and the latest time that are allowed."""
    if (wish := call.wish) is None:
        return 0, _NO_LIMIT
    if event == "arrival":
        earliest, latest = wish.earliest_arrival, wish.latest_arrival
    else:
        earliest, latest = wish.earliest_departure, wish.latest_departure
    return to_seconds(earliest) if earliest else 0, to_seconds(latest) if latest else _NO_LIMIT


def _keeps_limits(call: RequestedCall, event: EventName, soonest: int, latest: int) -> bool:
    earliest_allowed, latest_allowed = call_limits(call, event)
    return earliest_allowed <= soonest and latest <= latest_allowed


def _has_limits(wish: CallWish) -> bool:
    return any((wish.earliest_arrival, wish.latest_arrival, wish.earliest_departure, wish.latest_departure))


def _within(states: _States, limits: Span) -> _States:
    first, last = limits
    kept = {
        state: [
            (max(begin, first), min(end, last)) for begin, end in spans if max(begin, first) < min(end, last)
        ]
        for state, spans in states.items()
    }
    return {state: spans for state, spans in kept.items() if spans}


def _arrivals(spans: list[Span], run: int, slack: int, closed: Closures | None, step: int) -> list[Span]:
    found = []
    for begin, end in spans:
        horizon = min((end - 1 + run + slack) * step, LAST_SECOND)
        for closes, opens in islice(closed.between(begin * step, horizon), _MOST_SPANS) if closed else ():
            if begin < end and begin + run <= closes // step:
                found.append((begin + run, min(end + run + slack, closes // step + 1)))
            begin = max(begin, -(-opens // step))
        if begin < end:
            found.append((begin + run, end + run + slack))
    return found


def _bounded(spans: list[Span]) -> list[Span]:
    return spans if len(spans) <= _MOST_SPANS else [(spans[0][0], spans[-1][1])]
