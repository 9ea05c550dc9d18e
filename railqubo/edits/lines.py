"""Draws the line of one train, as if no other were there."""

from collections.abc import Mapping

from railqubo.edits.day import Day
from railqubo.problem.requests import run_alone
from railqubo.problem.timed_calls import Line, TimedCall
from railqubo.problem.times import to_seconds


def shifted(line: Line, seconds: int) -> Line:
    return [c._replace(arrival=c.arrival + seconds, departure=c.departure + seconds) for c in line]


def unhindered_line(day: Day, name: str) -> Line:
    """From its desired departure, as fast as it may, with only the stops that it must make."""
    return run_alone(day.request(name), day.frame.time_step_s)


def with_stops(day: Day, name: str, line: Line, dwells: Mapping[int, int | None], *, waits: bool) -> Line:
    """`dwells` says, by the index of a call, how long the train now stands there. None: it passes.

    If it `waits`, it leaves none of its other stops before its earliest departure.
    """
    request, redrawn = day.request(name), line[:1]
    for index, call in enumerate(line[1:], 1):
        before, last, wish = line[index - 1], redrawn[-1], request.calls[index].wish
        stops = dwells[index] is not None if index in dwells else call.stop
        supplements = request.run_s(index - 1, last.stop, stops) - request.run_s(
            index - 1, before.stop, call.stop
        )
        arrival = last.departure + call.arrival - before.departure + supplements
        departure = arrival + (dwells.get(index, call.departure - call.arrival) or 0)
        if waits and stops and index < len(line) - 1 and wish and wish.earliest_departure:
            departure = max(departure, day.on_step(to_seconds(wish.earliest_departure)))
        redrawn.append(TimedCall(call.position, arrival, departure, stops))
    return redrawn


def own_line(day: Day, name: str) -> Line:
    """The train as drawn, less the stops that it makes only to let others by."""
    if name not in day.lines:
        return unhindered_line(day, name)
    line, asked = day.lines[name], day.request(name).calls
    needless = [index for index, call in enumerate(line) if call.stop and not asked[index].stop]
    return with_stops(day, name, line, dict.fromkeys(needless), waits=False)
