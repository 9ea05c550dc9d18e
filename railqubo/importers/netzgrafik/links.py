"""The intervals, turns and connections that a Netzgrafik draws, as links between its trains."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from railqubo.importers.inference.problem.runs import Run, Visit
from railqubo.importers.netzgrafik.document import Node
from railqubo.importers.netzgrafik.services import Plan, Service
from railqubo.problem.kept_requests import Json

# A connection may grow by this much over the drawn one.
_CONNECTION_SLACK_S = 600


class Linker:
    """Links only trains that are in the problem whole or in one piece, and that stop where the link is."""

    def __init__(self, plan: Plan, kept: Sequence[Run]) -> None:
        parts = Counter(run.ticket for run in kept)
        self._kept = {run.ticket: run for run in kept if parts[run.ticket] == 1}
        self._plan = plan
        self._arriving = {hop.arrives_by: service for service in plan.services for hop in service.hops}
        self._leaving = {hop.leaves_by: service for service in plan.services for hop in service.hops}

    def intervals(self) -> Iterator[Json]:
        """At every stop, since each train's stops could otherwise differ in length."""
        for service in self._plan.services:
            for earlier, later in pairwise(self._runs(service)):
                gap = later.visits[0].departure - earlier.visits[0].departure
                for visit in (v for at, v in enumerate(earlier.visits[:-1]) if v.stop or at == 0):
                    yield _link("spacing", earlier, later, gap, gap, station=visit.station)

    def turns(self) -> Iterator[Json]:
        """A train set leaves as the first train back that its least turning time allows."""
        for service in self._plan.services:
            back = self._leaving.get(service.hops[-1].arrives_by)
            if back is None or back.hops[0].leaves_by != service.hops[-1].arrives_by:
                continue
            station = service.runs[0].visits[-1].station
            least = round(60 * service.category.minimal_turnaround_time)
            ending = [run for run in self._runs(service) if run.visits[-1].station == station]
            starting = [run for run in self._runs(back) if run.visits[0].station == station]
            for run in ending if len(ending) == len(starting) else ():
                wait, onward = self._first_after(run.visits[-1].arrival + least, starting, station)
                yield _link("turn", run, onward, least, least + max(wait, service.interval_s - 60))

    def connections(self, nodes: Sequence[Node], stations: Mapping[int, str]) -> Iterator[Json]:
        """A drawn connection holds both ways, for each train of the line that runs less often."""
        for node in nodes:
            station, least = stations[node.id], round(60 * (node.connection_time or 0))
            ties = [(tie.first, tie.second) for tie in node.connections]
            for inward, outward in (ports for tie in ties for ports in (tie, tie[::-1])):
                feeders = self._stopping(self._arriving.get(inward), station, slice(1, None))
                onward = self._stopping(self._leaving.get(outward), station, slice(-1))
                if not onward or self._arriving.get(inward) is self._leaving[outward]:
                    continue
                waits = [
                    (*self._first_after(_at(run, station).arrival + least, onward, station), run)
                    for run in feeders
                ]
                for wait, taken, run in sorted(waits, key=lambda found: found[0])[: len(onward)]:
                    yield _link(
                        "connection", run, taken, least, least + wait + _CONNECTION_SLACK_S, station=station
                    )

    def _runs(self, service: Service) -> list[Run]:
        return [self._kept[run.ticket] for run in service.runs if run.ticket in self._kept]

    def _stopping(self, service: Service | None, station: str, calls: slice) -> list[Run]:
        runs = self._runs(service) if service else []
        return [
            run for run in runs if any(visit.station == station and visit.stop for visit in run.visits[calls])
        ]

    def _first_after(self, time: int, runs: Sequence[Run], station: str) -> tuple[int, Run]:
        waits = (((_at(run, station).departure - time) % self._plan.period_s, run) for run in runs)
        return min(waits, key=lambda found: found[0])


def _at(run: Run, station: str) -> Visit:
    return run.visits[run.stations.index(station)]


def _link(kind: str, first: Run, second: Run, least: int, most: int, **place: str) -> Json:
    return {"kind": kind, "from": first.id, "to": second.id, "min_s": least, "max_s": most, **place}
