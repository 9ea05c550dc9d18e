"""A train line in seconds, with a time at every station on its way."""

from itertools import pairwise
from typing import NamedTuple

from railqubo.problem.lines import Call, TrainLine
from railqubo.problem.network import Corridor
from railqubo.problem.pass_estimates import pass_offsets
from railqubo.problem.times import to_seconds, to_text


class TimedCall(NamedTuple):
    position: int
    arrival: int
    departure: int
    stop: bool
    estimated: bool = False


def listed_calls(line: TrainLine, positions: dict[str, int]) -> list[TimedCall]:
    """The calls that a valid line lists. Its ends are stops of no length."""
    calls = [
        TimedCall(
            positions[call.station],
            to_seconds(call.arrival or call.departure),
            to_seconds(call.departure or call.arrival),
            call.stop,
            call.estimated,
        )
        for call in line.calls
    ]
    first, last = calls[0], calls[-1]
    calls[0] = TimedCall(first.position, first.departure, first.departure, True, first.estimated)
    calls[-1] = TimedCall(last.position, last.arrival, last.arrival, True, last.estimated)
    return calls


def with_passes(calls: list[TimedCall], corridor: Corridor) -> list[TimedCall]:
    """The calls, and an estimated pass at each station between them."""
    if calls[-1].position - calls[0].position < len(calls):
        return calls
    filled = calls[:1]
    for here, there in pairwise(calls):
        if there.position - here.position > 1:
            kms = [station.km for station in corridor.stations[here.position : there.position + 1]]
            offsets = pass_offsets(kms, there.arrival - here.departure, here.stop, there.stop)
            for position, offset in enumerate(offsets, here.position + 1):
                time = here.departure + offset
                filled.append(TimedCall(position, time, time, False, True))
        filled.append(there)
    return filled


def timed_calls(line: TrainLine, corridor: Corridor, positions: dict[str, int]) -> list[TimedCall]:
    """The calls of a valid line. Its ends are stops of no length, and passes left out are estimated."""
    return with_passes(listed_calls(line, positions), corridor)


def written_calls(calls: list[TimedCall], corridor: Corridor) -> list[Call]:
    """The calls as they are written in JSON."""
    stations = corridor.stations
    return [
        Call(
            station=stations[call.position].id,
            arrival=to_text(call.arrival),
            departure=to_text(call.departure),
            stop=call.stop,
            estimated=call.estimated,
        )
        for call in calls
    ]
