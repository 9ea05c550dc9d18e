"""The works notice: what a closure changes, as tables for those who run the trains."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, pairwise

from railqubo.checker.plan import Plan
from railqubo.checker.rotations import feeders_in
from railqubo.checker.st import lateness
from railqubo.checker.wording import duration
from railqubo.checker.works import Blockage, buses, missed_times
from railqubo.exporters.printing.tables import Cell, Clock, Table
from railqubo.exporters.trains import station_label
from railqubo.problem import StProblem
from railqubo.problem.alterations import Alteration
from railqubo.problem.lines import Call
from railqubo.problem.requests import requests_of, run_alone
from railqubo.problem.timed_calls import Line, ways_along
from railqubo.problem.times import to_seconds

Rows = Iterator[list[Cell]]
_JOURNEY = ("Train", "From", "Departs", "To", "Arrives")
# A train that used to pass the station now stops there, which by itself makes it this much later.
_BRAKING_S = 180


def works_notice(problem: StProblem, plan: Plan) -> list[Table]:
    """A table that would be empty is left out."""
    notice = _Notice(problem, plan)
    parts = [
        ("Cancelled", _JOURNEY, notice.cancelled()),
        ("Cut short", (*_JOURNEY, "Runs as", "Does not run"), notice.altered("cut_short")),
        ("Buses", ("For train", "From", "Departs", "To", "Arrives about", "Calling at"), notice.buses()),
        ("Diverted", (*_JOURNEY, "By way of", "Does not call at"), notice.altered("diverted")),
        ("Re-timed", (*_JOURNEY, "Late by up to", "Waits longest"), notice.retimed()),
        ("On the other track", ("Train", "From", "Enters", "To", "Clears", "Track"), notice.on_other_track()),
        (
            "New turns",
            ("Station", "Arrives as", "At", "Leaves as", "At", "Set came before as"),
            notice.turns(),
        ),
    ]
    tables = [Table(title, [], [list(head)], list(rows)) for title, head, rows in parts]
    notes = [bus.message for bus in buses(problem.alterations, plan.railway)]
    if missed := notice.missed_by_bus():
        notes.append(f"These trains leave before their bus can arrive, and do not wait: {', '.join(missed)}.")
    head: list[Cell] = ["From", "To", "Closes", "Opens", "Closed"]
    return [
        Table("Works notice", notes, [head], list(notice.closures())),
        *(one for one in tables if one.body),
    ]


class _Notice:
    def __init__(self, problem: StProblem, plan: Plan) -> None:
        self._problem, self._plan, self._railway = problem, plan, plan.railway
        requests = sorted(requests_of(problem, plan.railway), key=lambda request: request.desired)
        self._requests = {request.id: request for request in requests}
        self._lines = {name: plan.planned[name] for name in self._requests if name in plan.planned}

    def _name(self, position: int) -> str:
        return station_label(self._railway, position)

    def _called(self, call: Call) -> str:
        position = self._railway.positions.get(call.station)
        return call.station if position is None else self._name(position)

    def _journey(self, name: str, line: Line) -> list[Cell]:
        first, last = line[0], line[-1]
        origin, destination = self._name(first.position), self._name(last.position)
        return [name, origin, Clock(first.departure), destination, Clock(last.arrival, "arrival")]

    def closures(self) -> Rows:
        for window in self._railway.maintenance:
            what = "This direction" if window.one_way else "All tracks"
            if Blockage(self._railway, window).is_partial:
                names = {self._railway.ways[way].name for way in self._railway.closed_ways(window)}
                what = f"Track {', '.join(sorted(names))}"
            ends = [
                self._name(self._railway.positions[at]) if at else "Everywhere"
                for at in (window.from_station, window.to_station)
            ]
            yield [*ends, window.start, window.end, what]

    def cancelled(self) -> Rows:
        """A train that costs nothing to leave out was no part of the day."""
        for name, request in self._requests.items():
            if name not in self._lines and request.drop_cost != 0:
                *line, last = run_alone(request)
                due = request.calls[-1].wish and request.calls[-1].wish.due_arrival
                yield self._journey(name, [*line, last._replace(arrival=to_seconds(due)) if due else last])
        known = {*self._requests, *self._plan.fixed}
        for train in (self._problem.warm_start and self._problem.warm_start.trains) or []:
            first, last_call = train.calls[0], train.calls[-1]
            if train.id not in known and first.departure and last_call.arrival:
                times = Clock(to_seconds(first.departure)), Clock(to_seconds(last_call.arrival), "arrival")
                yield [train.id, self._called(first), times[0], self._called(last_call), times[1]]

    def altered(self, kind: str) -> Rows:
        for one in sorted(self._problem.alterations, key=missed_times):
            for name in (name for name in one.parts if name in self._lines and one.kind == kind):
                journey = self._journey(one.train, self._lines[name])
                gap = f"{self._called(one.missed[0])} to {self._called(one.missed[-1])}"
                yield (
                    [*journey, name, gap]
                    if kind == "cut_short"
                    else [*journey, self._via(one, name), self._stops(one)]
                )

    def _via(self, alteration: Alteration, name: str) -> str:
        stations = [self._railway.ids[call.position] for call in self._lines[name]]
        ends = [
            at
            for at, station in enumerate(stations)
            if station in (alteration.missed[0].station, alteration.missed[-1].station)
        ]
        return ", ".join(
            self._name(call.position)
            for call in self._lines[name][min(ends, default=0) : max(ends, default=0) + 1]
        )

    def _stops(self, alteration: Alteration) -> str:
        return ", ".join(self._called(call) for call in alteration.missed[1:-1] if call.stop)

    def missed_by_bus(self) -> list[str]:
        """The far parts of trains keep their times, however late the near ones are."""
        missed = []
        for one in self._problem.alterations:
            if len(lines := [self._lines[name] for name in one.parts if name in self._lines]) == 2:
                leaves, due = missed_times(one)
                if max(lines[0][-1].arrival, leaves) + due - leaves > lines[1][0].departure + _BRAKING_S:
                    missed.append(one.parts[1])
        return missed

    def buses(self) -> Rows:
        """The road's times are not known, so each has those of its train. Coupled trains share a bus."""
        trains = defaultdict[tuple[str, int, str, int, str], list[str]](list)
        for one in (one for bus in buses(self._problem.alterations, self._railway) for one in bus.trains):
            (leaves, due), first, last = (
                missed_times(one),
                self._called(one.missed[0]),
                self._called(one.missed[-1]),
            )
            comes = [line[-1] for name in one.parts if (line := self._lines.get(name))]
            ready = max(
                [
                    leaves,
                    *(c.arrival for c in comes if self._railway.ids[c.position] == one.missed[0].station),
                ]
            )
            trains[first, ready, last, due + ready - leaves, self._stops(one)].append(one.train)
        for (first, leaves, last, due, stops), names in trains.items():
            yield [", ".join(names), first, Clock(leaves), last, Clock(due, "arrival"), stops]

    def retimed(self) -> Rows:
        for name, line in self._lines.items():
            request = self._requests[name]
            calls = list(zip(request.calls, line, strict=True))
            dues = [late for asked, call in calls if asked.wish for late in lateness(asked.wish, call)]
            if (late_s := max([line[0].departure - request.desired, *dues])) > 0:
                waits = [(line[0].departure - request.desired, line[0].position)]
                waits += [
                    (c.departure - c.arrival - a.min_dwell_s * bool(a.stop), c.position)
                    for a, c in calls[1:-1]
                ]
                wait_s, position = max(waits)
                place = f"{duration(wait_s)} at {self._name(position)}" if wait_s > 0 else None
                yield [*self._journey(name, line), duration(late_s), place]

    def on_other_track(self) -> Rows:
        """Against a track's direction, or past a closure of the track that the train would take otherwise."""
        railway = self._railway
        closures = [(Blockage(railway, own), set(railway.closed_ways(own))) for own in railway.maintenance]
        for name, line in self._lines.items() if railway.has_choices else ():
            closed = {way for blockage, ways in closures if blockage.catches(line) for way in ways}
            usual = self._usual_ways(name, line)
            tracks = [
                railway.ways[way].name
                if railway.ways[way].is_wrong or (way != old and old in closed)
                else None
                for way, old in zip(ways_along(railway, line), usual, strict=True)
            ]
            for track, group in groupby(enumerate(tracks), lambda pair: pair[1]):
                indices = [index for index, _ in group]
                yield from [[*self._journey(name, line[indices[0] : indices[-1] + 2]), track]] * bool(track)

    def _usual_ways(self, name: str, line: Line) -> list[int]:
        railway, earlier = self._railway, self._earlier_tracks.get(name, {})
        runs = [(here.position, there.position) for here, there in pairwise(line)]
        return [
            railway.onward[run][railway.way_named(*run, earlier.get(railway.ids[run[0]], "")) or 0]
            for run in runs
        ]

    @cached_property
    def _earlier_tracks(self) -> dict[str, dict[str, str]]:
        trains = (self._problem.warm_start and self._problem.warm_start.trains) or []
        return {
            t.id: {call.station: call.section_track for call in t.calls if call.section_track} for t in trains
        }

    def turns(self) -> Rows:
        start, repeats = self._problem.warm_start, bool(self._railway.period_s)
        before = feeders_in((start and start.rotations) or [], repeats)
        now = feeders_in((own.rotation() for own in self._plan.circulations), repeats)
        halves = {tuple(one.parts) for one in self._problem.alterations}
        for name, line in sorted(
            self._lines.items(), key=lambda pair: (pair[1][0].position, pair[1][0].departure)
        ):
            if name in before and before[name] != (feeder := now.get(name)):
                comes = Clock(self._lines[feeder][-1].arrival, "arrival") if feeder else None
                old = "Ran through" if (before[name], name) in halves else before[name] or "Stabled set"
                yield [
                    self._name(line[0].position),
                    feeder or "Stabled set",
                    comes,
                    name,
                    Clock(line[0].departure),
                    old,
                ]
