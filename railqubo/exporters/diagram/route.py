"""The way through the network along which a diagram is drawn."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, pairwise

from railqubo.errors import InputError, refusal
from railqubo.exporters.trains import Run, is_in_line_order, station_label
from railqubo.problem.railway import Railway, RouteError, Way
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.validation.faults import quoted, suggestion
from railqubo.problem.validation.names import station_named


class Route:
    """A row is a station's place on the route, from the top of the diagram."""

    def __init__(self, railway: Railway, positions: list[int], track: str | None = None) -> None:
        """With the id of a `track`, it has only the runs on that one."""
        self.positions, self.track, self._railway = positions, track, railway
        self.stations = [railway.stations[position] for position in positions]
        self.names = [station_label(railway, position) for position in positions]
        self.rows = {position: row for row, position in enumerate(positions)}
        self.ways = [railway.neighbours[here][there] for here, there in pairwise(positions)]
        """The way below each row, run downwards."""
        self.is_single = [railway.section_of(way).is_single for way in self.ways]
        self.tracks = [[track.id for track in railway.section_of(way).tracks] for way in self.ways]
        self._has_through_line = [railway.through[position] for position in positions]
        self.kms = self._kilometre_posts(railway) or railway.kms_along(positions)

    def _kilometre_posts(self, railway: Railway) -> list[float | None] | None:
        """The stations' own km, if they count one way along the route and agree with its sections."""
        posts = [station.km for station in self.stations if station.km is not None]
        length = sum(railway.section_of(way).km or 0 for way in self.ways)
        is_ordered = len(posts) == len(self.stations) and sorted(posts) in (posts, posts[::-1])
        return list(posts) if is_ordered and abs(abs(posts[-1] - posts[0]) - length) < 0.05 else None

    def has_no_loop(self, row: int) -> bool:
        """Whether the station lies on single track, and has no room for two trains to cross."""
        station = self.stations[row]
        tracks = (
            sum(len(group.tracks) for group in station.platforms) if station.platforms else station.tracks
        )
        is_small = tracks is not None and tracks + self._has_through_line[row] < 2
        return is_small and any(self.is_single[max(row - 1, 0) : row + 1])

    def places(self) -> list[float]:
        """From 0 at the first station to 1 at the last. Stations without km are spread evenly."""
        known = [(row, km) for row, km in enumerate(self.kms) if km is not None]
        lengths = [1.0] * len(self.ways)
        if len(known) > 1 and known[0][1] != known[-1][1]:
            lengths = [abs(known[-1][1] - known[0][1]) / (known[-1][0] - known[0][0])] * len(lengths)
            for (first, here), (last, there) in pairwise(known):
                lengths[first:last] = [abs(there - here) / (last - first)] * (last - first)
        distances = [0.0, *accumulate(lengths)]
        return [distance / distances[-1] for distance in distances]

    def stretches(self, run: Run) -> list[list[TimedCall]]:
        """The parts of a run that lie on the route, with rows in place of positions."""
        parts: list[list[TimedCall]] = [[]]
        for call in run.calls:
            row = self.rows.get(call.position)
            if parts[-1] and (row is None or not self._shows(parts[-1][-1], row)):
                parts.append([])
            if row is not None:
                parts[-1].append(TimedCall(row, *call[1:]))
        return [part for part in parts if len(part) > 1]

    def _shows(self, call: TimedCall, row: int) -> bool:
        return abs(row - call.position) == 1 and (not self.track or self.way_of(call, row).name == self.track)

    def way_of(self, call: TimedCall, row: int) -> Way:
        """On which a call of a stretch leaves for the next row."""
        railway = self._railway
        return railway.ways[
            railway.onward[self.positions[call.position], self.positions[row]][call.section_track]
        ]

    def way_names(self) -> list[list[list[str]]]:
        """Below each row: the ids of the tracks that lead down, and of those that lead up."""
        railway = self._railway
        return [
            [
                [railway.ways[way].name for way in railway.onward.get(run, ())]
                for run in ((top, bottom), (bottom, top))
            ]
            for top, bottom in pairwise(self.positions)
        ]

    def on_track(self, track: str) -> "Route":
        """Raises `InputError`."""
        if track not in (known := list(dict.fromkeys(chain(*self.tracks)))):
            message = f"There is no track {quoted(track)} between {self.names[0]} and {self.names[-1]}."
            raise refusal(message + suggestion(track, known), "/track")
        return Route(self._railway, self.positions, track)


def route_through(railway: Railway, names: Sequence[str]) -> Route:
    """Stations by id or name, in a list or in one text with commas. Raises `InputError`."""
    if len(names) == 1:
        names = [name.strip() for name in names[0].replace("，", ",").split(",")]
    try:
        positions = railway.route(station_named(railway, name, "/route") for name in names)
    except RouteError as error:
        ends = f"from {railway.name(error.start)} to {railway.name(error.goal)}"
        if error.ways:
            raise _refusal(f"Two ways {ends} are equally short. Add a station between them.") from None
        raise _refusal(f"No route leads {ends}.") from None
    if len(positions) < 2:
        raise _refusal("A route needs two stations or more: its ends, and any that it leads through.")
    position, visits = Counter(positions).most_common(1)[0]
    if visits > 1:
        raise _refusal(f"The route comes to {railway.name(position)} twice. Give its stations in order.")
    return Route(railway, positions)


def main_routes(railway: Railway, runs: Sequence[Run]) -> Iterator[Route]:
    """Routes that between them show every run. Each has the most train-km of those not shown yet."""
    if is_in_line_order(railway):
        yield Route(railway, list(range(len(railway.stations))))
        return
    paths = Counter(tuple(call.position for call in run.calls) for run in runs)
    unshown: dict[int, float] = {}
    for path, trains in paths.items():
        for section in _sections(railway, path):
            unshown[section] = unshown.get(section, 0) + trains * (railway.sections[section].km or 1)

    def worth(path: Sequence[int]) -> float:
        return sum(unshown.get(section, 0) for section in _sections(railway, path))

    queue = sorted((-worth(path), path) for path in paths) or [(0, railway.ends(0))]
    while queue:
        listed, path = heapq.heappop(queue)
        if (left := worth(path)) < -listed:
            if left:
                heapq.heappush(queue, (-left, path))
            continue
        route = Route(railway, _to_the_next_junctions(railway, list(path)))
        for way in route.ways:
            unshown.pop(railway.ways[way].section, None)
        yield route


def _sections(railway: Railway, path: Sequence[int]) -> Iterator[int]:
    return (railway.ways[railway.neighbours[here][there]].section for here, there in pairwise(path))


def _to_the_next_junctions(railway: Railway, path: list[int]) -> list[int]:
    """Extends both ends while the line has no branch. The end that is listed first comes on top."""
    for _ in range(2):
        while len(railway.neighbours[path[-1]]) == 2:
            onward = [position for position in railway.neighbours[path[-1]] if position not in path]
            if not onward:
                break
            path += onward
        path.reverse()
    return path if path[0] < path[-1] else path[::-1]


def _refusal(message: str) -> InputError:
    return refusal(message, "/route")
