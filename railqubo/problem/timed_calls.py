"""A train line in seconds, with a time at every station on its way."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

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


def listed_calls(line: TrainLine, railway: Railway) -> list[TimedCall]:
    """The calls that a valid line lists. Its ends have no length, and in a corridor they are stops."""
    calls = [
        TimedCall(
            railway.positions[call.station],
            to_seconds(call.arrival or call.departure),
            to_seconds(call.departure or call.arrival),
            call.stop,
            call.estimated,
        )
        for call in line.calls
    ]
    first, last = calls[0], calls[-1]
    calls[0] = first._replace(arrival=first.departure, stop=first.stop or railway.is_corridor)
    calls[-1] = last._replace(departure=last.arrival, stop=last.stop or railway.is_corridor)
    return calls


def with_passes(calls: list[TimedCall], railway: Railway) -> list[TimedCall]:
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


def timed_calls(line: TrainLine, railway: Railway) -> list[TimedCall]:
    """The calls of a valid line. Its ends have no length, and passes left out are estimated."""
    return with_passes(listed_calls(line, railway), railway)


def written_calls(
    calls: list[TimedCall], railway: Railway, tracks: Mapping[int, str] | None = None
) -> list[Call]:
    """The calls as they are written in JSON. `tracks` names the track held at some positions."""
    stations, tracks = railway.stations, tracks or {}
    return [
        Call(
            station=stations[call.position].id,
            arrival=to_text(call.arrival),
            departure=to_text(call.departure),
            stop=call.stop,
            estimated=call.estimated,
            track=tracks.get(call.position),
        )
        for call in calls
    ]
