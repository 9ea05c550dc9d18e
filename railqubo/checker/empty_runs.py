"""Proposes empty runs: to bring sets back to where the day begins, or to a train that has none."""

from collections import Counter
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from railqubo.checker.fleets import beyond_the_fleet
from railqubo.checker.rotations import Circulation, Workings
from railqubo.checker.wording import counted
from railqubo.problem.fleets import TrainFleet
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.report import EmptyRun


class Shortage(NamedTuple):
    """A rotation for which its fleet has no set."""

    fleet: int
    circulation: Circulation
    run: EmptyRun | None
    """That of the nearest set that has no more work, if one can be there in time."""
    message: str


def balancing_runs(railway: Railway, fleet: str, surplus: Counter[int]) -> Iterator[EmptyRun]:
    """`surplus` has, for each station, the trains that end there less those that begin."""
    left = surplus.copy()
    kms = [railway.section_of(way).km or 1 for way in range(len(railway.ways))]
    pairs = sorted(
        (km, origin, destination)
        for origin in +surplus
        for destination, km in distances(railway, origin, dict(enumerate(kms))).items()
        if surplus[destination] < 0
    )
    for _, origin, destination in pairs:
        if (sets := min(left[origin], -left[destination])) > 0:
            left.update({origin: -sets, destination: sets})
            yield _empty_run(railway, fleet, origin, destination, sets)


def shortages(
    workings: Workings, fleets: Sequence[TrainFleet], found: list[Circulation]
) -> Iterator[Shortage]:
    """For a timetable that does not repeat."""
    for number, fleet in enumerate(fleets):
        own = {one.duties[0].train: one for one in found if one.fleet == fleet.id}
        reasons = dict(beyond_the_fleet(workings, fleet, list(own)))
        lacking = [own.pop(name) for name in reasons]
        runs = _supplying_runs(workings, fleet, list(own.values()), lacking) if lacking else iter([])
        for circulation, reason, run in zip(lacking, reasons.values(), runs, strict=True):
            advice = run.message if run else "No set is free to be brought there in time."
            yield Shortage(number, circulation, run, f"{reason} {advice}")


def _supplying_runs(
    workings: Workings, fleet: TrainFleet, supplied: list[Circulation], lacking: list[Circulation]
) -> Iterator[EmptyRun | None]:
    railway, lines = workings.railway, workings.lines
    begun = Counter(railway.ids[lines[own.duties[0].train][0].position] for own in supplied)
    unused = Counter(fleet.start if fleet.sets is None or len(supplied) < fleet.sets else {}) - begun
    # Each has the time from which it is free, its station, and how many sets there are.
    free = [[0, railway.positions[station], sets] for station, sets in unused.items()]
    runs_s = _quickest_runs_s(workings)
    for number, own in enumerate([*supplied, *lacking]):
        if number >= len(supplied):
            first, leaves_s = lines[own.duties[0].train][0].position, own.duties[0].leaves_s
            due_s, ways_s = (
                leaves_s - fleet.turn_at(railway.stations[first]),
                distances(railway, first, runs_s),
            )
            in_time = [one for one in free if one[2] and one[0] + ways_s.get(one[1], due_s + 1) <= due_s]
            if not (nearest := min(in_time, key=lambda one: ways_s[one[1]], default=None)):
                yield None
                continue
            nearest[2] -= 1
            yield _empty_run(railway, fleet.id, nearest[1], first, 1, due_s - int(ways_s[nearest[1]]))
        last = own.duties[-1]
        free.append([last.arrives_s + workings.turn_s(last.train), lines[last.train][-1].position, 1])


def _empty_run(
    railway: Railway, fleet: str, origin: int, destination: int, sets: int, leaves_s: int | None = None
) -> EmptyRun:
    leave_by = None if leaves_s is None else to_text(leaves_s)
    way = f"from {railway.name(origin)} to {railway.name(destination)}"
    return EmptyRun(
        fleet=fleet,
        origin=railway.ids[origin],
        destination=railway.ids[destination],
        sets=sets,
        leave_by=leave_by,
        message=f"Run {counted(sets, 'set')} empty {way}{f', leaving by {leave_by}' if leave_by else ''}.",
    )


def _quickest_runs_s(workings: Workings) -> dict[int, float]:
    """By way: the least that a train of a fleet takes over its section, in either direction."""
    neighbours, quickest = workings.railway.neighbours, dict[int, float]()
    for line in workings.lines.values():
        for here, there in pairwise(line):
            for way in (neighbours[here.position][there.position], neighbours[there.position][here.position]):
                quickest[way] = min(quickest.get(way, there.arrival), there.arrival - here.departure)
    return quickest


def distances(railway: Railway, origin: int, lengths: dict[int, float]) -> dict[int, float]:
    """Over the ways that have a length. Unlike a train's route, two of these may be equally short."""
    reached, queue = dict[int, float](), [(0.0, origin)]
    while queue:
        distance, station = heappop(queue)
        if station not in reached:
            reached[station] = distance
            for neighbour, way in railway.neighbours[station].items():
                if way in lengths:
                    heappush(queue, (distance + lengths[way], neighbour))
    return reached
