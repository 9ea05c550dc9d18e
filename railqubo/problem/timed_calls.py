"""A train line in seconds, with a time at every station on its way."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from pydantic import TypeAdapter

from railqubo.problem.lines import Call, TrainLine
from railqubo.problem.pass_estimates import pass_offsets
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_seconds, to_text


class TimedCall(NamedTuple):
    position: int
    arrival: int
    departure: int
    stop: bool
    estimated: bool = False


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
        rows.append((positions[call.station], arrives, leaves, call.stop, call.estimated))
    first, last = rows[0], rows[-1]
    rows[0] = first[0], first[2], first[2], first[3] or railway.ends_stop, first[4]
    rows[-1] = last[0], last[1], last[1], last[3] or railway.ends_stop, last[4]
    return list(map(_from_row, rows))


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
    return filled


def timed_calls(line: TrainLine, railway: Railway) -> Line:
    """The calls of a valid line. Its ends have no length, and passes left out are estimated."""
    return with_passes(listed_calls(line, railway), railway)


def written_calls(calls: Line, railway: Railway, tracks: Mapping[int, str] | None = None) -> list[Call]:
    """The calls as they are written in JSON. `tracks` names the track held at some positions."""
    ids, tracks = railway.ids, tracks or {}
    written = []
    for position, arrival, departure, stop, estimated in calls:
        call = {
            "station": ids[position],
            "arrival": to_text(arrival),
            "departure": to_text(departure),
            "stop": stop,
        }
        if estimated or position in tracks:
            call |= {"estimated": estimated, "track": tracks.get(position)}
        written.append(call)
    return _CALLS.validate_python(written)
