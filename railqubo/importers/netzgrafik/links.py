"""The intervals, turns and connections that a Netzgrafik draws, as links between its trains."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railqubo.importers.inference.problem.runs import Run, Visit
from railqubo.importers.inference.problem.split_trains import whole_trains
from railqubo.importers.netzgrafik.document import Node
from railqubo.importers.netzgrafik.services import Plan, Port, Service, both_ways
from railqubo.problem.kept_requests import Json

# A connection may grow by this much over the drawn one.
_CONNECTION_SLACK_S = 600
# A section that is drawn without time is given a second, which moves the calls after it.
_MOST_MOVED_S = 60


class _Stop(NamedTuple):
    part: Run
    visit: Visit


class Linker:
    """Links the parts of trains that are in the problem, and that stop where the link is."""

    def __init__(self, plan: Plan, kept: Sequence[Run]) -> None:
        self._parts = {parts[0].ticket: parts for parts in whole_trains(kept)}
        self._plan = plan
        hops = [(service, at, hop) for service in plan.services for at, hop in enumerate(service.hops)]
        self._arriving = {hop.arrives_by: (service, at + 1) for service, at, hop in hops}
        self._leaving = {hop.leaves_by: (service, at) for service, at, hop in hops}

    def intervals(self) -> Iterator[Json]:
        """At every stop, since each train's stops could otherwise differ in length."""
        for service in self._plan.services:
            trains = [self._parts[run.ticket] for run in service.runs if run.ticket in self._parts]
            for earlier, later in (parts for pair in pairwise(trains) for parts in zip(*pair, strict=True)):
                gap = later.visits[0].departure - earlier.visits[0].departure
                for visit in (v for at, v in enumerate(earlier.visits[:-1]) if v.stop or at == 0):
                    yield _link("spacing", earlier, later, gap, gap, station=visit.station)

    def turns(self) -> Iterator[Json]:
        """A train set leaves as the first train back, or round again, that its least turning time allows."""
        for service in self._plan.services:
            first, last = service.hops[0], service.hops[-1]
            least = round(60 * service.category.minimal_turnaround_time)
            if service.is_ring:
                least = min(least, round(60 * ((first.departure.time - last.arrival.time) % 60)))
            goes_back = last.arrives_by in self._leaving and not service.is_ring
            if not goes_back and first.leaves_by[0] != last.arrives_by[0]:
                continue
            ending = self._arrivals(last.arrives_by)
            starting = self._departures(last.arrives_by if goes_back else first.leaves_by)
            for end in ending if len(ending) == len(starting) else ():
                wait, onward = self._first_after(end.visit.arrival + least, starting)
                yield _link("turn", end.part, onward, least, least + max(wait, service.interval_s - 60))

    def connections(self, nodes: Sequence[Node]) -> Iterator[Json]:
        """A drawn connection holds both ways, for each train of the line that runs less often."""
        for node in nodes:
            least = round(60 * (node.connection_time or 0))
            for inward, outward in (ports for tie in node.connections for ports in both_ways(node.id, tie)):
                feeders, onward = self._arrivals(inward), self._departures(outward)
                if not (feeders and onward) or self._arriving[inward][0] is self._leaving[outward][0]:
                    continue
                waits = [(*self._first_after(stop.visit.arrival + least, onward), stop) for stop in feeders]
                for wait, taken, stop in sorted(waits, key=lambda found: found[0])[: len(onward)]:
                    most = least + wait + _CONNECTION_SLACK_S
                    yield _link("connection", stop.part, taken, least, most, station=stop.visit.station)

    def _arrivals(self, port: Port) -> list[_Stop]:
        return self._stops(*self._arriving[port], slice(1, None)) if port in self._arriving else []

    def _departures(self, port: Port) -> list[_Stop]:
        return self._stops(*self._leaving[port], slice(-1)) if port in self._leaving else []

    def _stops(self, service: Service, at: int, calls: slice) -> list[_Stop]:
        """Each train's visit `at`. A line may come by a node twice, so the time tells which part has it."""
        return [
            _Stop(part, visit)
            for run in service.runs
            for part in self._parts.get(run.ticket, [])
            for visit in part.visits[calls]
            if visit.stop
            and visit.station == run.visits[at].station
            and 0 <= visit.arrival - run.visits[at].arrival < _MOST_MOVED_S
        ]

    def _first_after(self, time: int, stops: Sequence[_Stop]) -> tuple[int, Run]:
        waits = (((visit.departure - time) % self._plan.period_s, part) for part, visit in stops)
        return min(waits, key=lambda found: found[0])


def _link(kind: str, first: Run, second: Run, least: int, most: int, **place: str) -> Json:
    return {"kind": kind, "from": first.id, "to": second.id, "min_s": least, "max_s": most, **place}
