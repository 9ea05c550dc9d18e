"""Proposes the empty runs that bring a fleet's sets back to where its day begins."""

from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush

from railqubo.analysis.train_sets.report import EmptyRun
from railqubo.checker.wording import counted
from railqubo.problem.railway import Railway


def empty_runs(railway: Railway, fleet: str, surplus: Counter[int]) -> Iterator[EmptyRun]:
    """`surplus` has, for each station, the trains that end there less those that begin."""
    left = surplus.copy()
    pairs = sorted(
        (km, origin, destination)
        for origin in +surplus
        for destination, km in _distances(railway, origin).items()
        if surplus[destination] < 0
    )
    for _, origin, destination in pairs:
        if (sets := min(left[origin], -left[destination])) > 0:
            left.update({origin: -sets, destination: sets})
            way = f"from {railway.name(origin)} to {railway.name(destination)}"
            message = f"Run {counted(sets, 'set')} empty {way}."
            ends = {"origin": railway.ids[origin], "destination": railway.ids[destination]}
            yield EmptyRun(fleet=fleet, **ends, sets=sets, message=message)


def _distances(railway: Railway, origin: int) -> dict[int, float]:
    """Unlike a train's route, these may be those of two equally short ways."""
    reached, queue = dict[int, float](), [(0.0, origin)]
    while queue:
        km, station = heappop(queue)
        if station not in reached:
            reached[station] = km
            for neighbour, way in railway.neighbours[station].items():
                heappush(queue, (km + (railway.section_of(way).km or 1), neighbour))
    return reached
