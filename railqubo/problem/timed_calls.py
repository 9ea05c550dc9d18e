"""A train line in seconds, with a time at every station on its way."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from pydantic import TypeAdapter

from railqubo.problem.lines import Call, TrainLine
from railqubo.problem.pass_estimates import pass_offsets
from railqubo.problem.railway import Railway, RouteError
from railqubo.problem.times import to_seconds, to_text


class TimedCall(NamedTuple):
    position: int
    arrival: int
    departure: int
    stop: bool
    estimated: bool = False
    section_track: int = 0
    """Which of the railway's `onward` ways it takes to the next call."""


Line = list[TimedCall]
"""A train's calls in running order."""

# Both make many calls at a fraction of the cost of calling the class for each.
_from_row = partial(tuple.__new__, TimedCall)
_CALLS = TypeAdapter(list[Call])


def listed_calls(line: TrainLine, railway: Railway) -> Line:
    """The calls that a valid line lists. Its ends have no length, and in a corridor they are stops."""
    positions, rows = railway.positions, []
    for call in line.calls:
        arrival, departure = call.arrival, call.departure
        arrives = to_seconds(arrival or departure)
        leaves = to_seconds(departure) if departure and departure != arrival else arrives
        rows.append((positions[call.station], arrives, leaves, call.stop, call.estimated, 0))
    first, last = rows[0], rows[-1]
    rows[0] = first[0], first[2], first[2], first[3] or railway.ends_stop, first[4], 0
    rows[-1] = last[0], last[1], last[1], last[3] or railway.ends_stop, last[4], 0
    if railway.has_choices:
        for index, call in enumerate(line.calls[:-1]):
            if call.section_track:
                number = track_number(railway, rows[index][0], rows[index + 1][0], call.section_track)
                rows[index] = (*rows[index][:5], number or 0)
    return list(map(_from_row, rows))


def shifted(line: Line, seconds: int) -> Line:
    return [
        _from_row((at, arrival + seconds, leaves + seconds, *rest)) for at, arrival, leaves, *rest in line
    ]


def track_number(railway: Railway, here: int, goal: int, name: str) -> int | None:
    """The `section_track` of a call that leaves on the track of this id. None if none leads to the goal."""
    try:
        route = railway.route([here, goal])
    except RouteError:
        return None
    return railway.way_named(here, route[1], name) if len(route) > 1 else None


def way_between(railway: Railway, here: TimedCall, there: TimedCall) -> int:
    return railway.onward[here.position, there.position][here.section_track]


def ways_along(railway: Railway, line: Line) -> list[int]:
    """For a line with every pass."""
    return [railway.onward[here[0], there[0]][here[5]] for here, there in pairwise(line)]


def extras_s(railway: Railway, line: Line) -> list[int]:
    """What its tracks add to each of its running times."""
    return [railway.ways[way].extra_s for way in ways_along(railway, line)]


def through_halts(railway: Railway, line: Line, listed: Line) -> Line:
    """At a plain halt that is not among its `listed` calls, a train keeps the track by which it came."""
    if not railway.has_choices:
        return line
    given, line = {call.position for call in listed}, list(line)
    for index, call in enumerate(line[1:-1], 1):
        if call.position not in given and railway.stations[call.position].crossovers is False:
            name = railway.ways[way_between(railway, line[index - 1], call)].name
            number = railway.way_named(call.position, line[index + 1].position, name)
            line[index] = call._replace(section_track=number or 0)
    return line


def with_passes(calls: Line, railway: Railway) -> Line:
    """The calls, and an estimated pass at each station between them. Raises `RouteError`."""
    filled = calls[:1]
    for here, there in pairwise(calls):
        if there.position not in railway.neighbours[here.position]:
            route = railway.route([here.position, there.position])
            seconds = there.arrival - here.departure
            offsets = pass_offsets(railway.kms_along(route), seconds, here.stop, there.stop)
            for position, offset in zip(route[1:-1], offsets, strict=True):
                time = here.departure + offset
                filled.append(TimedCall(position, time, time, False, True))
        filled.append(there)
    return through_halts(railway, filled, calls) if len(filled) > len(calls) else filled


def timed_calls(line: TrainLine, railway: Railway) -> Line:
    """The calls of a valid line. Its ends have no length, and passes left out are estimated."""
    return with_passes(listed_calls(line, railway), railway)


def written_calls(calls: Line, railway: Railway, tracks: Mapping[int, str] | None = None) -> list[Call]:
    """The calls as they are written in JSON. `tracks` names the track held at some positions.

    A call names its section track wherever there is a choice.
    """
    ids, tracks = railway.ids, tracks or {}
    written = []
    for position, arrival, departure, stop, estimated, _ in calls:
        call = {
            "station": ids[position],
            "arrival": to_text(arrival),
            "departure": to_text(departure),
            "stop": stop,
        }
        if estimated or position in tracks:
            call |= {"estimated": estimated, "track": tracks.get(position)}
        written.append(call)
    for call, (here, there) in zip(written, pairwise(calls) if railway.has_choices else (), strict=False):
        if len(ways := railway.onward.get((here.position, there.position), ())) > 1:
            call["section_track"] = railway.ways[ways[here.section_track]].name
    return _CALLS.validate_python(written)
