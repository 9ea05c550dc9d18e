"""Fits the disturbances to observed times, by making the simulation show the same statistics.

What is observed mixes outside causes with the delays that trains hand each other. Reading the disturbances
off the table would count the second kind twice, so the simulated days are measured as the real ones were.
"""

from collections.abc import Callable, Sequence

import numpy as np

from railqubo.analysis.observations import Observations, Seen
from railqubo.analysis.reports import Figures, Match
from railqubo.delays.days import SEARCHED, Days
from railqubo.delays.graph import DelayGraph
from railqubo.jit.arrays import Floats
from railqubo.problem.punctuality import Assumptions

# The search moves the logarithms of the shares and the means, and ten times the recovery.
_LOWEST = np.array([np.log(0.001), np.log(5), np.log(0.001), np.log(5), 0])
_HIGHEST = np.array([0, np.log(3_600), 0, np.log(3_600), 5])
_PROBE, _ROUNDS, _DAMPINGS = 0.1, 15, (0.0, 0.1, 1.0, 10.0)
# Keeps a parameter at its default if the table says nothing of it.
_PULL_TO_DEFAULT = 0.3
# One train that broke down must not decide the fit.
_LONGEST_S = 1_800
# No five numbers fit all of a real day, and the shares of arrivals under 3 and 5 minutes late matter most.
_HEADLINE_FIGURES, _HEADLINE_WEIGHT = 2, 4
_SIMULATED_ARRIVALS, _FEWEST_RUNS, _MOST_RUNS = 400_000, 16, 1_024
_FEWEST_COMPARED = 20


def fit_disturbances(graph: DelayGraph, observations: Observations) -> Assumptions:
    """By Gauss-Newton steps on the same simulated days. It changes what the graph assumes."""
    seen = _statistics(observations, lambda events: events.delays_s[:, None])
    wanted = np.array([values.mean() for values, _ in seen])
    errors = np.array([max(values.std(), 0.1 * unit) / np.sqrt(values.size) for values, unit in seen])
    errors[-_HEADLINE_FIGURES:] /= _HEADLINE_WEIGHT
    runs = int(np.clip(_SIMULATED_ARRIVALS // len(observations.arrivals.nodes), _FEWEST_RUNS, _MOST_RUNS))
    point = usual = np.append(np.log(Assumptions()[:4]), 0)

    def misfit(point: Floats) -> Floats:
        graph.assume(np.tile(_assumptions(point), (len(graph.events.names), 1)))
        shown = _simulated_statistics(graph, observations, runs)
        return np.append((shown - wanted) / errors, _PULL_TO_DEFAULT * (point - usual))

    residual = misfit(point)
    for _ in range(_ROUNDS):
        probes = np.diag(np.where(point + _PROBE > _HIGHEST, -_PROBE, _PROBE))
        slopes = np.column_stack([(misfit(point + probe) - residual) / probe.sum() for probe in probes])
        trials = (_step(point, slopes, residual, damping) for damping in _DAMPINGS)
        tried = ((trial, misfit(trial)) for trial in trials)
        better = next((pair for pair in tried if pair[1] @ pair[1] < 0.999 * (residual @ residual)), None)
        if better is None:
            break
        point, residual = better
    return Assumptions(*(round(value, 3 if value <= 1 else 0) for value in _assumptions(point)))


def _assumptions(point: Floats) -> Assumptions:
    return Assumptions._make([*np.exp(point[:4]).tolist(), float(point[4]) / 10])


def _step(point: Floats, slopes: Floats, residual: Floats, damping: float) -> Floats:
    descent = -slopes.T @ residual
    is_free = ~(((point <= _LOWEST) & (descent < 0)) | ((point >= _HIGHEST) & (descent > 0)))
    curvature, step = slopes[:, is_free].T @ slopes[:, is_free], np.zeros_like(point)
    step[is_free] = np.linalg.solve(curvature + damping * np.diag(np.diag(curvature)), descent[is_free])
    return np.clip(point + step / max(abs(step).max(), 1), _LOWEST, _HIGHEST)


def _simulated_statistics(graph: DelayGraph, observations: Observations, runs: int) -> Floats:
    means, weights = [], []
    for batch in Days(graph, stream=SEARCHED).batches(graph.edges(), runs):
        # A clock that shows minutes drops the seconds.
        delays = np.floor(batch.delays / 60) * 60 if observations.is_in_minutes else batch.delays
        shown = _statistics(observations, lambda events, delays=delays: delays[events.nodes])  # type: ignore[misc]
        means.append([values.mean() for values, _ in shown])
        weights.append(delays.shape[1])
    return np.average(means, axis=0, weights=weights)


def _statistics(
    observations: Observations, delays_of: Callable[[Seen], np.ndarray]
) -> list[tuple[np.ndarray, int]]:
    """Values whose means are to agree, each with its unit: a share, or a minute. The headline is last."""

    def capped(events: Seen) -> np.ndarray:
        return np.minimum(delays_of(events), _LONGEST_S)

    lost_at_stops = np.maximum(capped(observations.dwells[1]) - capped(observations.dwells[0]), 0)
    made_up = np.maximum(capped(observations.runs[0]) - capped(observations.runs[1]), 0)
    statistics = [(made_up, 60)]
    for delays in (capped(observations.origins), lost_at_stops, capped(observations.arrivals)):
        statistics += [(delays, 60), *((delays >= limit_s, 1) for limit_s in (60, 180, 300))]
    return [(values, unit) for values, unit in statistics if values.size]


def match_of(rows: Sequence[Figures]) -> Match | None:
    pairs = [
        (row.within_180, row.observed.within_180)
        for row in rows
        if row.observed and row.observed.arrivals >= _FEWEST_COMPARED
    ]
    if not pairs:
        return None
    simulated, observed = np.array(pairs).T
    varies = len(pairs) > 2 and np.ptp(simulated) > 0 and np.ptp(observed) > 0
    correlation = round(float(np.corrcoef(simulated, observed)[0, 1]), 3) if varies else None
    difference = round(float(abs(simulated - observed).mean()), 4)
    return Match(groups=len(pairs), mean_difference=difference, correlation=correlation)
