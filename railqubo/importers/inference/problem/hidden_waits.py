"""Finds the waits that a timetable hides: at stops for which it gives one time, and at stops it leaves out.

A train that is to be overtaken stands in a station. A passengers' timetable may not show that, and then the
train seems to crawl, and to be overtaken on the open line.
"""

from bisect import bisect
from collections.abc import Sequence
from math import ceil

from railqubo.importers.inference.problem.lines import Day
from railqubo.importers.inference.problem.running_times import Leg, RunningTimes, course_of, ways_along
from railqubo.importers.inference.problem.runs import Run, Visit

# The estimated passes of the faster train may misplace an overtake by this many stations.
_REACH = 2
_LEAST_WAIT_S = 60
# The time at the last stop may hold a margin, or be the departure of a train that goes on beyond the line.
_CRAWL = 2


def _arriving_together(day: Day, least: int) -> list[Run]:
    """Portions that still leave as one reach the next stop as one, unless others run side by side there."""
    runs, passages = list(day.runs), day.passages
    portions = {frozenset(coupling[:2]) for coupling in day.couplings}
    wide = {
        tuple(passages.railway.ids[end] for end in passages.railway.ends(passages.way[pair[0]]))
        for pair in day.clashes(least)
        if frozenset(passages.train[list(pair)].tolist()) not in portions
    }
    for *pair, _, until in day.couplings:
        legs = {n: leg for n in pair for leg in runs[n].legs() if leg[0].station == until}
        if len(legs) < 2:
            continue
        first, last = sorted(legs, key=lambda n: legs[n][1].arrival)
        (here, sooner, way), (also, later, other_way) = legs[first], legs[last]
        may_wait = later.arrival == later.departure and later.stop and sooner.stop and not runs[last].fixed
        if may_wait and (here.departure, way) == (also.departure, other_way) and way[:2] not in wide:
            early = later._replace(arrival=sooner.arrival, estimated=True)
            visits = (early if visit is later else visit for visit in runs[last].visits)
            runs[last] = runs[last]._replace(visits=tuple(visits))
    return runs


def without_vain_waits(day: Day, before: Sequence[Run], least: int) -> list[Run]:
    """A wait beside which its train still clashes explains nothing, so the published time stands."""
    passages, runs = day.passages, list(day.runs)
    for passage in {at for pair in day.clashes(least) for at in pair}:
        number = int(passages.train[passage])
        ends = runs[number].route[passage - passages.firsts[number] :][:2]
        listed = {visit.station: visit for visit in before[number].visits}
        visits = (listed.get(v.station) if v.station in ends else v for v in runs[number].visits)
        runs[number] = runs[number]._replace(visits=tuple(filter(None, visits)))
    return runs


class WaitFinder:
    def __init__(self, usual: RunningTimes, step: int) -> None:
        self._usual, self._step = usual, step

    def with_waits(self, day: Day, least: int) -> list[Run]:
        """The day's runs, those that are caught up between stations now waiting at one nearby."""
        passages, runs = day.passages, _arriving_together(day, least)
        meetings = passages.meetings(least)
        is_caught = (meetings.at_exit < least) & (meetings.at_exit < meetings.at_entry)
        # A portion cannot wait by itself.
        coupled = {at for pair in enumerate(passages.carrier.tolist()) if pair[0] != pair[1] for at in pair}
        for passage in sorted(set(meetings.leader[meetings.same_way & is_caught].tolist())):
            number = int(passages.train[passage])
            run, first = runs[number], int(passages.firsts[number])
            ahead = passage - first + 1
            if not run.fixed and passage not in coupled:
                near = range(max(1, ahead - _REACH), min(ahead + _REACH + 1, len(run.route)))
                stations = [run.route[at] for at in near if first + at - 1 not in coupled]
                early = self._arriving_early(run, stations)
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
