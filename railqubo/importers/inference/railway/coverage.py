"""The part of a railway that a problem covers, and the parts of trains that run on it."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from functools import cache
from itertools import pairwise

from railqubo.importers.inference.problem.runs import Pair, Run, Visit, unordered
from railqubo.importers.inference.railway.track_map import TrackMap
from railqubo.importers.report import Journal

# A train that calls off the line has left it, if it takes this many times as long as any that stays on it.
_DETOUR = 1.5


class Coverage(ABC):
    stations: list[str]
    pairs: list[Pair]
    """The sections, each once."""

    @abstractmethod
    def parts(self, run: Run) -> list[Run]:
        """Each with its route."""

    def report(self, run: Run, parts: Sequence[Run], journal: Journal) -> None:
        """Say what became of a run."""
        if not parts and len(set(run.stations).intersection(self.stations)) > 1:
            message = "Trains that run the other way or by another route are left out."
            journal.leave_out(run.ticket, "other_direction", message)
        elif not parts:
            message = "Trains with fewer than two calls on the line are left out."
            journal.leave_out(run.ticket, "off_corridor", message)
        elif len(parts) > 1:
            message = (
                "Trains that turn back, or leave the line and rejoin it, become one train for each part."
            )
            journal.add("changed", "split", message, run.file, [run.id])
        elif len(parts[0].visits) < len(run.visits):
            message = "Calls off the line are left out of these trains."
            journal.add("skipped", "clipped", message, run.file, [run.id])

    def take(self, runs: Sequence[Run], journal: Journal) -> list[Run]:
        kept = []
        for run in runs:
            parts = self.parts(run)
            self.report(run, parts, journal)
            kept += parts
        return kept


class WholeNetwork(Coverage):
    def __init__(self, track_map: TrackMap) -> None:
        self._routes = track_map.routes
        self.stations = _line_by_line(track_map)
        rank = {station: number for number, station in enumerate(self.stations)}
        self.pairs = [
            (earlier, station)
            for station in self.stations
            for earlier in track_map.neighbours[station]
            if rank[earlier] < rank[station]
        ]

    def parts(self, run: Run) -> list[Run]:
        return [part._replace(route=tuple(self._routes[part.stations])) for part in run.one_way_parts()]


class Line(Coverage):
    """One line, given as its stations in each direction that is taken.

    `complete`: it holds all its stations, so a train that calls elsewhere has surely left it.
    `cutoffs`: pairs of its stations that another route joins directly.
    """

    def __init__(
        self,
        directions: Sequence[Sequence[str]],
        runs: Sequence[Run],
        complete: bool,
        cutoffs: Container[Pair] = (),
    ) -> None:
        self._directions = [_Direction(stations, runs, complete, cutoffs) for stations in directions]
        self.stations = list(dict.fromkeys(station for stations in directions for station in stations))
        pairs: dict[Pair, Pair] = {}
        for stations in directions:
            for pair in pairwise(stations):
                pairs.setdefault(unordered(*pair), pair)
        self.pairs = list(pairs.values())

    def parts(self, run: Run) -> list[Run]:
        parts = [part for direction in self._directions for part in direction.parts(run)]
        return sorted(parts, key=lambda part: part.visits[0].departure)

    def report(self, run: Run, parts: Sequence[Run], journal: Journal) -> None:
        if any(direction.is_passed_at_an_end(run) for direction in self._directions):
            message = (
                "These trains pass an end of the line without a listed time, so they use more of it than "
                "the problem shows. Choose ends at which all trains call."
            )
            journal.add("skipped", "passes_end", message, run.file, [run.id])
        super().report(run, parts, journal)


class _Direction:
    def __init__(
        self, line: Sequence[str], runs: Sequence[Run], complete: bool, cutoffs: Container[Pair]
    ) -> None:
        self._line = tuple(line)
        self._position = {station: position for position, station in enumerate(line)}
        self._complete, self._cutoffs = complete, cutoffs
        self._slowest: Callable[[str, str], int | None] = cache(self._slowest_on_line)
        self._leaving: dict[str, list[tuple[Run, int]]] = defaultdict(list)
        for run in () if complete else runs:
            for index, visit in enumerate(run.visits):
                self._leaving[visit.station].append((run, index))
        self._before: set[str] = set()
        self._after: set[str] = set()
        for way in {run.stations for run in runs}:
            on_line = [index for index, station in enumerate(way) if station in self._position]
            if len(on_line) > 1 and way[on_line[0]] == line[0]:
                self._before.update(way[: on_line[0]])
            if len(on_line) > 1 and way[on_line[-1]] == line[-1]:
                self._after.update(way[on_line[-1] + 1 :])

    def parts(self, run: Run) -> list[Run]:
        parts: list[list[Visit]] = []
        strayed = False
        for visit in run.visits:
            if visit.station not in self._position:
                strayed = True
                continue
            if parts and self._continues(parts[-1][-1], visit, strayed):
                parts[-1].append(visit)
            else:
                parts.append([visit])
            strayed = False
        return [run.part(part)._replace(route=self._route(part)) for part in parts if len(part) > 1]

    def is_passed_at_an_end(self, run: Run) -> bool:
        last = len(self._position) - 1
        return any(
            (here in self._before and (self._position.get(there, 0) > 0 or there in self._after))
            or (there in self._after and self._position.get(here, last) < last)
            for here, there in pairwise(run.stations)
        )

    def _route(self, visits: Sequence[Visit]) -> tuple[str, ...]:
        return self._line[self._position[visits[0].station] : self._position[visits[-1].station] + 1]

    def _continues(self, previous: Visit, visit: Visit, strayed: bool) -> bool:
        if self._position[visit.station] <= self._position[previous.station]:
            return False
        if not strayed or self._complete:
            return not strayed and unordered(previous.station, visit.station) not in self._cutoffs
        slowest = self._slowest(previous.station, visit.station)
        return slowest is None or visit.arrival - previous.departure <= _DETOUR * slowest

    def _slowest_on_line(self, start: str, end: str) -> int | None:
        times = []
        for run, index in self._leaving[start]:
            for visit in run.visits[index + 1 :]:
                if visit.station == end:
                    times.append(visit.arrival - run.visits[index].departure)
                if visit.station in (start, end) or visit.station not in self._position:
                    break
        return max(times, default=None)


def _line_by_line(track_map: TrackMap) -> list[str]:
    """The stations of the longest route in its order, and then each branch in its own."""
    routes = sorted(track_map.routes.values(), key=len, reverse=True)
    order = dict.fromkeys(station for route in routes for station in route)
    order |= dict.fromkeys(station for station, others in track_map.neighbours.items() if others)
    ends = [station for station in order if len(track_map.neighbours[station]) == 1]
    if len(ends) == 2 and len(line := track_map.shortest_way(ends[0], ends[1]) or []) == len(order):
        return line
    return list(order)
