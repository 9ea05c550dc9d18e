"""Finds where trains overtake and meet in stations. Two fixed trains are not compared."""

from collections import defaultdict
from collections.abc import Iterator

from railqubo.checker.traffic import Lines, shifts_into_period
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.solution import Meet, Overtake

_NOWHERE = -1
_Visit = tuple[int, int, str, bool, int, int, int]
"""Arrival, departure, train, is fixed, previous station, next station, and how far it was moved back."""


def list_overtakes(railway: Railway, planned: Lines, fixed: Lines) -> list[Overtake]:
    """In order of time, each train that reaches a station after another going its way, and leaves before it.

    Trains that start or end at the station take no part.
    """
    found = set()
    for position, visits in _visits(railway, planned, fixed, set(range(len(railway.stations)))).items():
        for waiting, (_, departure, name, _, previous, following, shift) in _together(visits):
            if (
                departure < waiting[1]
                and waiting[4:6] == (previous, following)
                and _NOWHERE not in waiting[4:6]
            ):
                found.add((departure + shift, position, name, waiting[2]))
    return [
        Overtake(station=railway.stations[position].id, time=to_text(time), train=name, overtaken=other)
        for time, position, name, other in sorted(found)
    ]


def list_meets(railway: Railway, planned: Lines, fixed: Lines) -> list[Meet]:
    """In order of time, each two trains at a station of which one leaves on the single track that brought the
    other. One of the two may start or end there.
    """
    single = {railway.ends(way) for track in railway.tracks if len(track) > 1 for way in track}
    found = set()
    for position, visits in _visits(railway, planned, fixed, {start for start, _ in single}).items():
        for first, second in _together(visits):
            crosses = any(
                a[4] == b[5] and (position, a[4]) in single for a, b in ((first, second), (second, first))
            )
            if crosses and not (_NOWHERE in first[4:6] and _NOWHERE in second[4:6]) and first[2] != second[2]:
                found.add((second[0] + second[6], position, second[2], first[2]))
    return [
        Meet(station=railway.stations[position].id, time=to_text(time), train=name, met=other)
        for time, position, name, other in sorted(found)
    ]


def _visits(railway: Railway, planned: Lines, fixed: Lines, positions: set[int]) -> dict[int, list[_Visit]]:
    visits, period = defaultdict[int, list[_Visit]](list), railway.period_s
    for lines, is_fixed in ((planned, False), (fixed, True)) if positions else ():
        for name, calls in lines.items():
            way = [_NOWHERE, *(call.position for call in calls), _NOWHERE]
            for previous, (position, arrival, departure, _, _), following in zip(
                way, calls, way[2:], strict=False
            ):
                if position in positions:
                    for shift in shifts_into_period(arrival, period):
                        visits[position].append(
                            (arrival - shift, departure - shift, name, is_fixed, previous, following, shift)
                        )
    return visits


def _together(visits: list[_Visit]) -> Iterator[tuple[_Visit, _Visit]]:
    """Each visit with one that arrives before it has left. Of two that come together, the shorter leads."""
    standing: dict[bool, list[_Visit]] = {False: [], True: []}
    last_leaves = -1
    for visit in sorted(visits):
        arrival, is_fixed = visit[0], visit[3]
        if 0 <= arrival <= last_leaves:
            for kind in (False,) if is_fixed else (False, True):
                standing[kind] = [other for other in standing[kind] if other[1] >= arrival]
                for other in standing[kind]:
                    yield other, visit
        standing[is_fixed].append(visit)
        if visit[1] > last_leaves:
            last_leaves = visit[1]
