"""The margins that a punctual timetable usually has, so that a search can leave room for them."""

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.st.compiler import Padding, StModel
from railqubo.st.traffic import Timetable

# Tried where the trains have no room for margins of their own, or these did not help.
_GAP_S = 60


def paddings_to_try(model: StModel, timetable: Timetable) -> list[Padding]:
    """From a timetable that has its margins. The most promising comes first."""
    usual = _usual_padding(model, timetable)
    spaced = Padding(usual.run_s // 2, usual.dwell_s // 2, _GAP_S)
    return [usual, spaced] if any(usual) else [spaced]


def _usual_padding(model: StModel, timetable: Timetable) -> Padding:
    """Medians, since a few trains wait long for another, which is no margin."""
    calls, paths = model.traffic.calls, timetable.paths
    trains, stands = model.traffic.trains[calls.train], paths.stands == 1
    least = calls.run + trains.start_extra * stands + trains.stop_extra * np.roll(stands, -1)
    least += model.roads_of(paths).extra
    spare = np.roll(np.roll(paths.arrives, -1) - paths.leaves - least, 1)
    numbers = np.arange(len(calls))
    is_reached = model.of_calls(timetable.placed) & (numbers != trains.first_call)
    stops = np.flatnonzero(is_reached & stands)
    before_stops = np.diff(np.cumsum(spare * is_reached)[stops], prepend=0)
    dwells = (paths.leaves - paths.arrives - calls.min_dwell)[stops[stops != trains.end_call[stops] - 1]]
    step_s = model.traffic.step_s
    return Padding(run_s=step_s * _median(before_stops), dwell_s=step_s * _median(dwells))


def _median(steps: Ints) -> int:
    return round(float(np.median(steps))) if len(steps) else 0
