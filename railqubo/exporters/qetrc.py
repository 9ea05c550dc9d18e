"""Writes a timetable as a diagram that qETRC and pyETRC open."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from math import lcm
from typing import Any

from railqubo.errors import too_large
from railqubo.exporters.trains import Run, fixed_runs, station_label
from railqubo.file_conventions import DOWN, ESTIMATED, MOST_DIAGRAM_HOURS, UP, full_time
from railqubo.problem.kp import KpProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.speeds import timed_grades
from railqubo.problem.st import Grade, StProblem
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import DAY_S, to_seconds

Json = dict[str, Any]

MOST_CALLS = 500_000
"""Of a timetable that is repeated. They take some 35 MB, which an import still accepts."""
_HOUR_S, _LONGEST_NAME = 3_600, 200
# The program draws to scale, so a section whose length is not known needs some.
_NOMINAL_KM = 10
_STATION_CLASS = 4


def write_diagram(problem: TimetablingProblem, railway: Railway, trains: Sequence[Run]) -> bytes:
    """Like any drawing, it shows the fixed trains. Raises `LimitError`."""
    trains = [*(train for train in trains if not train.is_fixed), *fixed_runs(problem, railway)]
    given, names = {line.id: line for line in _given_lines(problem)}, _station_names(railway)
    copies = _copies(railway.period_s, sum(len(train.calls) for train in trains))
    first, *further = (
        _line(problem, railway, names, *found) for found in _lines(railway, [train.calls for train in trains])
    )
    whole = [
        train._replace(calls=_with_end_stops(train.calls, given.get(train.id), railway)) for train in trains
    ]
    document = {
        "line": first,
        **({"lines": further} if further else {}),
        "trains": [_train(train, names, shift, copies.stop) for train in whole for shift in copies],
        "circuits": [],
        "config": {},
        **({"options": {"period_hours": copies.stop // _HOUR_S}} if copies.stop != DAY_S else {}),
        "markdown": "",
    }
    return json.dumps(document, ensure_ascii=False).encode()


def _station_names(railway: Railway) -> list[str]:
    """A diagram knows a station by its name alone, so namesakes get their ids as well."""
    labels = [station_label(railway, position) for position in range(len(railway.stations))]
    uses = Counter(labels)
    return [
        label if uses[label] == 1 else f"{label} ({station.id})"[-_LONGEST_NAME:]
        for label, station in zip(labels, railway.stations, strict=True)
    ]


def _given_lines(problem: TimetablingProblem) -> list[TrainLine]:
    earlier = problem.warm_start.trains if problem.warm_start else None
    return [
        *(earlier or []),
        *(problem.candidates if isinstance(problem, KpProblem) else []),
        *problem.fixed_trains,
    ]


def _copies(period: int, calls: int) -> range:
    """The shifts that fill a diagram, up to its own period.

    That is a day if it can be, since only recent versions of qETRC know any other whole number of hours.
    """
    hours = lcm(period, _HOUR_S)
    if not 0 < hours <= MOST_DIAGRAM_HOURS * _HOUR_S:
        return range(0, DAY_S, DAY_S)
    if DAY_S % period == 0 and calls * (DAY_S // period) <= MOST_CALLS:
        return range(0, DAY_S, period)
    if hours > period and (needed := calls * (hours // period)) > MOST_CALLS:
        message = (
            f"A diagram lasts whole hours. Repeated to fill {hours // _HOUR_S} h, the timetable would have "
            f"{needed:,} calls, and the limit is {MOST_CALLS:,}."
        )
        raise too_large(message, "/period_s")
    return range(0, hours, period)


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


def _train(train: Run, names: Sequence[str], shift: int, period: int) -> Json:
    """With every pass, since the program breaks a train's line where it skips stations or a junction."""
    suffix, calls = f"+{shift / 60:g}" if shift else "", train.calls
    number = train.id[: _LONGEST_NAME - len(suffix)] + suffix
    origin, destination = (names[end.position] if end.stop else "" for end in (calls[0], calls[-1]))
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
                "zhanming": names[call.position],
                "ddsj": full_time((call.arrival + shift) % period),
                "cfsj": full_time((call.departure + shift) % period),
                **({"note": ESTIMATED} if call.estimated else {}),
            }
            for call in calls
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
    down, up = ([p for p in range(len(railway.stations)) if sides.get(p, bit) == bit] for bit in (DOWN, UP))
    allowed = {*pairwise(down), *pairwise(up[::-1])}
    joined = {frozenset(section[:2]) for section in railway.sections}
    # A line is drawn from the top down, so a train that turns back within it is no one line's.
    is_straight = all(len({a.position < b.position for a, b in pairwise(calls)}) == 1 for calls in trains)
    # A station has one mark for single track, whichever station lies before it.
    marks = {(max(section[:2]), section.is_single) for section in railway.sections}
    is_plain = is_straight and len(dict(marks)) == len(marks)
    return sides if is_plain and allowed >= {*ways} and set(map(frozenset, allowed)) == joined else None


def _line(
    problem: TimetablingProblem,
    railway: Railway,
    names: Sequence[str],
    line: list[int],
    sides: Mapping[int, int],
) -> Json:
    stations = [railway.stations[position] for position in line]
    ways = (railway.neighbours[here].get(there) for here, there in pairwise(line))
    before = [None if way is None else railway.section_of(way) for way in ways]
    kms = [station.km for station in stations if station.km is not None]
    if len(kms) < len(line) or kms[0] > kms[-1] or len(line) < len(railway.stations):
        kms = list(accumulate(((section and section.km) or _NOMINAL_KM for section in before), initial=0.0))
    # Beside a one-way station, the section that leads here may not come from the station listed before.
    single = {max(section[:2]) for section in railway.sections if sides and section.is_single}
    grades = timed_grades(problem, railway).values() if isinstance(problem, StProblem) else []
    return {
        "name": (problem.name if len(line) == len(railway.stations) else None)
        or f"{names[line[0]]} – {names[line[-1]]}"[:_LONGEST_NAME],
        "stations": [
            {
                "zhanming": names[position],
                # The program draws from km 0, and would leave a band empty.
                "licheng": round(km - kms[0], 3),
                "dengji": _STATION_CLASS,
                "show": True,
                "direction": sides.get(position, DOWN | UP),
                "prevSingle": position in single or bool(section and section.is_single),
            }
            for position, km, section in zip(line, kms, [None, *before], strict=True)
        ],
        "rulers": [_ruler(grade, railway, names, line, sides) for grade in grades if grade.run_s],
        "forbid": {"different": True, "nodes": [], "downShow": False, "upShow": False},
    }


def _ruler(
    grade: Grade, railway: Railway, names: Sequence[str], line: list[int], sides: Mapping[int, int]
) -> Json:
    spans = []
    for bit, order in ((DOWN, line), (UP, line[::-1])):
        for here, there in pairwise(position for position in order if sides.get(position, bit) == bit):
            way = railway.neighbours[here].get(there)
            if way is not None and (seconds := grade.running_time(railway.ways[way])):
                ends = {"fazhan": names[here], "daozhan": names[there]}
                spans.append(
                    ends | {"interval": seconds, "start": grade.start_extra_s, "stop": grade.stop_extra_s}
                )
    return {"name": grade.id, "different": True, "nodes": spans}
