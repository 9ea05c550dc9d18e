"""Draws a train's line anew: alone, with other stops, or without its waits."""

from collections.abc import Mapping
from itertools import zip_longest

from railqubo.edits.day import Day
from railqubo.problem.railway import Railway
from railqubo.problem.requests import run_alone
from railqubo.problem.timed_calls import Line, TimedCall, shifted, ways_along
from railqubo.problem.times import to_seconds


def unhindered_line(day: Day, name: str) -> Line:
    """As if no other train were there: as fast as it may, with only the stops that it must make."""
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
        if waits and stops and index not in dwells and index < len(line) - 1 and wish:
            departure = max(departure, day.on_step(to_seconds(wish.earliest_departure or "0:00")))
        if call.departure < day.now_s:
            arrival, departure = call.arrival, call.departure
        elif call.arrival >= day.now_s > arrival:
            arrival, departure = (time + day.on_step(day.now_s) - arrival for time in (arrival, departure))
        elif call.arrival < day.now_s:
            departure = max(departure, day.on_step(day.now_s))
        redrawn.append(TimedCall(call.position, arrival, departure, stops, False, call.section_track))
    return redrawn


def _on_right_ways(railway: Railway, line: Line) -> Line:
    redrawn, saved_s = list[TimedCall](), 0
    for call, way in zip_longest(line, ways_along(railway, line)):
        redrawn += shifted([call], -saved_s)
        if way is not None and railway.ways[way].is_wrong:
            redrawn[-1] = redrawn[-1]._replace(section_track=0)
            saved_s += railway.ways[way].extra_s - railway.ways[railway.onward[railway.ends(way)][0]].extra_s
    return redrawn


def own_line(day: Day, name: str) -> Line:
    """The train as drawn, less the stops that it makes only to let others by, and on no wrong way."""
    if name not in day.lines:
        return unhindered_line(day, name)
    line, asked = _on_right_ways(day.railway, day.lines[name]), day.request(name).calls
    needless = [index for index, call in enumerate(line) if call.stop and not asked[index].stop]
    return with_stops(day, name, line, dict.fromkeys(needless), waits=False)
