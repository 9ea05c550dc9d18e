"""Finds the one shortest route between two stations, at a cost that follows the route and not the network.

Branches that lead nowhere else are cut off first, since a route can only climb out of one or down into one.
In the core that is left, distances to a few landmarks steer the search (Goldberg and Harrelson's ALT).
"""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from itertools import pairwise
from math import inf
from operator import sub
from typing import NamedTuple

EQUAL_KM = 1e-6
_LANDMARKS = 8


class RouteError(ValueError):
    """No route leads from one station to another, or two are equally short."""

    def __init__(self, start: int, goal: int, ways: Iterable[list[int]] = ()) -> None:
        super().__init__(start, goal)
        self.start, self.goal, self.ways = start, goal, list(ways)


class _Search(NamedTuple):
    distances: dict[int, float]
    before: dict[int, list[int]]
    """For each station reached, its neighbours on the shortest routes to it. The start has -1."""

    def route_to(self, station: int) -> list[int]:
        route = [station]
        while (station := self.before[station][0]) >= 0:
            route.append(station)
        return route[::-1]


class RouteFinder:
    def __init__(self, kms: list[dict[int, float]]) -> None:
        """`kms` has each station's distance to each neighbour, which is the same both ways."""
        self._kms, self._core = kms, [dict(own) for own in kms]
        self._inward: dict[int, int] = {}
        """For a station on a branch, its neighbour towards the core."""
        tips = [station for station, own in enumerate(kms) if len(own) == 1]
        for tip in tips:
            if self._core[tip]:
                self._inward[tip] = inner = self._core[tip].popitem()[0]
                del self._core[inner][tip]
                tips += [inner] * (len(self._core[inner]) == 1)
        self._cut_at = {station: turn for turn, station in enumerate(self._inward)}
        self._to_landmarks: list[tuple[float, ...]] = []
        self._searched = 0

    def shortest(self, start: int, goal: int) -> list[int]:
        """Raises `RouteError`."""
        head, tail = [start], [goal]
        # A station is cut off before its inward neighbour, so moving the earlier end never passes the other.
        while head[-1] != tail[-1] and (head[-1] in self._inward or tail[-1] in self._inward):
            end = head if self._cut_at.get(head[-1], inf) < self._cut_at.get(tail[-1], inf) else tail
            end.append(self._inward[end[-1]])
        climbed = sum(self._kms[here][there] for here, there in pairwise(head))
        routes = self._core_routes(head[-1], tail[-1], climbed)
        routes = [head[:-1] + route + tail[-2::-1] for route in routes]
        if len(routes) != 1:
            raise RouteError(start, goal, routes)
        return routes[0]

    def _core_routes(self, start: int, goal: int, climbed: float) -> list[list[int]]:
        """None, the shortest, or two that are equally short."""
        if start == goal:
            return [[start]]
        # Landmarks are placed once the searches without them have cost as much as that will.
        if not self._to_landmarks and self._searched > _LANDMARKS * (len(self._core) - len(self._inward)):
            self._place_landmarks(start)
        marks = self._to_landmarks
        bound = (lambda at: max(map(abs, map(sub, marks[at], marks[goal])))) if marks else None
        found = self._search(start, goal, climbed, bound)
        if goal not in found.before:
            return []
        if bound and any(len(found.before[station]) > 1 for station in found.route_to(goal)):
            # Which of several equal routes are named must not depend on the landmarks.
            found = self._search(start, goal, climbed)
        route = found.route_to(goal)
        for index, station in enumerate(route):
            for rival in map(found.route_to, found.before[station][1:]):
                if set(rival).isdisjoint(route[index:]):
                    return [route, rival + route[index:]]
        return [route]

    def _place_landmarks(self, start: int) -> None:
        """Each lies as far as can be from those before it. Stations that they cannot reach get no bound."""
        nearest, tables = self._search(start).distances, []
        for _ in range(_LANDMARKS):
            tables.append(self._search(max(nearest, key=nearest.__getitem__)).distances)
            nearest = {station: min(km, tables[-1][station]) for station, km in nearest.items()}
        self._to_landmarks = [tuple(table.get(at, 0) for table in tables) for at in range(len(self._core))]

    def _search(
        self, start: int, goal: int = -1, climbed: float = 0, bound: Callable[[int], float] | None = None
    ) -> _Search:
        """Dijkstra's search, or A* with a `bound` on the km still to go. It ends once no tie is possible."""
        distances, before = found = _Search({}, {})
        queue, longest = [(climbed, climbed, start, -1)], inf
        while queue and queue[0][0] <= longest:
            _, distance, here, last = heappop(queue)
            if here in distances:
                if here != start and distance <= distances[here] + EQUAL_KM:
                    before[here].append(last)
                continue
            distances[here], before[here] = distance, [last]
            if here == goal:
                longest = distance + 2 * EQUAL_KM
            for there, km in self._core[here].items():
                onward = distance + km
                if there not in distances or onward <= distances[there] + EQUAL_KM:
                    heappush(queue, (onward + bound(there) if bound else onward, onward, there, here))
        self._searched += len(distances)
        return found
