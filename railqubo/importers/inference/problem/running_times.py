"""Fits pure running times and supplements to the times that trains really took."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railqubo.importers.inference.problem.runs import Run
from railqubo.problem.railway import Railway

Vector = NDArray[np.float64]

# Residuals beyond this count linearly, so that a few trains with long recovery times do not set the pace.
_OUTLIER_S = 20.0
_REWEIGHTINGS = 8
# The prior weighs as much as this share of one observation: it only settles what the trains leave open.
_PRIOR_WEIGHT = 0.02
_LEAST_SHARE_OF_PRIOR = 0.3
_MOST_BOUNDINGS = 4
# A line is solved exactly within this many steps. A country stops there, at a tolerance of seconds.
_MOST_STEPS = 60
_WORK = 1e6
# A train's top speed exceeds the best average between two calls by about this factor.
_TOP_OVER_AVERAGE = 1.15
_FASTEST_KM_PER_S = 0.1


class Leg(NamedTuple):
    """A train's run from one listed time to the next."""

    ways: tuple[int, ...]
    starts: bool
    stops: bool


Course = list[tuple[Leg, int]]
"""A train's legs, with the seconds that each took."""


@dataclass(frozen=True)
class RunningTimes:
    run_s: Vector
    """For each way."""
    start_extra_s: float
    stop_extra_s: float
    least_s: Vector
    """What each takes at the railway's top speed. 0 where its length is not known."""
    railway: Railway

    def over(self, leg: Leg) -> float:
        extra = leg.starts * self.start_extra_s + leg.stops * self.stop_extra_s
        return sum(map(self.run_s.item, leg.ways)) + extra

    def pace_of(self, course: Course) -> float:
        """The train's time in motion, as a multiple of what these running times give it."""
        return sum(seconds for _, seconds in course) / sum(self.over(leg) for leg, _ in course)


def ways_along(route: Sequence[str], railway: Railway) -> tuple[int, ...]:
    positions = [railway.positions[station] for station in route]
    return tuple([railway.neighbours[here][there] for here, there in pairwise(positions)])


def course_of(run: Run, railway: Railway) -> Course:
    """An estimated pass says nothing new, so a leg reaches across it."""
    first, *middle, last = run.visits
    listed = [first, *(visit for visit in middle if visit.stop or not visit.estimated), last]
    ways = ways_along(run.route, railway)
    index = {station: number for number, station in enumerate(run.route)}
    return [
        (Leg(ways[index[a.station] : index[b.station]], a.stop, b.stop), b.arrival - a.departure)
        for a, b in pairwise(listed)
    ]


def fit_railway(courses: Sequence[Course], railway: Railway) -> RunningTimes:
    """One set of running times for all trains."""
    kms = np.array([railway.sections[way.section].km or np.nan for way in railway.ways])
    lengths = np.where(np.isnan(kms), 1 if np.isnan(kms).all() else np.nanmedian(kms), kms)
    legs = Legs(courses, len(kms))
    pace = float(np.median(legs.seconds / legs.sums(lengths)))
    by_length = RunningTimes(lengths * pace, 0, 0, _at_top_speed(legs, kms), railway)
    # Without distances the first prior is poor, and its floor would distort short sections.
    return fit(legs, fit(legs, by_length))


class Legs:
    """The distinct legs as a sparse matrix, with a column for each way and for the two supplements."""

    def __init__(self, courses: Sequence[Course], ways: int) -> None:
        times = defaultdict(list)
        for course in courses:
            for leg, seconds in course:
                times[leg].append(seconds)
        rows = [[*leg.ways, *[ways] * leg.starts, *[ways + 1] * leg.stops] for leg in times]
        self.seconds = np.array([median(values) for values in times.values()], dtype=float)
        self.counts = np.array([len(values) for values in times.values()], dtype=float)
        self.columns = np.array([column for row in rows for column in row])
        self._sizes = np.array([len(row) for row in rows])
        self._firsts, self._width = np.cumsum(self._sizes) - self._sizes, ways + 2

    def times(self, values: Vector) -> Vector:
        return np.add.reduceat(values[self.columns], self._firsts)

    def sums(self, of_ways: Vector) -> Vector:
        return self.times(np.append(of_ways, [0, 0]))

    def spread(self, of_legs: Vector) -> Vector:
        """The transpose of `times`."""
        return np.bincount(self.columns, np.repeat(of_legs, self._sizes), self._width).astype(float)


def _at_top_speed(legs: Legs, kms: Vector) -> Vector:
    # Times that are rounded to the minute make a short leg look faster than it is.
    speeds = legs.sums(kms) / (legs.seconds + 30)
    speeds = speeds[speeds < _FASTEST_KM_PER_S]
    top = _TOP_OVER_AVERAGE * speeds.max() if len(speeds) else np.inf
    return np.nan_to_num(kms / top)


def fit(legs: Legs, prior: RunningTimes, keep_extras: bool = False) -> RunningTimes:
    """Robust least squares. A stops-only timetable shows just the sum of the supplements: they share it."""
    values = np.array([*prior.run_s, prior.start_extra_s, prior.stop_extra_s])
    floor = np.array([*np.maximum(prior.run_s * _LEAST_SHARE_OF_PRIOR, prior.least_s), 0, 0])
    free = np.array([True] * len(prior.run_s) + [not keep_extras] * 2)
    for _ in range(_MOST_BOUNDINGS):
        fitted = values + _robust_step(legs, legs.seconds - legs.times(values), free)
        too_low = free & (fitted < floor)
        if not too_low.any():
            break
        values[too_low] = floor[too_low]
        free &= ~too_low
    fitted = np.maximum(fitted, floor)
    run_s, is_run = fitted[:-2], legs.spread(legs.counts)[:-2] > 0
    backs = map(prior.railway.way_back, range(len(run_s)))
    opposite = np.array([way if back is None else back for way, back in enumerate(backs)])
    run_s = np.where(~is_run & is_run[opposite], run_s[opposite], run_s)
    return replace(prior, run_s=run_s, start_extra_s=float(fitted[-2]), stop_extra_s=float(fitted[-1]))


def _robust_step(legs: Legs, wanted: Vector, free: NDArray[np.bool_]) -> Vector:
    weights = legs.counts
    step: Vector = np.zeros(len(free))
    for _ in range(_REWEIGHTINGS):
        step = _conjugate_gradients(legs, weights, wanted, free, step)
        weights = legs.counts * _OUTLIER_S / np.maximum(np.abs(wanted - legs.times(step)), _OUTLIER_S)
    return step


def _conjugate_gradients(
    legs: Legs, weights: Vector, wanted: Vector, free: NDArray[np.bool_], step: Vector
) -> Vector:
    """Solves the weighted normal equations, which for a country would not fit in memory as a matrix."""
    diagonal = legs.spread(weights) + _PRIOR_WEIGHT
    residual = free * (legs.spread(weights * (wanted - legs.times(step))) - _PRIOR_WEIGHT * step)
    direction = residual / diagonal
    size = residual @ direction
    for _ in range(int(np.clip(_WORK / len(legs.columns), 5, _MOST_STEPS))):
        if size < 1e-6:
            break
        image = free * (legs.spread(weights * legs.times(direction)) + _PRIOR_WEIGHT * direction)
        distance = size / (direction @ image)
        step, residual = step + distance * direction, residual - distance * image
        size, last_size = residual @ (residual / diagonal), size
        direction = residual / diagonal + size / last_size * direction
    return step
