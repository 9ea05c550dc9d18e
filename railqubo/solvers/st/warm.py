"""Fits the trains of an earlier timetable to a problem that may have changed since."""

import numpy as np

from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.timing import timed_calls
from railqubo.solvers.st.board import Timetable
from railqubo.solvers.st.instance import Instance


def warm_timetable(instance: Instance, given: list[TimetabledTrain]) -> Timetable:
    """The given trains that could still run as they did, each taken alone."""
    model, corridor = instance.model, instance.model.problem.corridor
    positions, numbers = corridor.positions(), {train.id: at for at, train in enumerate(model.problem.trains)}
    timetable = Timetable(instance.alone.paths.copy(), np.zeros_like(instance.possible))
    for line in given:
        places = [positions.get(call.station, -2) for call in line.calls]
        is_whole = (np.diff(places) == 1).all() and all(call.arrival or call.departure for call in line.calls)
        if line.id in numbers and is_whole:
            path = model.path(numbers[line.id], timed_calls(line, corridor, positions))
            if path is not None:
                timetable.paths[numbers[line.id]], timetable.placed[numbers[line.id]] = path, True
    return timetable
