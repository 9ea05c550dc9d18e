"""Fits pure running times and supplements to the times that trains really took."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railqubo.formats.history.runs import History, Run

Vector = NDArray[np.float64]

# Residuals beyond this count linearly, so that a few trains with long recovery times do not set the pace.
_OUTLIER_S = 20.0
_REWEIGHTINGS = 8
# The prior weighs as much as this share of one observation: it only settles what the trains leave open.
_PRIOR_WEIGHT = 0.02
_LEAST_SHARE_OF_PRIOR = 0.3


class Leg(NamedTuple):
    """The way from one listed time to the next, as positions on the line."""

    start: int
    end: int
    starts: bool
    stops: bool


@dataclass(frozen=True)
class RunningTimes:
    run_s: Vector
    start_extra_s: float
    stop_extra_s: float

    def over(self, leg: Leg) -> float:
        extra = leg.starts * self.start_extra_s + leg.stops * self.stop_extra_s
        return float(self.run_s[leg.start : leg.end].sum()) + extra

    def pace_of(self, run: Run, positions: Mapping[str, int]) -> float:
        """The train's time in motion, as a multiple of what these running times give it."""
        observed = list(legs(run, positions))
        return sum(seconds for _, seconds in observed) / sum(self.over(leg) for leg, _ in observed)


def legs(run: Run, positions: Mapping[str, int]) -> Iterator[tuple[Leg, int]]:
    """An estimated pass says nothing new, so a leg reaches across it."""
    first, *middle, last = run.visits
    listed = [first, *(visit for visit in middle if visit.stop or not visit.estimated), last]
    for here, there in pairwise(listed):
        leg = Leg(positions[here.station], positions[there.station], here.stop, there.stop)
        yield leg, there.arrival - here.departure


def fit_line(history: History) -> RunningTimes:
    """One set of running times for all trains."""
    positions = history.positions()
    kms = [station.km for station in history.stations if station.km is not None]
    lengths = np.abs(np.diff(kms)) if len(kms) == len(positions) else np.ones(len(positions) - 1)
    observed = [item for run in history.runs for item in legs(run, positions)]
    pace = median(seconds / lengths[leg.start : leg.end].sum() for leg, seconds in observed)
    by_length = RunningTimes(lengths * pace, 0, 0)
    # Without distances the first prior is poor, and its floor would distort short sections.
    return fit(history.runs, positions, fit(history.runs, positions, by_length))


def fit(
    runs: Sequence[Run], positions: Mapping[str, int], prior: RunningTimes, keep_extras: bool = False
) -> RunningTimes:
    """Robust least squares. A stops-only timetable shows just the sum of the supplements: they share it."""
    times = defaultdict(list)
    for run in runs:
        for leg, seconds in legs(run, positions):
            times[leg].append(seconds)
    sections = len(prior.run_s)
    design = np.zeros((len(times), sections + 2))
    for row, leg in zip(design, times, strict=True):
        row[leg.start : leg.end] = 1
        row[sections:] = leg.starts, leg.stops
    seconds_taken = np.array([median(values) for values in times.values()], dtype=float)
    counts = np.array([len(values) for values in times.values()], dtype=float)

    values = np.array([*prior.run_s, prior.start_extra_s, prior.stop_extra_s])
    floor = np.array([*(prior.run_s * _LEAST_SHARE_OF_PRIOR), 0, 0])
    free = np.array([True] * sections + [not keep_extras] * 2)
    while True:
        fitted = values.copy()
        fitted[free] += _robust_step(design[:, free], seconds_taken - design @ values, counts)
        too_low = free & (fitted < floor)
        if not too_low.any():
            return RunningTimes(fitted[:sections], float(fitted[-2]), float(fitted[-1]))
        values[too_low] = floor[too_low]
        free &= ~too_low


def _robust_step(design: Vector, wanted: Vector, counts: Vector) -> Vector:
    weights = counts
    step: Vector = np.zeros(design.shape[1])
    for _ in range(_REWEIGHTINGS):
        weighted = design.T * weights
        step[:] = np.linalg.solve(weighted @ design + _PRIOR_WEIGHT * np.eye(len(step)), weighted @ wanted)
        weights = counts * _OUTLIER_S / np.maximum(np.abs(wanted - design @ step), _OUTLIER_S)
    return step
