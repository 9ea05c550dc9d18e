"""Finds the waits that a timetable hides by giving only a departure at each stop.

A train that is to be overtaken reaches the station early and stands there. With one time for the stop, it
seems to crawl through the section before it and to be overtaken on the open line.
"""

from collections.abc import Sequence

from railqubo.formats.history.lines import Day
from railqubo.formats.history.running_times import Leg, RunningTimes, directed_sections
from railqubo.formats.history.runs import Run
from railqubo.problem.railway import Railway

# The estimated passes of the faster train may misplace an overtake by this many stations.
_REACH = 2
_LEAST_WAIT_S = 60


def with_hidden_waits(day: Day, railway: Railway, usual: RunningTimes, step: int) -> list[Run]:
    """The day's runs, those that are overtaken between stations arriving early at the stops nearby."""
    passages, runs = day.passages, list(day.runs)
    meetings = passages.meetings(1)
    for passage in set(meetings.leader[meetings.same_way & (meetings.at_exit <= 0)].tolist()):
        number = int(passages.train[passage])
        ahead = passage - int(passages.firsts[number]) + 1
        nearby = runs[number].route[max(0, ahead - _REACH) : ahead + _REACH + 1]
        runs[number] = _arriving_early(runs[number], nearby, railway, usual, step)
    return runs


def _arriving_early(
    run: Run, stations: Sequence[str], railway: Railway, usual: RunningTimes, step: int
) -> Run:
    visits = list(run.visits)
    for index, (before, visit) in enumerate(zip(run.visits, run.visits[1:-1], strict=False), 1):
        if visit.station in stations and visit.stop and not run.fixed and visit.arrival == visit.departure:
            way = run.route[run.route.index(before.station) : run.route.index(visit.station) + 1]
            needed = usual.over(Leg(tuple(directed_sections(way, railway)), before.stop, True))
            wait = int(visit.arrival - before.departure - max(needed, step * len(way))) // step * step
            if wait >= _LEAST_WAIT_S:
                visits[index] = visit._replace(arrival=visit.arrival - wait, estimated=True)
    return run._replace(visits=tuple(visits))
