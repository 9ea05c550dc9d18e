"""Works out a network from trains that run both ways, skip stations and branch off.

Every two stations that a train lists one after the other begin as a section. From the longest down, a section
is then dropped if the trains on it may have gone by other stations instead.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median

from railqubo.importers.inference.problem.runs import Pair, Run, unordered
from railqubo.importers.inference.railway.track_map import Length, Point, TrackMap, hop_lengths, interleaved

# A way by one other station that takes no more than this multiple of the time needs no search for a better.
_CLOSE = 1.15
_ROUNDS = 3
_ROUTES_ASKED = 15
_NOMINAL_KM_PER_S = 0.025


class Survey:
    """`known` holds sections that the user gave, with any km. They stay, and trains keep to them. The
    `certain` ones stay too, but say nothing of other trains.
    """

    def __init__(
        self,
        runs: Iterable[Run],
        points: Mapping[str, Point],
        known: Mapping[Pair, float | None],
        certain: Collection[Pair] = (),
    ) -> None:
        parts = [part for run in runs for part in run.one_way_parts()]
        self.map = TrackMap(points)
        self.trains = Counter(part.stations for part in parts)
        """How many trains list each sequence of stations."""
        self.unsure: set[Pair] = set()
        """Neighbours whose order no train shows."""
        self._listed, self._known = list(self.trains), known
        self._settled = {*known, *certain}
        self._routes = [list(stations) for stations in self._listed]
        self._members = [set(stations) for stations in self._listed]
        self._users: dict[Pair, set[int]] = defaultdict(set)
        self._callers: dict[str, set[int]] = defaultdict(set)
        for number, stations in enumerate(self._listed):
            for station in stations:
                self._callers[station].add(number)
            for here, there in pairwise(stations):
                self._users[unordered(here, there)].add(number)
        hops = hop_lengths(parts)
        speeds = [length.km / length.seconds for length in hops.values() if length.km]
        self._km_per_s = median(speeds) if speeds else _NOMINAL_KM_PER_S
        self._follow_known_sections(hops)
        for _ in range(_ROUNDS):
            self._drop_skips()
            if not self._interleave_neighbours():
                break
        self.map.routes = dict(zip(self._listed, self._routes, strict=True))

    def _follow_known_sections(self, hops: Mapping[Pair, Length]) -> None:
        given = TrackMap({})
        for pair, km in self._known.items():
            given.join(*pair, Length(km or 1))
        for pair, length in hops.items():
            self.map.join(*pair, length)
        for pair, km in self._known.items():
            seen = hops.get(pair, Length((km or 1) / self._km_per_s))
            self.map.join(*pair, seen._replace(km=km or seen.km))
        for pair in hops:
            if pair not in self._known and all(station in given.neighbours for station in pair):
                for number in sorted(self._users[pair]):
                    if way := given.shortest_way(*pair, self._members[number]):
                        self._divert(way, [number])

    def _drop_skips(self) -> None:
        def extent(pair: Pair) -> float:
            seconds, km = self.map.neighbours[pair[0]][pair[1]]
            return km or self.map.straight_km(pair) or seconds * self._km_per_s

        for pair in sorted(self.map.pairs(), key=extent, reverse=True):
            if pair not in self._settled and (way := self._way_skipped(*pair)):
                inner = way[1:-1]
                self._divert(way, [n for n in self._users[pair] if self._members[n].isdisjoint(inner)])

    def _way_skipped(self, start: str, end: str) -> list[str] | None:
        hop, elsewhere = self.map.neighbours[start][end], self._called_elsewhere((start, end))

        def fits(way: list[str]) -> bool:
            return self.map.could_skip(way, hop, lambda: self._is_shown(way))

        def misfit(way: list[str]) -> tuple[float, str]:
            seconds, km = self.map.length(way)
            if km is None or hop.km is None:
                return seconds / hop.seconds, way[1]
            # Of a fast and a slow line side by side, the running time tells which one the train took.
            return 1 + 5 * abs(km / hop.km - 1) + abs(seconds / hop.seconds - 1) / 4, way[1]

        between = (self.map.neighbours[start].keys() & self.map.neighbours[end].keys()) - elsewhere
        ways = [way for station in between if fits(way := [start, station, end])]
        if not ways or min(map(misfit, ways))[0] > _CLOSE:
            found = self.map.shortest_way(start, end, elsewhere, hop)
            ways += [found] if found and fits(found) else []
        return min(ways, key=misfit, default=None)

    def _called_elsewhere(self, pair: Pair) -> set[str]:
        """Stations that cannot lie inside a section, since most of its trains are there at other times."""
        users = sorted(self._users[pair])
        users = users[:: len(users) // _ROUTES_ASKED + 1]
        seen = Counter(itertools.chain.from_iterable(self._routes[number] for number in users))
        return {station for station, count in seen.items() if 2 * count >= len(users)}

    def _is_shown(self, way: Sequence[str]) -> bool:
        for number in self._callers[way[0]] & self._callers[way[-1]]:
            stations = self._listed[number]
            first, last = sorted((stations.index(way[0]), stations.index(way[-1])))
            if not set(way[1:-1]).isdisjoint(stations[first:last]):
                return True
        return False

    def _divert(self, way: Sequence[str], numbers: Sequence[int]) -> None:
        """Lead these routes along the way, in place of the section between its ends."""
        pair, inner = unordered(way[0], way[-1]), list(way[1:-1])
        for number in numbers:
            route = self._routes[number]
            start, end = route.index(way[0]), route.index(way[-1])
            route[min(start, end) + 1 : max(start, end)] = inner if start < end else inner[::-1]
            self._members[number].update(inner)
        for here, there in pairwise(way):
            self._users[unordered(here, there)].update(numbers)
        self._users[pair].difference_update(numbers)
        if not self._users[pair]:
            self.map.part(*pair)

    def _interleave_neighbours(self) -> bool:
        """Make one line of two ways whose stations no train serves together, if they can be one."""
        found = False
        for chain in sorted(set(self._chains()), key=lambda chain: (len(chain), chain)):
            if self._is_plain(chain) and (merged := self._merged(chain)):
                order, lengths, other = merged
                for (here, there), length in zip(pairwise(order), lengths, strict=True):
                    if there not in self.map.neighbours[here]:
                        self.map.join(here, there, length)
                        self.unsure.add(unordered(here, there))
                for here, there in (*pairwise(chain), *pairwise(other)):
                    if len(way := order[order.index(here) : order.index(there) + 1]) > 2:
                        self._divert(way, list(self._users[unordered(here, there)]))
                found = True
        return found

    def _chains(self) -> Iterator[tuple[str, ...]]:
        """Stretches that a train runs through, without a junction inside: whole, and station by station."""
        for route in self._routes:
            start = 0
            for index, station in enumerate(route[1:], 1):
                if len(self.map.neighbours[station]) == 2 and index < len(route) - 1:
                    yield _either_way(route[index - 1 : index + 2])
                    continue
                if index - start > 2:
                    yield _either_way(route[start : index + 1])
                start = index

    def _is_plain(self, chain: Sequence[str]) -> bool:
        neighbours = self.map.neighbours
        return all(
            neighbours[station].keys() == {before, after}
            for before, station, after in zip(chain, chain[1:], chain[2:], strict=False)
        )

    def _merged(self, chain: Sequence[str]) -> tuple[list[str], list[Length], list[str]] | None:
        users = {number for pair in pairwise(chain) for number in self._users[unordered(*pair)]}
        visited = set().union(*(self._members[number] for number in users))
        other = self.map.shortest_way(chain[0], chain[-1], visited, self.map.length(chain))
        if other is None or any(
            unordered(*pair) in self._settled for pair in (*pairwise(chain), *pairwise(other))
        ):
            return None
        merged = interleaved(self.map, chain, other)
        return (*merged, other) if merged else None


def _either_way(way: list[str]) -> tuple[str, ...]:
    return tuple(min(way, way[::-1]))
