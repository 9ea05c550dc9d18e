"""Says what is in the way of each train that was left out."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from railqubo.checker.headways import Gate
from railqubo.checker.line import LineRules
from railqubo.checker.traffic import Lines, Traffic
from railqubo.checker.wording import counted, listed
from railqubo.problem.network import Corridor
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import to_text
from railqubo.report import Rule
from railqubo.solution import Unscheduled


class _Obstacle(NamedTuple):
    rule: Rule
    position: int
    """The station, or the station at which the section begins."""
    time: int
    trains: list[str]
    gap: int = 0
    """For a headway: how long after the other train this one comes."""
    required: int = 0


def explain_left_out(corridor: Corridor, running: Lines, attempts: Lines) -> dict[str, Unscheduled]:
    """Judge each attempt alone against the running trains. One that breaks no rule gets no entry."""
    line, reasons = _OccupiedLine(corridor, running), {}
    for name, calls in attempts.items():
        if obstacles := list(line.obstacles(calls)):
            first = obstacles[0]
            trains = list(dict.fromkeys(train for obstacle in obstacles for train in obstacle.trains))
            message = f"{name} would {line.describe(first, calls)}."
            if others := trains[len(first.trains) :]:
                message += f" Also in its way: {listed(others)}."
            on_section = first.rule in ("overtaking", "maintenance")
            reasons[name] = Unscheduled(
                id=name,
                rule=first.rule,
                station=corridor.stations[first.position].id,
                to_station=corridor.stations[first.position + 1].id if on_section else None,
                time=to_text(first.time),
                trains=trains,
                message=message,
            )
    return reasons


class _OccupiedLine:
    def __init__(self, corridor: Corridor, running: Lines) -> None:
        self._rules, self._traffic = LineRules(corridor), Traffic(len(corridor.stations), running, {})
        self._departures = [[run[0] for run in runs] for runs in self._traffic.runs]
        lengths = [[run[1] - run[0] for run in runs] or [0] for runs in self._traffic.runs]
        self._run_range = [(min(own), max(own)) for own in lengths]
        self._longest_stay = [max((s[1] - s[0] for s in stays), default=0) for stays in self._traffic.stays]

    def obstacles(self, calls: list[TimedCall]) -> Iterator[_Obstacle]:
        """In the order in which the train would meet them."""
        for here, there in pairwise(calls):
            if here.departure > here.arrival and (full := self._full_station(here)):
                yield full
            closures = self._rules.closures[here.position]
            if closures and (time := closures.first_closed(here.departure, there.arrival)) is not None:
                yield _Obstacle("maintenance", here.position, time, [])
            yield from self._on_section(here, there)

    def _on_section(self, here: TimedCall, there: TimedCall) -> list[_Obstacle]:
        section, leaves, arrives = here.position, here.departure, there.arrival
        leaving, reaching = self._rules.leaving[section], self._rules.reaching[section]
        (shortest, longest), departures = self._run_range[section], self._departures[section]
        # A train that leaves outside this range is well clear at both ends, and keeps its order.
        first = bisect_left(departures, min(leaves - leaving.longest, arrives - reaching.longest - longest))
        last = bisect_left(departures, max(leaves + leaving.longest, arrives + reaching.longest - shortest))
        at_start, on_the_way, at_end = [], [], []
        for left, arrived, from_stop, to_stop, other, _ in self._traffic.runs[section][first:last]:
            lead, lag = leaves - left, arrives - arrived
            if abs(lead) < (required := _headway(leaving, lead, here.stop, from_stop)):
                at_start.append(_Obstacle(leaving.rule, section, leaves, [other], lead, required))
            if lead * lag < 0:
                time = leaves + (arrives - leaves) * lead // (lead - lag)
                on_the_way.append(_Obstacle("overtaking", section, time, [other], lead))
            if abs(lag) < (required := _headway(reaching, lag, there.stop, to_stop)):
                at_end.append(_Obstacle(reaching.rule, section + 1, arrives, [other], lag, required))
        return at_start + on_the_way + at_end

    def _full_station(self, call: TimedCall) -> _Obstacle | None:
        tracks, stays = self._rules.stations[call.position].tracks, self._traffic.stays[call.position]
        if tracks is None:
            return None
        first = bisect_left(stays, (call.arrival - self._longest_stay[call.position],))
        near = [
            stay for stay in stays[first : bisect_left(stays, (call.departure,))] if stay[1] > call.arrival
        ]
        if len(near) < tracks:
            return None
        for moment in sorted({call.arrival, *(stay[0] for stay in near if stay[0] > call.arrival)}):
            standing = [name for arrival, departure, name, _ in near if arrival <= moment < departure]
            if len(standing) >= tracks:
                return _Obstacle("tracks", call.position, moment, standing, required=tracks)
        return None

    def describe(self, obstacle: _Obstacle, calls: list[TimedCall]) -> str:
        rule, position, time, trains, gap, required = obstacle
        station, clock = self._rules.stations[position].id, to_text(time)
        if rule == "tracks":
            reason = (
                f"{listed(trains)} would fill its {counted(required, 'track')}" if trains else "it has none"
            )
            return f"find no free track at {station} at {clock}: {reason}"
        if rule == "maintenance" and (closures := self._rules.closures[position]):
            return (
                f"be {self._rules.between(position)} at {clock}, when the line is {closures.describe(time)}"
            )
        if rule == "overtaking":
            verb = "overtake" if gap > 0 else "be overtaken by"
            return f"{verb} {trains[0]} {self._rules.between(position)} at about {clock}"
        stops = calls[position - calls[0].position].stop
        verb = "pass" if not stops else "leave" if rule == "departure_headway" else "reach"
        distance = f"only {abs(gap)} s {'after' if gap > 0 else 'before'}" if gap else "at the same time as"
        return f"{verb} {station} at {clock}, {distance} {trains[0]}; the headway is {required} s"


def _headway(gate: Gate, gap: int, stops: bool, other_stops: bool) -> int:
    """For a train that comes `gap` seconds after the other, or before it if that is negative."""
    return gate.seconds[other_stops][stops] if gap >= 0 else gate.seconds[stops][other_stops]
