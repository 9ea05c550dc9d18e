"""A train line in seconds, with a time at every station on its way."""

from typing import NamedTuple

from railqubo.problem.corridor import Corridor
from railqubo.problem.lines import Call, TrainLine
from railqubo.problem.times import to_seconds, to_text


class TimedCall(NamedTuple):
    position: int
    arrival: int
    departure: int
    stop: bool
    estimated: bool = False


def timed_calls(line: TrainLine, corridor: Corridor, positions: dict[str, int]) -> list[TimedCall]:
    """The calls of a valid line. Its ends are stops of no length, and passes left out are estimated."""
    calls = []
    for call in line.calls:
        arrival = to_seconds(call.arrival or call.departure)
        departure = to_seconds(call.departure or call.arrival)
        calls.append(TimedCall(positions[call.station], arrival, departure, call.stop, call.estimated))
    calls[0] = calls[0]._replace(arrival=calls[0].departure, stop=True)
    calls[-1] = calls[-1]._replace(departure=calls[-1].arrival, stop=True)
    return calls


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
