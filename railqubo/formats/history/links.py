"""The network that trains reveal, for finding ways that no single train covers."""

import heapq
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise

Pattern = dict[str, int]
"""Stations in the order of one train, with its time at each."""


class Links:
    """The least time between each two stations that some train lists one after the other."""

    def __init__(self, patterns: Iterable[Pattern]) -> None:
        self._seconds: dict[str, dict[str, int]] = defaultdict(dict)
        for pattern in patterns:
            for (here, left), (there, reached) in pairwise(pattern.items()):
                seconds = min(abs(reached - left), self._seconds[here].get(there, abs(reached - left)))
                self._seconds[here][there] = self._seconds[there][here] = seconds

    def indirectness(self, chain: Pattern) -> float:
        """The chain's time as a multiple of the least between its ends. One that doubles back has more."""
        start, *_, end = chain
        quickest = next(self.chains(start, {end}))[end]
        return chain[end] / max(1, min(quickest, self._seconds[start].get(end, quickest)))

    def chains(self, start: str, goals: Container[str]) -> Iterator[Pattern]:
        """The quickest way to each goal that leads through some other station, and through no goal."""
        queue: list[tuple[int, str, str]] = [(0, start, start)]
        came_from: dict[str, tuple[str, int]] = {}
        while queue:
            time, station, previous = heapq.heappop(queue)
            if station in came_from:
                continue
            came_from[station] = previous, time
            if station in goals and station != start:
                way = [station]
                while way[-1] != start:
                    way.append(came_from[way[-1]][0])
                yield {stop: came_from[stop][1] for stop in reversed(way)}
                continue
            for following, seconds in self._seconds[station].items():
                if station != start or following not in goals:
                    heapq.heappush(queue, (time + seconds, following, station))
