"""Where and when maintenance closes a route."""

from itertools import groupby
from typing import Literal, NamedTuple

from railqubo.checker.closures import Closures, merged
from railqubo.exporters.diagram.route import Route
from railqubo.problem.railway import Railway

Direction = Literal["down", "up", "both"]


class Closure(NamedTuple):
    """The stretch between two rows is closed between two moments."""

    first: int
    last: int
    start: int
    end: int
    direction: Direction
    """On the diagram."""
    label: str


class Maintenance:
    """Each daily window as often as it falls between two moments, cut to them."""

    def __init__(self, railway: Railway, begin: int, end: int) -> None:
        self._railway = railway
        self._windows = [
            (
                f"Maintenance {window.start}–{window.end}",
                set(railway.closed_ways(window)),
                [(max(a, begin), min(b, end)) for a, b in merged(Closures([window]).between(begin, end))],
            )
            for window in railway.maintenance
        ]

    def along(self, route: Route) -> list[Closure]:
        closures: list[Closure] = []
        for label, closed, spans in self._windows:
            last = 0
            for direction, sections in groupby([self._direction(way, closed) for way in route.ways]):
                first, last = last, last + len(list(sections))
                if direction:
                    goal = route.stations[last if direction == "down" else first]
                    only = "" if direction == "both" else f", towards {goal.name or goal.id} only"
                    closures += (Closure(first, last, *span, direction, label + only) for span in spans)
        return closures

    def _direction(self, way: int, closed: set[int]) -> Direction | None:
        back = self._railway.way_back(way)
        if way in closed:
            return "both" if back is None or back in closed else "down"
        return "up" if back in closed else None
