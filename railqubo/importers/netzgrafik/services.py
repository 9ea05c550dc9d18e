"""Follows each line of a Netzgrafik through its nodes, and gives it its trains for one period."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import lcm
from typing import NamedTuple, TypeVar

from railqubo.errors import refusal, too_large
from railqubo.importers.inference.problem.runs import Run, Visit
from railqubo.importers.netzgrafik.document import (
    Category,
    LineSection,
    Moment,
    Netzgrafik,
    PortPair,
    Trainrun,
)
from railqubo.importers.report import Journal
from railqubo.limits import Limits
from railqubo.problem.times import DAY_S, to_text

_HOUR_S = 3_600
# Any hour would do. A morning's reads best.
_FIRST_HOUR_S = 6 * _HOUR_S

_Item = TypeVar("_Item")

Port = tuple[int, int]
"""A node and one of its ports, whose ids other nodes may use too."""


class Hop(NamedTuple):
    """A section in one direction."""

    leaves_by: Port
    arrives_by: Port
    departure: Moment
    arrival: Moment
    travel: Moment


class Service(NamedTuple):
    """One direction of one line."""

    hops: list[Hop]
    category: Category
    interval_s: int
    runs: list[Run]
    """In the order in which they leave. Each has a visit at the start of each hop, and one at the end."""
    is_ring: bool
    """Whether it runs on from its last hop into its first."""


class Plan(NamedTuple):
    services: list[Service]
    period_s: int


def read_plan(
    file: str, drawing: Netzgrafik, stations: Mapping[int, str], journal: Journal, limits: Limits
) -> Plan:
    categories = {category.id: category for category in drawing.metadata.trainrun_categories}
    frequencies = {frequency.id: frequency for frequency in drawing.metadata.trainrun_frequencies}
    part_time = {kind.id for kind in drawing.metadata.trainrun_time_categories if kind.day_time_interval}
    sections = defaultdict(list)
    for section in drawing.trainrun_sections:
        for node in (section.source_node_id, section.target_node_id):
            _known(stations, node, f"{file}: section {section.id} names node")
        sections[section.trainrun_id].append(section)
    lines = {line.id: line for line in drawing.trainruns}
    for id_, own in sections.items():
        _known(lines, id_, f"{file}: section {own[0].id} names trainrun")
    intervals = {
        id_: _known(frequencies, line.frequency_id, f"{file}: trainrun {id_} names frequency")
        for id_, line in lines.items()
    }
    period = 60 * lcm(*(intervals[id_].frequency for id_ in sections))
    _check_size(file, period, [60 * intervals[id_].frequency for id_ in sections], limits)
    follower = _Follower(file, drawing, stations, journal)
    services = []
    for line in drawing.trainruns:
        category = _known(categories, line.category_id, f"{file}: trainrun {line.id} names category")
        name = " ".join(filter(None, (category.short_name, line.name))) or f"line {line.id}"
        if line.id not in sections:
            journal.leave_out(
                journal.enter_train(file, name), "single_call", "Lines without a section are left out."
            )
        elif line.trainrun_time_category_id in part_time:
            journal.add(
                "guess", "part_time", "Lines that run only at some hours count as running.", file, [name]
            )
        interval, offset = 60 * intervals[line.id].frequency, 60 * intervals[line.id].offset
        clock = _Clock(sections.get(line.id, []), offset)
        for hops in follower.chains(line, sections.get(line.id, [])):
            visits = follower.visits(name, hops)
            first = _FIRST_HOUR_S + (clock.start(hops, visits) - _FIRST_HOUR_S) % interval
            runs = []
            for start in range(first, first + period, interval):
                train = f"{name} {visits[0].station} {to_text(start)}"[-190:]
                run = Run(train, file, journal.enter_train(file, train), visits, category.short_name or None)
                runs.append(run.moved(start - visits[0].departure))
            services.append(Service(hops, category, interval, runs, follower.is_ring(hops)))
    return Plan(services, period)


class _Clock:
    """Tells in which hour each direction of a line leaves."""

    def __init__(self, sections: Sequence[LineSection], offset: int) -> None:
        self._offset_hours, self._offset_rest = divmod(offset, _HOUR_S)
        departures = (moment for s in sections for moment in (s.source_departure, s.target_departure))
        # The editor counts from the offset. Other programs leave the count out, or only repeat the minute.
        self._is_counted = any((self._hour(moment) or 0) >= self._offset_hours for moment in departures)
        self._arrivals: dict[Port, int] = {}

    def start(self, hops: Sequence[Hop], visits: Sequence[Visit]) -> int:
        minute, hour = visits[0].departure, self._hour(hops[0].departure) if self._is_counted else None
        if hour is None:
            # The way back mirrors the way out about the even hour, as in the editor.
            arrival = self._arrivals.get(hops[0].leaves_by)
            hour = self._offset_hours if arrival is None else round((-arrival - minute) / _HOUR_S)
        self._arrivals[hops[-1].arrives_by] = hour * _HOUR_S + visits[-1].arrival
        return hour * _HOUR_S + minute + self._offset_rest

    def _hour(self, moment: Moment) -> int | None:
        """None if there is no count, or one that does not end on the drawn minute."""
        if moment.consecutive_time is None:
            return None
        hour, rest = divmod(_seconds(moment.consecutive_time - moment.time), _HOUR_S)
        return hour if rest in (0, self._offset_rest) else None


class _Follower:
    def __init__(self, file: str, drawing: Netzgrafik, stations: Mapping[int, str], journal: Journal) -> None:
        self._file, self._stations, self._journal = file, stations, journal
        ties = [(node.id, tie) for node in drawing.nodes for tie in node.transitions]
        self._onward = {here: there for node, tie in ties for here, there in both_ways(node, tie)}
        self._passing = {
            port for node, tie in ties if tie.is_non_stop_transit for port, _ in both_ways(node, tie)
        }

    def chains(self, line: Trainrun, sections: Sequence[LineSection]) -> Iterator[list[Hop]]:
        """A line may be drawn in several pieces, and a ring, which has no end, begins at a stop."""
        forward = [_hop(section, True) for section in sections]
        backward = [] if line.direction == "one_way" else [_hop(section, False) for section in sections]
        waiting = {hop.leaves_by: hop for hop in (*forward, *backward)}
        continued = {self._onward.get(hop.arrives_by) for hop in waiting.values()}
        for first in sorted(waiting, key=lambda port: (port in continued, port in self._passing)):
            hops: list[Hop] = []
            port: Port | None = first
            while port in waiting:
                hops.append(waiting.pop(port))
                port = self._onward.get(hops[-1].arrives_by)
            if hops:
                yield hops

    def is_ring(self, hops: Sequence[Hop]) -> bool:
        return self._onward.get(hops[-1].arrives_by) == hops[0].leaves_by

    def visits(self, name: str, hops: Sequence[Hop]) -> tuple[Visit, ...]:
        """The minutes past the hour are what the drawing shows. The travel time only gives the hours."""
        now = _seconds(hops[0].departure.time)
        visits = [Visit(self._stations[hops[0].leaves_by[0]], now, now)]
        for hop, onward in zip(hops, [*hops[1:], None], strict=True):
            station, travel = self._stations[hop.arrives_by[0]], _seconds(hop.travel.time)
            shown = (_seconds(hop.arrival.time) - now) % _HOUR_S
            taken = shown + _HOUR_S * max(0, round((travel - shown) / _HOUR_S))
            if taken != travel:
                message = (
                    "The minutes at the ends of these sections disagree with their travel time, and are kept."
                )
                item = f"{name} {visits[-1].station} to {station}"
                self._journal.add("guess", "travel_time", message, self._file, [item])
            stay = (_seconds(onward.departure.time) - now - taken) % _HOUR_S if onward else 0
            stops = not onward or stay > 0 or hop.arrives_by not in self._passing
            visits.append(Visit(station, now + taken, now + taken + stay, stops))
            now += taken + stay
        return tuple(visits)


def both_ways(node: int, tie: PortPair) -> list[tuple[Port, Port]]:
    one, other = (node, tie.first), (node, tie.second)
    return [(one, other), (other, one)]


def _hop(section: LineSection, is_forward: bool) -> Hop:
    source = section.source_node_id, section.source_port_id
    target = section.target_node_id, section.target_port_id
    if is_forward:
        return Hop(source, target, section.source_departure, section.target_arrival, section.travel_time)
    travel = section.backward_travel_time or section.travel_time
    return Hop(target, source, section.target_departure, section.source_arrival, travel)


def _seconds(minutes: float) -> int:
    return round(minutes * 60)


def _known(items: Mapping[int, _Item], id_: int, subject: str) -> _Item:
    if id_ not in items:
        raise refusal(f"{subject} {id_}, which the file does not have.")
    return items[id_]


def _check_size(file: str, period: int, intervals: Sequence[int], limits: Limits) -> None:
    if not intervals:
        raise refusal(f"{file} has no line with a section.")
    if period > DAY_S:
        raise too_large(
            f"{file}: its intervals repeat together every {period // 60:,} minutes, and the limit is a day."
        )
    if (trains := sum(period // interval for interval in intervals)) > limits.trains:
        raise too_large(
            f"{file} makes at least {trains:,} trains, and the limit is {limits.trains:,}."
            + limits.how_to_raise("trains")
        )
