"""Finds trains that run as one under two numbers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from railqubo.importers.inference.problem.runs import Run
from railqubo.importers.report import Journal
from railqubo.problem.kept_requests import Json
from railqubo.problem.times import to_text

# Trains side by side often share the times of one short leg. Portions stay together, or stand to be parted.
_LONG_LEG_S, _PARTING_S = 600, 120
_MOST_PORTIONS = 8

_Portions = Sequence[tuple[int, int]]
"""Trains that share a leg, each with the index of the visit at which it begins."""


class Coupling(NamedTuple):
    """Two trains by their numbers, the smaller first, and the stations between which they are one."""

    one: int
    other: int
    station: str
    until: str


def find_couplings(runs: Sequence[Run]) -> list[Coupling]:
    """Each two of the trains that run as one have a coupling of their own, since the third may not run."""
    by_leg = defaultdict(list)
    for number, run in enumerate(runs):
        for index, (here, there, way) in enumerate(run.legs()):
            key = way, here.departure, there.arrival, here.stop, there.stop, here.section_track
            by_leg[key].append((number, index))
    shared = [_linkable(portions, runs) for portions in by_leg.values() if len(portions) > 1]
    joined = {
        (number, start + leg)
        for pair, starts, legs in _stretches(shared)
        if _is_one_train([runs[number] for number in pair], starts, legs)
        for number, start in zip(pair, starts, strict=True)
        for leg in range(legs)
    }
    return [
        Coupling(one, other, runs[one].visits[start].station, runs[one].visits[start + legs].station)
        for (one, other), (start, _), legs in _stretches([[p for p in own if p in joined] for own in shared])
    ]


def coupled_links(couplings: Sequence[Coupling], runs: Sequence[Run], journal: Journal) -> list[Json]:
    message = (
        "These trains have the same times on a stretch, so they are taken to run coupled there. "
        "If they run side by side or on different days, remove their link."
    )
    links = []
    for one, other, station, until in couplings:
        first, second = runs[one], runs[other]
        leaves = to_text(first.visits[first.stations.index(station)].departure)
        item = (
            f"{first.id} and {second.id} from {journal.title(station)} at {leaves} to {journal.title(until)}"
        )
        journal.add("guess", "coupled", message, items=[item])
        links.append(
            {"kind": "coupled", "from": first.id, "to": second.id, "station": station, "until": until}
        )
    return links


def _linkable(portions: _Portions, runs: Sequence[Run]) -> _Portions:
    """No link joins two fixed trains."""
    fixed = [portion for portion in portions if runs[portion[0]].fixed]
    return sorted([*fixed[:1], *(p for p in portions if not runs[p[0]].fixed)][:_MOST_PORTIONS])


def _stretches(shared: Sequence[_Portions]) -> Iterator[tuple[tuple[int, int], tuple[int, int], int]]:
    """Two trains, the visit of each at which they begin to share legs, and how many they share in a row."""
    legs = {(a, b, i, j) for portions in shared for (a, i), (b, j) in combinations(portions, 2)}
    for a, b, i, j in sorted(legs):
        if (a, b, i - 1, j - 1) not in legs:
            count = 1
            while (a, b, i + count, j + count) in legs:
                count += 1
            yield (a, b), (i, j), count


def _is_one_train(pair: Sequence[Run], starts: Sequence[int], legs: int) -> bool:
    ends = [run.visits[start : start + 2] for run, start in zip(pair, starts, strict=True)]
    stands = max(visit.departure - visit.arrival for visits in ends for visit in visits)
    return legs > 1 or ends[0][1].arrival - ends[0][0].departure >= _LONG_LEG_S or stands >= _PARTING_S
