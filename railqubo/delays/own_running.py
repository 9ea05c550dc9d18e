"""What each train of a timetable can do by itself: its shortest times, and the disturbances that it meets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.problem import StProblem
from railqubo.problem.punctuality import Assumptions
from railqubo.problem.resolved import Request
from railqubo.problem.services import requested_trains
from railqubo.railway.plan_events import PlanEvents
from railqubo.railway.rules import ARRIVAL, DEPARTURE


class ShortestTimes(NamedTuple):
    """For each call. The runs lead to the next call."""

    dwell_s: Floats
    run_s: Floats
    pure_run_s: Floats
    """Without the supplements for starting, stopping and the track."""


def shortest_times(events: PlanEvents, requests: Sequence[Request]) -> ShortestTimes:
    """A train without a request has its own times as its shortest."""
    arrives_s, leaves_s = events.lines.events_s[:, ARRIVAL], events.lines.events_s[:, DEPARTURE]
    run_s = (np.roll(arrives_s, -1) - leaves_s).astype(float)
    times = ShortestTimes((leaves_s - arrives_s).astype(float), run_s, run_s.copy())
    by_name = {request.id: request for request in requests}
    if asked := [by_name[name] for name in events.plan.planned if name in by_name]:
        figures = np.array([(call.min_dwell_s, call.run_s) for request in asked for call in request.calls])
        extras = np.array([(request.grade.start_extra_s, request.grade.stop_extra_s) for request in asked])
        rows = slice(len(figures))
        starting, stopping = extras[events.calls.train[rows]].T
        times.dwell_s[rows], times.pure_run_s[rows] = figures[:, 0] * events.dwells[rows], figures[:, 1]
        times.run_s[rows] = figures[:, 1] + starting * events.stops[rows]
        times.run_s[rows] += stopping * np.roll(events.stops, -1)[rows]
        times.run_s[rows] += events.rules.ways.extra_s[events.calls.way[rows]] * ~events.is_last[rows]
    return times


def assumptions_by_train(events: PlanEvents) -> Floats:
    """A row of `Assumptions` for each train. A fixed train has those of the grade on its label."""
    problem = events.plan.problem
    usual = Assumptions().overridden(problem.disturbances)
    by_train = {}
    if isinstance(problem, StProblem):
        by_grade: dict[str | None, Assumptions] = {
            grade.id: usual.overridden(grade.disturbances) for grade in problem.grades
        }
        labels = [(train.id, train.grade) for train in requested_trains(problem)]
        labels += [(train.id, train.grade or "") for train in problem.fixed_trains]
        by_train = {name: by_grade.get(grade, usual) for name, grade in labels}
    return np.array([by_train.get(name, usual) for name in events.names], float).reshape(-1, len(usual))
