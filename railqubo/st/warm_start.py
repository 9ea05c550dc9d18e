"""Fits the trains of an earlier timetable to a problem that may have changed since."""

from itertools import pairwise

import numpy as np

from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, listed_calls
from railqubo.st.compiler import StModel
from railqubo.st.instance import Instance
from railqubo.st.kernels.occupancy import GRADE
from railqubo.st.scheduler import Timetable


def warm_timetable(instance: Instance, given: list[TimetabledTrain]) -> Timetable:
    """The given trains that could still run as they did, each taken alone."""
    model, corridor = instance.model, instance.model.problem.corridor
    positions, numbers = corridor.positions(), {train.id: at for at, train in enumerate(model.problem.trains)}
    timetable = Timetable(instance.alone.paths.copy(), np.zeros_like(instance.possible))
    for line in given:
        places = [positions.get(call.station, -1) for call in line.calls]
        is_timed = all(call.arrival or call.departure for call in line.calls)
        if line.id in numbers and is_timed and len(places) > 1 and (np.diff([-1, *places]) > 0).all():
            train = numbers[line.id]
            path = model.path(train, _with_passes(model, train, listed_calls(line, Railway(corridor))))
            if path is not None:
                timetable.paths[train], timetable.placed[train] = path, True
    return timetable


def _with_passes(model: StModel, train: int, calls: list[TimedCall]) -> list[TimedCall]:
    """Passes that are left out follow from the grade's running times."""
    network, filled = model.network, calls[:1]
    for here, there in pairwise(calls):
        for section in range(here.position, there.position - 1):
            kind = 4 * network.trains[train, GRADE] + 2 * filled[-1].stop
            time = filled[-1].departure + int(network.run[section, kind]) * model.problem.time_step_s
            filled.append(TimedCall(section + 1, time, time, False))
        filled.append(there)
    return filled
