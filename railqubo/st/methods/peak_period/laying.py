"""Lays the patterns of one period over all trains of a day."""

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import ranges
from railqubo.jit.records import steps_up
from railqubo.problem.services import patterns_of
from railqubo.st.compiler import StModel
from railqubo.st.grid.instance import GridInstance
from railqubo.st.road_table import fit_roads
from railqubo.st.traffic import Timetable

# So many turns of the clock are ranked, and the best of them are tried among the day's other trains.
_RANKED, _TRIED = 120, 4
# Fewer are ranked if they would have more calls than this in all.
_RANKED_CALLS = 250_000


def laid_over_the_day(peak: StModel, timetable: Timetable, day: GridInstance) -> Timetable:
    """In a period all trains can run some minutes later alike. The day's edges and peaks tell these apart."""
    model, traffic, period = day.model, day.traffic, peak.traffic.period
    sources, intervals = _sources(peak, timetable, model)
    rows = ranges(peak.traffic.trains.first_call[sources] * (sources >= 0), np.diff(model.rules.first_calls))
    rows, desired = rows % len(timetable.paths), steps_up(traffic.trains.desired_s, traffic.step_s)
    leaves = timetable.paths.leaves[rows[traffic.trains.first_call]]
    delays = leaves - steps_up(peak.traffic.trains.desired_s[sources], traffic.step_s)
    given = timetable.paths[rows]
    given.road[:] = 0
    fit_roads(traffic, given, peak.roads_of(timetable.paths).way[rows])

    def turned(steps: int) -> Timetable:
        later = model.of_calls(desired + ((delays + steps) % intervals if steps else delays) - leaves)
        paths = given.copy()
        paths.arrives[:] += later
        paths.leaves[:] += later
        return Timetable(paths, (sources >= 0) & model.allows(paths))

    ranked = min(_RANKED, 1 + _RANKED_CALLS // len(traffic.calls))
    scheduler, tried = day.new_scheduler(), []
    for one in sorted(map(turned, range(0, period, steps_up(period, ranked))), key=model.rank)[
        : steps_up(_TRIED * ranked, _RANKED)
    ]:
        scheduler.adopt(one, day.possible).insert(day.by_departure, day.worthwhile(), day.shortage)
        tried.append(scheduler.timetable())
    return min(tried, key=model.rank)


def _sources(peak: StModel, timetable: Timetable, day: StModel) -> tuple[Ints, Ints]:
    """For each train of the day: the train of the period whose path it takes, or -1, and their interval."""
    numbers = {request.id: at for at, request in enumerate(peak.requests) if timetable.placed[at]}
    sources, intervals = [-1] * len(day.problem.trains), [1] * len(day.problem.trains)
    for pattern in patterns_of(day.problem):
        every_s = min(times.every_s for times in day.problem.services[pattern.service].times)
        sources += [next((numbers[own.id] for own in pattern.trains if own.id in numbers), -1)] * len(
            pattern.trains
        )
        intervals += [steps_up(every_s, day.traffic.step_s)] * len(pattern.trains)
    return np.array(sources), np.array(intervals)
