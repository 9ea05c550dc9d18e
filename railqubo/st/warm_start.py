"""Fits the trains of an earlier timetable to a problem that may have changed since."""

from itertools import pairwise

import numpy as np

from railqubo.jit.arrays import Indices
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.requests import Request
from railqubo.problem.timed_calls import TimedCall, listed_calls
from railqubo.st.compiler import StModel
from railqubo.st.scheduler import Timetable


def given_lines(model: StModel, given: list[TimetabledTrain]) -> dict[int, list[TimedCall]]:
    """By number, the given trains that still have the route of their request, with every call."""
    lines = {}
    numbers = {request.id: number for number, request in enumerate(model.requests)}
    for line in given:
        is_readable = all(
            call.station in model.railway.positions and (call.arrival or call.departure)
            for call in line.calls
        )
        if line.id in numbers and is_readable:
            train = numbers[line.id]
            if calls := _with_passes(
                model.requests[train], listed_calls(line, model.railway), model.network.step_s
            ):
                lines[train] = calls
    return lines


def warm_timetable(model: StModel, lines: dict[int, list[TimedCall]], other_paths: Indices) -> Timetable:
    """The given trains that could still run as they did, each taken alone."""
    timetable = Timetable(other_paths.copy(), np.zeros_like(model.required))
    for train, calls in lines.items():
        if (path := model.path(train, calls)) is not None:
            timetable.paths[model.rows(train)], timetable.placed[train] = path, True
    return timetable


def _with_passes(request: Request, calls: list[TimedCall], step_s: int) -> list[TimedCall] | None:
    """Passes that are left out follow from the running times, with any spare time shared evenly."""
    indices = {call.position: index for index, call in enumerate(request.calls)}
    places = [indices.get(call.position, -1) for call in calls]
    if places[0] != 0 or places[-1] != len(indices) - 1 or any(a >= b for a, b in pairwise(places)):
        return None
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
