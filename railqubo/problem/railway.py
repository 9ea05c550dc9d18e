"""The one form that a `network` and a `corridor` both take: stations, directed sections and routes.

A station is known by its position in `stations`. Section i, run from its `from` to its `to`, is the directed
section 2i, and run the other way 2i + 1.
"""

import heapq
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

from railqubo.problem.network import Corridor, MaintenanceWindow, Network, PlatformGroup, Station
from railqubo.problem.rail_problem import TimetablingProblem

EQUAL_KM = 1e-6


class Span(NamedTuple):
    """A section, with its defaults filled in."""

    start: int
    end: int
    km: float | None
    """None where it is not known. Such a section counts as 1 km in finding a route."""
    is_single: bool = False
    one_at_a_time: bool = False


class TrackGroup(NamedTuple):
    """Tracks of one station that are alike."""

    position: int
    number: int
    """Its place in the station's `platforms`. 0 for `tracks`, and -1 where no group fits the call."""
    capacity: int
    names: tuple[str, ...] = ()


class RouteError(ValueError):
    """No way leads from one station to another, or two ways are equally short."""

    def __init__(self, start: int, goal: int, ways: Iterable[list[int]] = ()) -> None:
        super().__init__(start, goal)
        self.start, self.goal, self.ways = start, goal, list(ways)


class Railway:
    """For valid stations and sections."""

    def __init__(self, given: Corridor | Network, period_s: int | None = None) -> None:
        self.stations, self.headway, self.maintenance = given.stations, given.headway, given.maintenance
        self.period_s = period_s or 0
        """0 if the timetable does not repeat."""
        self.is_corridor = isinstance(given, Corridor)
        self.field = "corridor" if self.is_corridor else "network"
        """For JSON pointers."""
        self.shortest_stay_s = 0 if self.is_corridor else 1
        """How long a call of no length holds its track, before `reoccupy_s`."""
        self.ids = [station.id for station in self.stations]
        self.positions = {name: position for position, name in enumerate(self.ids)}
        listed = given.sections if isinstance(given, Network) else None
        self.is_line = not listed
        """Whether the stations are in the order of one line, each joined to the next."""
        self.sections = [
            self._span(self.positions[s.from_], self.positions[s.to], s.km, s.tracks == 1, s.one_at_a_time)
            for s in listed or []
        ] or [self._span(start, start + 1) for start in range(len(self.stations) - 1)]
        self.neighbours: list[dict[int, int]] = [{} for _ in self.stations]
        """For each station, the directed section to each neighbour. A corridor has one direction only."""
        for index, section in enumerate(self.sections):
            self.neighbours[section.start][section.end] = 2 * index
            if not self.is_corridor:
                self.neighbours[section.end][section.start] = 2 * index + 1
        self.is_limited = [s.tracks is not None or s.platforms is not None for s in self.stations]
        """Whether tracks are counted, at each station."""
        self.through = [self._has_through_line(position) for position in range(len(self.stations))]
        """Whether a passing train needs no track, at each station."""
        self._trees: dict[int, dict[int, list[int]]] = {}
        self._ways: dict[tuple[int, int], list[int]] = {}
        self._groups: dict[tuple[int, int | None, int | None], TrackGroup] = {}

    def _span(
        self, start: int, end: int, km: float | None = None, is_single: bool = False, alone: bool = False
    ) -> Span:
        here, there = self.stations[start].km, self.stations[end].km
        if km is None and here is not None and there is not None:
            km = abs(here - there)
        return Span(start, end, km, is_single, alone)

    def _has_through_line(self, position: int) -> bool:
        station = self.stations[position]
        if station.through is not None:
            return station.through
        sections = self.neighbours[position].values()
        on_single_line = bool(sections) and all(self.sections[way >> 1].is_single for way in sections)
        return not (self.is_limited[position] and on_single_line)

    def name(self, position: int) -> str:
        """The station as messages call it."""
        return station_name(self.stations[position])

    def ends(self, directed: int) -> tuple[int, int]:
        start, end = self.sections[directed >> 1][:2]
        return (end, start) if directed & 1 else (start, end)

    def between(self, directed: int) -> str:
        """The section as messages call it."""
        return "between {} and {}".format(*map(self.name, self.ends(directed)))

    def clear_s(self, position: int) -> int:
        """For a train that leaves this station into a section that another has cleared."""
        given = [headway for headway in (self.stations[position].headway, self.headway) if headway]
        values = [headway.clear_s for headway in given] + [headway.departure_s for headway in given]
        return next(value for value in values if value is not None)

    def track_group(self, position: int, previous: int | None, following: int | None) -> TrackGroup | None:
        """The tracks for a call between these neighbours. None if the station has no limit."""
        station = self.stations[position]
        if station.platforms is None:
            return None if station.tracks is None else TrackGroup(position, 0, station.tracks)
        if (call := (position, previous, following)) not in self._groups:
            self._groups[call] = self._platform_group(station.platforms, *call)
        return self._groups[call]

    def _platform_group(
        self, platforms: list[PlatformGroup], position: int, previous: int | None, following: int | None
    ) -> TrackGroup:
        before, after = (None if at is None else self.stations[at].id for at in (previous, following))
        for number, group in enumerate(platforms):
            is_general = group.from_ is None and group.to is None
            if is_general or before in (group.from_ or ()) or after in (group.to or ()):
                return TrackGroup(position, number, len(group.tracks), tuple(group.tracks))
        return TrackGroup(position, -1, 0)

    def closed_sections(self, window: MaintenanceWindow) -> list[int]:
        """The directed sections that a window closes."""
        if not (window.from_station or window.to_station):
            return [way for neighbours in self.neighbours for way in neighbours.values()]
        first = self.positions.get(window.from_station or "", 0)
        last = self.positions.get(window.to_station or "", len(self.stations) - 1)
        ways = [self.neighbours[here][there] for here, there in pairwise(self.route([first, last]))]
        both = [way for way in ways if not window.one_way or self.sections[way >> 1].is_single]
        return ways if self.is_corridor else ways + [way ^ 1 for way in both]

    def route(self, points: Iterable[int]) -> list[int]:
        """Every station on the way through these, in order. Raises `RouteError`."""
        start, *goals = points
        way = [start]
        for goal in goals:
            if goal in self.neighbours[way[-1]]:
                way.append(goal)
            elif goal != way[-1]:
                way += self._shortest_way(way[-1], goal)[1:]
        return way

    def kms_along(self, route: list[int]) -> list[float | None]:
        """Where each station of a route lies on it, as far as that is known."""
        if self.is_line:
            return [self.stations[position].km for position in route]
        lengths = [self.sections[self.neighbours[a][b] >> 1].km for a, b in pairwise(route)]
        known = [km for km in lengths if km is not None]
        if not known:
            return [None] * len(route)
        return [0.0, *accumulate(sum(known) / len(known) if km is None else km for km in lengths)]

    def _shortest_way(self, start: int, goal: int) -> list[int]:
        if self.is_line and (goal > start or not self.is_corridor):
            return list(range(start, goal + 1) if goal > start else range(start, goal - 1, -1))
        if (start, goal) not in self._ways:
            self._ways[start, goal] = self._only_shortest_way(start, goal)
        return self._ways[start, goal]

    def _only_shortest_way(self, start: int, goal: int) -> list[int]:
        if start not in self._trees:
            self._trees[start] = self._predecessors(start)
        before = self._trees[start]
        if goal not in before:
            raise RouteError(start, goal)

        def back_from(position: int) -> list[int]:
            way = [position]
            while way[-1] != start:
                way.append(before[way[-1]][0])
            return way[::-1]

        way = back_from(goal)
        for index, position in enumerate(way):
            for other in before[position][1:]:
                if position not in (rival := back_from(other)) and not set(rival) & set(way[index:]):
                    raise RouteError(start, goal, [way, rival + way[index:]])
        return way

    def _predecessors(self, start: int) -> dict[int, list[int]]:
        """Dijkstra's search. For each station, its neighbours on the shortest ways to it."""
        distances: dict[int, float] = {}
        before: dict[int, list[int]] = {}
        queue = [(0.0, start, -1)]
        while queue:
            distance, here, last = heapq.heappop(queue)
            if here in distances:
                if here != start and distance <= distances[here] + EQUAL_KM:
                    before[here].append(last)
                continue
            distances[here], before[here] = distance, [last]
            for there, way in self.neighbours[here].items():
                km = self.sections[way >> 1].km
                onward = distance + (1 if km is None else km)
                if there not in distances or onward <= distances[there] + EQUAL_KM:
                    heapq.heappush(queue, (onward, there, here))
        return before


def station_name(station: Station) -> str:
    """Its name with its id, since people know the one and the input holds the other."""
    return station.id if station.name in (None, station.id) else f"{station.name} ({station.id})"


def railway_of(problem: TimetablingProblem) -> Railway:
    given = problem.network or problem.corridor
    assert given is not None
    return Railway(given, problem.period_s)
