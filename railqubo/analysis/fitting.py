"""Fits the disturbances to observed times, by making the simulation show the same statistics.

What is observed mixes outside causes with the delays that trains hand each other. Reading the disturbances
off the table would count the second kind twice, so the simulated days are measured as the real ones were.
"""

from collections.abc import Sequence

import numpy as np

from railqubo.analysis.observations import Kinds, Observations
from railqubo.analysis.reports import Figures, Match
from railqubo.checker.wording import counted
from railqubo.delays.days import SEARCHED, Days
from railqubo.delays.graph import DelayGraph
from railqubo.jit.arrays import Floats
from railqubo.problem.punctuality import Assumptions
from railqubo.report import Notice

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
_SIMULATED_ARRIVALS, _MOST_BATCHES = 400_000, 16
_FEWEST_COMPARED, _FEWEST_FITTED, _POOR_FIT = 20, 200, 0.05


def fit_disturbances(graph: DelayGraph, observations: Observations) -> Assumptions:
    """By Gauss-Newton steps on the same simulated days. It changes what the graph assumes."""
    seen, nodes = _statistics(observations.delays_s), _once_each(observations.nodes)
    wanted = np.array([values.mean() for values, _ in seen])
    errors = np.array([max(values.std(), 0.1 * unit) / np.sqrt(values.size) for values, unit in seen])
    errors[-_HEADLINE_FIGURES:] /= _HEADLINE_WEIGHT
    point = usual = np.append(np.log(Assumptions()[:4]), 0)

    def misfit(point: Floats) -> Floats:
        graph.assume(np.tile(_assumptions(point), (len(graph.events.names), 1)))
        shown = _simulated_statistics(graph, nodes, observations.is_in_minutes)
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


def _once_each(nodes: Kinds) -> Kinds:
    """A table of many days has the same events many times."""
    stops, runs = (np.unique(after, return_index=True)[1] for after in (nodes.after_stops, nodes.after_runs))
    pairs = (
        nodes.before_stops[stops],
        nodes.after_stops[stops],
        nodes.before_runs[runs],
        nodes.after_runs[runs],
    )
    return Kinds(np.unique(nodes.origins), np.unique(nodes.arrivals), *pairs)


def _simulated_statistics(graph: DelayGraph, nodes: Kinds, is_in_minutes: bool) -> Floats:
    days = Days(graph, stream=SEARCHED)
    batches, means = min(max(_SIMULATED_ARRIVALS // len(nodes.arrivals) // days.lanes, 1), _MOST_BATCHES), []
    for batch in days.batches(graph.edges(), batches * days.lanes):
        # A clock that shows minutes drops the seconds.
        delays = np.floor(batch.delays / 60) * 60 if is_in_minutes else batch.delays
        means.append([values.mean() for values, _ in _statistics(Kinds(*(delays[own] for own in nodes)))])
    return np.mean(means, axis=0)


def _statistics(delays_s: Kinds) -> list[tuple[np.ndarray, int]]:
    """Values whose means are to agree, each with its unit: a share, or a minute. The headline is last."""
    capped = Kinds(*(np.minimum(own, _LONGEST_S) for own in delays_s))
    statistics = [(np.maximum(capped.before_runs - capped.after_runs, 0), 60)]
    for late_s in (capped.origins, np.maximum(capped.after_stops - capped.before_stops, 0), capped.arrivals):
        statistics += [(late_s, 60), *((late_s >= limit_s, 1) for limit_s in (60, 180, 300))]
    return [(values, unit) for values, unit in statistics if values.size]


def doubts_about_fit(figures: Figures) -> list[Notice]:
    assert figures.observed is not None
    seen, doubts = figures.observed, []
    if seen.arrivals < _FEWEST_FITTED:
        message = (
            f"The fit rests on {counted(seen.arrivals, 'arrival')}. With fewer than {_FEWEST_FITTED}, its "
            "disturbances are little better than a guess."
        )
        doubts.append(Notice(code="few_observations", message=message))
    if abs(seen.within_180 - figures.within_180) > _POOR_FIT:
        message = (
            f"The fit is poor: {seen.within_180:.0%} of the observed arrivals were under 3 minutes late, and "
            f"{figures.within_180:.0%} of the simulated ones are. Do not plan with these disturbances."
        )
        doubts.append(Notice(code="poor_fit", message=message))
    return doubts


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
