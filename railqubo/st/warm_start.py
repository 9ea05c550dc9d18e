"""Fits the trains of an earlier timetable to a problem that may have changed since."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags
from railqubo.jit.records import new_table, steps_down
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.resolved import Request
from railqubo.problem.timed_calls import TimedCall, listed_calls, through_halts, ways_along
from railqubo.st.compiler import StModel
from railqubo.st.road_table import fit_roads
from railqubo.st.traffic import Timetable, Timing


class WarmStart(NamedTuple):
    timetable: Timetable
    """It has the times of all given trains. Those are placed that could still run so, each taken alone."""
    given: Flags
    """The given trains that still have the route of their request."""


def warm_start(model: StModel, trains: list[TimetabledTrain]) -> WarmStart:
    numbers = {request.id: number for number, request in enumerate(model.requests)}
    step_s = model.traffic.step_s
    positions, lines = model.railway.positions, {}
    for line in trains:
        is_readable = all(
            call.station in positions and (call.arrival or call.departure) for call in line.calls
        )
        if line.id in numbers and is_readable:
            request = model.requests[numbers[line.id]]
            if calls := _with_passes(request, listed := listed_calls(line, model.railway), step_s):
                lines[numbers[line.id]] = through_halts(model.railway, calls, listed)
    given = np.isin(np.arange(len(numbers)), list(lines))
    figures = np.zeros((len(model.traffic.calls), 3), np.int64)
    if lines:
        figures[model.of_calls(given)] = [call[1:4] for train in sorted(lines) for call in lines[train]]
    arrives, leaves = steps_down(figures[:, :2], step_s).T
    paths = new_table(Timing, len(figures), arrives=arrives, leaves=leaves, stands=figures[:, 2])
    if model.history:
        model.history.fit(paths)
    is_off_step = model.of_trains((figures[:, :2] % step_s).sum(axis=1) > 0)
    fits = given & ~is_off_step
    if model.railway.has_choices:
        ways = model.traffic.calls.way.astype(np.int64)
        for train, calls in lines.items():
            ways[model.rows(train)][:-1] = ways_along(model.railway, calls)
        # A run that is over has a way of its own.
        ways = np.where(model.traffic.calls.way < len(model.railway.ways), ways, model.traffic.calls.way)
        fits &= ~model.of_trains(~fit_roads(model.traffic, paths, ways))
    return WarmStart(Timetable(paths, fits & model.allows(paths)), given)


def _with_passes(request: Request, calls: list[TimedCall], step_s: int) -> list[TimedCall] | None:
    """Passes that are left out follow from the running times, with any spare time shared evenly."""
    indices = {call.position: index for index, call in enumerate(request.calls)}
    places = [indices.get(call.position, -1) for call in calls]
    if places[0] != 0 or places[-1] != len(indices) - 1 or any(a >= b for a, b in pairwise(places)):
        return None
    if len(calls) == len(indices):
        return calls
    filled = calls[:1]
    for (here, there), (first, last) in zip(pairwise(calls), pairwise(places), strict=True):
        runs = [
            request.run_s(at, at == first and here.stop, at + 1 == last and there.stop)
            for at in range(first, last)
        ]
        spare = (there.arrival - here.departure - sum(runs)) // step_s
        for done in range(1, len(runs)):
            time = here.departure + sum(runs[:done]) + spare * done // len(runs) * step_s
            filled.append(TimedCall(request.calls[first + done].position, time, time, False))
        filled.append(there)
    return filled
