"""Writes a timetable as a diagram that qETRC and pyETRC open."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from railqubo.exporters.trains import Run
from railqubo.file_conventions import DOWN, UP, full_time
from railqubo.problem.kp import KpProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.speeds import timed_grades
from railqubo.problem.st import Grade, StProblem
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import DAY_S, to_seconds

Json = dict[str, Any]

# The program draws to scale, so a section whose length is not known needs some.
_NOMINAL_KM = 10
_STATION_CLASS = 4


def write_diagram(problem: TimetablingProblem, railway: Railway, trains: Sequence[Run]) -> bytes:
    given = {line.id: line for line in _given_lines(problem)}
    first, *further = (
        _line(problem, railway, *found) for found in _lines(railway, [train.calls for train in trains])
    )
    document = {
        "line": first,
        **({"lines": further} if further else {}),
        "trains": [
            _train(train, _with_end_stops(train.calls, given.get(train.id), railway), railway, shift)
            for train in trains
            for shift in _copies(railway.period_s)
        ],
        "circuits": [],
        "config": {},
        "markdown": "",
    }
    return json.dumps(document, ensure_ascii=False).encode()


def _given_lines(problem: TimetablingProblem) -> list[TrainLine]:
    earlier = problem.warm_start.trains if problem.warm_start else None
    return [
        *(earlier or []),
        *(problem.candidates if isinstance(problem, KpProblem) else []),
        *problem.fixed_trains,
    ]


def _copies(period: int) -> range:
    """A diagram has 24 hours, so a shorter period is repeated to fill them."""
    return range(0, DAY_S, period) if 0 < period < DAY_S and DAY_S % period == 0 else range(1)


def _with_end_stops(calls: list[TimedCall], given: TrainLine | None, railway: Railway) -> list[TimedCall]:
    """A solution's ends have no length. The problem's own line may say how long the train stood there."""
    first, *middle, last = calls
    for end in (given.calls[0], given.calls[-1]) if given else ():
        stay = to_seconds(end.departure) - to_seconds(end.arrival) if end.arrival and end.departure else 0
        if railway.positions.get(end.station) == first.position:
            first = first._replace(arrival=first.departure - stay)
        elif railway.positions.get(end.station) == last.position:
            last = last._replace(departure=last.arrival + stay)
    return [first, *middle, last]


def _train(train: Run, calls: Sequence[TimedCall], railway: Railway, shift: int) -> Json:
    number = f"{train.id}+{shift // 60}" if shift else train.id
    origin, destination = (
        railway.stations[end.position].id if end.stop else "" for end in (calls[0], calls[-1])
    )
    is_down = calls[0].position < calls[-1].position
    return {
        "checi": [number, number if is_down else "", "" if is_down else number],
        "type": train.grade or "",
        "sfz": origin,
        "zdz": destination,
        "shown": True,
        "UI": {},
        "timetable": [
            {
                "zhanming": railway.stations[call.position].id,
                "ddsj": full_time((call.arrival + shift) % DAY_S),
                "cfsj": full_time((call.departure + shift) % DAY_S),
            }
            for call in calls
            if call.stop or not call.estimated
        ],
    }


def _lines(
    railway: Railway, trains: Sequence[Sequence[TimedCall]]
) -> Iterator[tuple[list[int], Mapping[int, int]]]:
    """Each line's stations, and the direction of those that serve only one."""
    if (one_way := _one_way_stations(railway, trains)) is not None:
        yield list(range(len(railway.stations))), one_way
        return
    unused = [set(neighbours) for neighbours in railway.neighbours]
    # Lines that begin at a dead end or a junction cover the network in fewer pieces.
    for start in sorted(range(len(unused)), key=lambda position: len(unused[position]) % 2 == 0):
        while unused[start]:
            line = [start]
            while ahead := unused[line[-1]].difference(line):
                line.append(min(ahead))
                unused[line[-2]].remove(line[-1])
                unused[line[-1]].remove(line[-2])
            yield line, {}


def _one_way_stations(railway: Railway, trains: Sequence[Sequence[TimedCall]]) -> dict[int, int] | None:
    """None unless the stations as listed are one line, on which each direction may have some of its own."""
    ways = [pair for calls in trains for pair in pairwise(call.position for call in calls)]
    sides: dict[int, int] = {}
    for start, end in {*ways}:
        sides |= dict.fromkeys(range(min(start, end) + 1, max(start, end)), UP if start < end else DOWN)
    joined = set()
    for bit in (DOWN, UP):
        joined |= set(pairwise(p for p in range(len(railway.stations)) if sides.get(p, bit) == bit))
    return sides if joined == {tuple(sorted(section[:2])) for section in railway.sections} else None


def _line(problem: TimetablingProblem, railway: Railway, line: list[int], sides: Mapping[int, int]) -> Json:
    stations = [railway.stations[position] for position in line]
    ways = (railway.neighbours[here].get(there) for here, there in pairwise(line))
    before = [None if way is None else railway.section_of(way) for way in ways]
    kms = [station.km for station in stations if station.km is not None]
    if len(kms) < len(line) or kms[0] > kms[-1] or len(line) < len(railway.stations):
        kms = list(accumulate(((section and section.km) or _NOMINAL_KM for section in before), initial=0.0))
    grades = timed_grades(problem, railway).values() if isinstance(problem, StProblem) else []
    return {
        "name": (problem.name if len(line) == len(railway.stations) else None)
        or f"{stations[0].id} – {stations[-1].id}"[:180],
        "stations": [
            {
                "zhanming": station.id,
                "licheng": round(km, 3),
                "dengji": _STATION_CLASS,
                "show": True,
                "direction": sides.get(position, DOWN | UP),
                "prevSingle": bool(section and section.is_single),
            }
            for position, station, km, section in zip(line, stations, kms, [None, *before], strict=True)
        ],
        "rulers": [_ruler(grade, railway, line, sides) for grade in grades if grade.run_s],
        "forbid": {"different": True, "nodes": [], "downShow": False, "upShow": False},
    }


def _ruler(grade: Grade, railway: Railway, line: list[int], sides: Mapping[int, int]) -> Json:
    spans = []
    for bit, order in ((DOWN, line), (UP, line[::-1])):
        for here, there in pairwise(position for position in order if sides.get(position, bit) == bit):
            way = railway.neighbours[here].get(there)
            if way is not None and (seconds := grade.running_time(railway.ways[way])):
                ends = {"fazhan": railway.stations[here].id, "daozhan": railway.stations[there].id}
                spans.append(
                    ends | {"interval": seconds, "start": grade.start_extra_s, "stop": grade.stop_extra_s}
                )
    return {"name": grade.id, "different": True, "nodes": spans}
