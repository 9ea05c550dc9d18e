"""Finds where trains overtake and meet in stations. Two fixed trains are not compared."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

from railqubo.checker.traffic import Lines, shifts_into_period
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import ways_along
from railqubo.problem.times import to_text
from railqubo.solution import Meet, Overtake

_NOWHERE = -1


class _Visit(NamedTuple):
    arrives: int
    leaves: int
    train: str
    is_fixed: bool
    previous: int
    following: int
    shift: int
    """How far this copy was moved back."""
    comes_on: int
    goes_on: int
    """Both are tracks of the railway."""

    @property
    def goes_through(self) -> bool:
        return _NOWHERE not in (self.previous, self.following)


def list_overtakes(railway: Railway, planned: Lines, fixed: Lines) -> list[Overtake]:
    """In order of time, each train that reaches a station after another going its way, and leaves before it.

    Trains that start or end at the station take no part.
    """
    found = set()
    for position, waiting, passing in _together(railway, planned, fixed, set(range(len(railway.stations)))):
        is_following = waiting.previous == passing.previous and waiting.following == passing.following
        if passing.leaves < waiting.leaves and is_following and waiting.goes_through:
            found.add((passing.leaves + passing.shift, position, passing.train, waiting.train))
    return [
        Overtake(station=railway.stations[position].id, time=to_text(time), train=name, overtaken=other)
        for time, position, name, other in sorted(found)
    ]


def list_meets(railway: Railway, planned: Lines, fixed: Lines) -> list[Meet]:
    """In order of time, each two trains at a station of which one leaves on the track that brought the
    other. One of the two may start or end there.
    """
    shared = {railway.ways[way].start for track in railway.tracks if len(track) > 1 for way in track}
    found = set()
    for position, first, second in _together(railway, planned, fixed, shared):
        crosses = any(a.comes_on == b.goes_on != _NOWHERE for a, b in ((first, second), (second, first)))
        if crosses and (first.goes_through or second.goes_through) and first.train != second.train:
            found.add((second.arrives + second.shift, position, second.train, first.train))
    return [
        Meet(station=railway.stations[position].id, time=to_text(time), train=name, met=other)
        for time, position, name, other in sorted(found)
    ]


def _together(
    railway: Railway, planned: Lines, fixed: Lines, positions: Collection[int]
) -> Iterator[tuple[int, _Visit, _Visit]]:
    """Each visit with one that arrives before it has left. Of two that come together, the shorter leads."""
    rows, period = defaultdict(list), railway.period_s
    for lines, is_fixed in ((planned, False), (fixed, True)) if positions else ():
        for name, calls in lines.items():
            route = [_NOWHERE, *[call.position for call in calls], _NOWHERE]
            tracks = [_NOWHERE, *[railway.ways[way].track for way in ways_along(railway, calls)], _NOWHERE]
            for previous, (position, arrival, departure, _, _, _), following, comes_on, goes_on in zip(
                route, calls, route[2:], tracks, tracks[1:], strict=False
            ):
                if position in positions:
                    for shift in shifts_into_period(arrival, period) if period else (0,):
                        rows[position].append(
                            (
                                arrival - shift,
                                departure - shift,
                                name,
                                is_fixed,
                                previous,
                                following,
                                shift,
                                comes_on,
                                goes_on,
                            )
                        )
    for position, own in rows.items():
        standing: dict[bool, list[_Visit]] = {False: [], True: []}
        for visit in _in_company(sorted(own)):
            if visit.arrives >= 0:
                for kind in (False,) if visit.is_fixed else (False, True):
                    if standing[kind]:
                        standing[kind] = [other for other in standing[kind] if other.leaves >= visit.arrives]
                        for other in standing[kind]:
                            yield position, other, visit
            standing[visit.is_fixed].append(visit)


def _in_company(rows: list[tuple[Any, ...]]) -> Iterator[_Visit]:
    """The rows that overlap another. Most do not, and are spared the cost of becoming a `_Visit`."""
    last_leaves = -inf
    for row, next_arrives in zip(rows, [*map(itemgetter(0), rows[1:]), inf], strict=True):
        arrives, leaves = row[:2]
        if arrives <= last_leaves or next_arrives <= leaves:
            last_leaves = max(last_leaves, leaves)
            yield _Visit._make(row)
