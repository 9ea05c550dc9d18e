"""Finds the waits that a timetable hides: at stops for which it gives one time, and at stops it leaves out.

A train that is to be overtaken stands in a station. A passengers' timetable may not show that, and then the
train seems to crawl, and to be overtaken on the open line.
"""

from bisect import bisect
from collections.abc import Sequence
from math import ceil

from railqubo.importers.inference.problem.coupled_runs import Coupling
from railqubo.importers.inference.problem.lines import Day
from railqubo.importers.inference.problem.running_times import Leg, RunningTimes, course_of, ways_along
from railqubo.importers.inference.problem.runs import Run, Visit

# The estimated passes of the faster train may misplace an overtake by this many stations.
_REACH = 2
_LEAST_WAIT_S = 60
# The time at the last stop may hold a margin, or be the departure of a train that goes on beyond the line.
_CRAWL = 2


def arriving_together(runs: Sequence[Run], couplings: Sequence[Coupling]) -> list[Run]:
    """Portions that still leave as one for the same stop reach it as one. The later time there hides a wait."""
    runs = list(runs)
    for *pair, _, until in couplings:
        legs = [(leg, n) for n in pair for leg in runs[n].legs() if leg[0].station == until]
        if len(legs) == 2:
            ((here, sooner, way), _), ((also, later, other_way), n) = sorted(
                legs, key=lambda o: o[0][1].arrival
            )
            has_one_time = later.arrival == later.departure and later.stop and not runs[n].fixed
            if (here.departure, way) == (also.departure, other_way) and has_one_time and sooner.stop:
                early = later._replace(arrival=sooner.arrival, estimated=True)
                runs[n] = runs[n]._replace(visits=tuple(early if v is later else v for v in runs[n].visits))
    return runs


class WaitFinder:
    def __init__(self, usual: RunningTimes, step: int) -> None:
        self._usual, self._step = usual, step

    def with_waits(self, day: Day, least: int) -> list[Run]:
        """The day's runs, those that are caught up between stations now waiting at one nearby."""
        passages, runs = day.passages, list(day.runs)
        meetings = passages.meetings(least)
        is_caught = (meetings.at_exit < least) & (meetings.at_exit < meetings.at_entry)
        # A portion cannot wait by itself.
        coupled = set(passages.carrier[passages.track < 0].tolist()) | set(
            (passages.track < 0).nonzero()[0].tolist()
        )
        for passage in sorted(set(meetings.leader[meetings.same_way & is_caught].tolist())):
            number = int(passages.train[passage])
            run, first = runs[number], int(passages.firsts[number])
            ahead = passage - first + 1
            if not run.fixed and passage not in coupled:
                near = range(max(1, ahead - _REACH), min(ahead + _REACH + 1, len(run.route)))
                early = self._arriving_early(
                    run, [run.route[at] for at in near if first + at - 1 not in coupled]
                )
                runs[number] = early if early != run else self._stopping_unlisted(run, ahead)
        return runs

    def _arriving_early(self, run: Run, stations: Sequence[str]) -> Run:
        visits = list(run.visits)
        for index, (before, visit) in enumerate(zip(run.visits, run.visits[1:-1], strict=False), 1):
            if visit.station in stations and visit.stop and visit.arrival == visit.departure:
                arrival = before.departure + self._needed(run, before, visit)
                if visit.arrival - arrival >= _LEAST_WAIT_S:
                    visits[index] = visit._replace(arrival=arrival, estimated=True)
        *_, before, last = run.visits
        if last.station in stations and last.stop and len(visits) > 2 and not last.estimated:
            # A train that is slow all the way is not waiting.
            course = course_of(run, self._usual.railway)
            pace = self._usual.pace_of(course[:-1] or course)
            needed = self._needed(run, before, last)
            if last.arrival - before.departure >= _CRAWL * max(pace, 1) * needed:
                visits[-1] = last._replace(arrival=before.departure + needed, estimated=True)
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
