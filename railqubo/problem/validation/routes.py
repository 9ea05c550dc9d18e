"""Finds the route of each train and closure, or the fault that leaves it without one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from railqubo.problem.railway import Railway, RouteError
from railqubo.problem.validation.faults import Faults, Path
from railqubo.problem.validation.names import StationNames

_MOST_STATIONS_NAMED = 8


class Itinerary(NamedTuple):
    """Where a sound train runs, for the checks that follow from it."""

    path: Path
    route: list[int]
    stops: set[int]
    """The positions at which it is sure to stop."""


class Routes:
    """`railway` is None if the stations or sections are faulty. A corridor's order is known even then."""

    def __init__(
        self, stations: StationNames, railway: Railway | None, is_corridor: bool, faults: Faults
    ) -> None:
        self.stations, self.railway, self.is_corridor, self._faults = stations, railway, is_corridor, faults

    def through(
        self, name: str, points: Sequence[int | None], place: Callable[[int], Path]
    ) -> list[int] | None:
        """Every station on the way through these points. `place` gives the path of a point by its index."""
        if not self.is_corridor and (self.railway is None or None in points):
            return None
        route: list[int] = []
        reached: list[int] = []
        is_sound = None not in points and len(points) > 1
        neighbours = self.railway.neighbours if self.railway else None
        for index, point in enumerate(points):
            if point is None:
                continue
            if not route or (neighbours and point in neighbours[route[-1]]):
                route.append(point)
            elif leg := self._leg(name, route[-1], point, place(index)):
                route += leg[1:]
            else:
                route, is_sound = [point], False
            reached.append(len(route))
            if is_sound and len(route) > self.stations.count:
                break
        if is_sound and len(set(route)) < len(route):
            self._report_return(name, route, reached, place)
            return None
        return route if is_sound else None

    def stretch(
        self, name: str, path: Path, begin: tuple[str, str | None], end: tuple[str, str | None]
    ) -> tuple[int, int] | None:
        """The positions of two ends, each a field with its value. A corridor's own ends are the defaults."""
        (begin_field, begin_id), (end_field, end_id), stations = begin, end, self.stations
        first, last = stations.find(begin_id, (*path, begin_field)), stations.find(end_id, (*path, end_field))
        if self.is_corridor:
            first, last = 0 if begin_id is None else first, stations.count - 1 if end_id is None else last
        if first is None or last is None or stations.count < 2:
            return None
        if self.is_corridor and first >= last:
            message = (
                f"The {end_field}, {stations.name(last) if end_id else 'the last station'}, must come after "
                f"the {begin_field}, {stations.name(first) if begin_id else 'the first station'}, "
                "in the corridor's running order."
            )
        elif first == last:
            message = f"{name} has {stations.name(first)} as both its {begin_field} and its {end_field}."
        else:
            return first, last
        self._faults.add((*path, begin_field if end_id is None else end_field), message)
        return None

    def _leg(self, name: str, start: int, goal: int, path: Path) -> Sequence[int] | None:
        if start == goal:
            message = f"{name} calls at {self.stations.name(goal)} twice. Give all of it in one call."
        elif self.is_corridor and start > goal:
            message = (
                f"{name} calls at {self.stations.name(goal)} after {self.stations.name(start)}, against the "
                'running order. A corridor is one direction of a line; a "network" has both.'
            )
        elif self.railway is None:
            return range(start, goal + 1)
        else:
            try:
                return self.railway.route([start, goal])
            except RouteError as error:
                message = self._no_route(name, error)
        self._faults.add(path, message)
        return None

    def _no_route(self, name: str, error: RouteError) -> str:
        ends = f"from {self.stations.name(error.start)} to {self.stations.name(error.goal)}"
        if not error.ways:
            return f"{name} runs {ends}, but no sections lead there."
        one, other = error.ways
        return (
            f"{name} runs {ends}, and two ways are equally short: by {self._own_part(one, other)}, and by "
            f"{self._own_part(other, one)}. Name a station on the right one, or give the sections' km."
        )

    def _own_part(self, way: list[int], other: list[int]) -> str:
        """From where a way leaves the other to where it joins it again."""
        parts = next(index for index, position in enumerate(way) if position != other[index])
        joins = next(back for back in range(1, len(way) + 1) if way[-back] != other[-back])
        names = [self.stations.name(position) for position in way[parts - 1 : len(way) - joins + 2]]
        if len(names) > _MOST_STATIONS_NAMED:
            names[_MOST_STATIONS_NAMED // 2 : -_MOST_STATIONS_NAMED // 2] = ["…"]
        return " – ".join(names)

    def _report_return(
        self, name: str, route: list[int], reached: list[int], place: Callable[[int], Path]
    ) -> None:
        """`reached` has the length of the route at each point."""
        firsts: dict[int, int] = {}
        again = next(at for at, position in enumerate(route) if firsts.setdefault(position, at) != at)
        index = next(index for index, length in enumerate(reached) if length > again)
        start, goal = (self.stations.name(route[reached[at] - 1]) for at in (index - 1, index))
        message = (
            f"{name} would visit {self.stations.name(route[again])} twice, the second time on its way from "
            f"{start} to {goal}. List the calls in running order, and make a return journey a second train."
        )
        self._faults.add(place(index), message)
