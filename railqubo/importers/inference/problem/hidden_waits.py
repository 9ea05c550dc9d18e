"""Finds the waits that a timetable hides: at stops for which it gives one time, and at stops it leaves out.

A train that is to be overtaken stands in a station. A passengers' timetable may not show that, and then the
train seems to crawl, and to be overtaken on the open line.
"""

from bisect import bisect
from collections.abc import Sequence
from math import ceil

from railqubo.importers.inference.problem.lines import Day
from railqubo.importers.inference.problem.running_times import Leg, RunningTimes, ways_along
from railqubo.importers.inference.problem.runs import Run, Visit

# The estimated passes of the faster train may misplace an overtake by this many stations.
_REACH = 2
_LEAST_WAIT_S = 60


class WaitFinder:
    def __init__(self, usual: RunningTimes, step: int) -> None:
        self._usual, self._step = usual, step

    def with_waits(self, day: Day) -> list[Run]:
        """The day's runs, those that are overtaken between stations now waiting at one nearby."""
        passages, runs = day.passages, list(day.runs)
        meetings = passages.meetings(1)
        for passage in sorted(set(meetings.leader[meetings.same_way & (meetings.at_exit <= 0)].tolist())):
            number = int(passages.train[passage])
            run, ahead = runs[number], passage - int(passages.firsts[number]) + 1
            if not run.fixed:
                early = self._arriving_early(run, run.route[max(0, ahead - _REACH) : ahead + _REACH + 1])
                runs[number] = early if early != run else self._stopping_unlisted(run, ahead)
        return runs

    def _arriving_early(self, run: Run, stations: Sequence[str]) -> Run:
        visits = list(run.visits)
        for index, (before, visit) in enumerate(zip(run.visits, run.visits[1:-1], strict=False), 1):
            if visit.station in stations and visit.stop and visit.arrival == visit.departure:
                arrival = before.departure + self._needed(run, before, visit)
                if visit.arrival - arrival >= _LEAST_WAIT_S:
                    visits[index] = visit._replace(arrival=arrival, estimated=True)
        return run._replace(visits=tuple(visits))

    def _stopping_unlisted(self, run: Run, ahead: int) -> Run:
        listed = [run.route.index(station) for station in run.stations]
        for at in (at for at in (ahead, ahead - 1) if at not in listed):
            index, stop = bisect(listed, at), Visit(run.route[at], 0, 0, estimated=True)
            before, after = run.visits[index - 1 : index + 1]
            arrival = before.departure + self._needed(run, before, stop)
            departure = after.arrival - self._needed(run, stop, after)
            if departure - arrival >= _LEAST_WAIT_S:
                stop = stop._replace(arrival=arrival, departure=departure)
                return run._replace(visits=(*run.visits[:index], stop, *run.visits[index:]))
        return run

    def _needed(self, run: Run, here: Visit, there: Visit) -> int:
        """The usual time between two calls, in whole steps."""
        route = run.route[run.route.index(here.station) : run.route.index(there.station) + 1]
        seconds = self._usual.over(Leg(ways_along(route, self._usual.railway), here.stop, there.stop))
        return max(ceil(seconds / self._step), len(route) - 1) * self._step
