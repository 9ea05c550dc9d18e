"""Simulates a plan, and reports its punctuality overall, by train, by station and by hour."""

from typing import Any, NamedTuple

import numpy as np

from railqubo.analysis.causes import Connections, list_causes
from railqubo.analysis.fitting import doubts_about_fit, fit_disturbances, match_of
from railqubo.analysis.observations import Observations
from railqubo.analysis.options import SimulationOptions
from railqubo.analysis.reports import Fit, Simulation
from railqubo.analysis.validity import doubts_about
from railqubo.checker.plan import Plan
from railqubo.checker.wording import counted
from railqubo.delays.days import Days, Tally, written
from railqubo.delays.graph import DelayGraph
from railqubo.errors import too_large
from railqubo.garbage import collector_paused
from railqubo.importers.files import Source
from railqubo.jit.arrays import Floats, Ints
from railqubo.limits import Limits
from railqubo.problem.punctuality import Assumptions
from railqubo.problem.times import to_text
from railqubo.report import Notice

METHOD = (
    "Trains keep their planned order, stops and tracks, so large delays come out worse than a dispatcher "
    "would make them. "
)
_FEWEST_RUNS = 30
_ASSUMED = "The disturbances are assumptions, not measurements."
_FITTED = "The disturbances are fitted to the observed times."


class Simulated(NamedTuple):
    report: Simulation
    plan: Plan
    delays_s: Floats
    """The mean delay with which each call of `plan.lines` is reached."""

    def by_call(self) -> dict[str, dict[str, float]]:
        """Those delays, by train and station id."""
        ids, means_s = self.plan.railway.ids, iter(self.delays_s.tolist())
        return {
            name: {ids[call.position]: next(means_s) for call in line}
            for name, line in self.plan.lines.items()
        }


@collector_paused()
def simulate_plan(plan: Plan, options: SimulationOptions, table: Source | None, limits: Limits) -> Simulated:
    """`table` holds observed times."""
    if options.runs > limits.runs:
        raise too_large(
            f"The limit is {limits.runs:,} runs, and these are {options.runs:,}."
            + limits.how_to_raise("runs"),
            "/runs",
        )
    graph = DelayGraph(plan, limits)
    if options.runs > (most := limits.simulated_events // max(graph.size, 1)):
        message = f"A day of this timetable has {graph.size:,} events, so the limit is {most:,} runs."
        raise too_large(message + limits.how_to_raise("simulated_events"), "/runs")
    observations = None if table is None else Observations(graph, table, limits)
    assumed = Assumptions().overridden(plan.problem.disturbances)
    if observations:
        assumed = fit_disturbances(graph, observations)
        graph.assume(np.tile(assumed, (len(plan.lines), 1)))
    days, edges, groups = Days(graph, options.seed), graph.edges(), _Groups(graph)
    tally, connections = Tally(days, edges, groups.of(graph.arrivals), groups.count), Connections(graph)
    passed, totals_s = np.zeros((len(graph.sources), 2)), np.zeros(graph.size + 1)
    for batch in days.batches(edges, options.runs):
        tally.add(batch)
        days.add_blame(edges, batch, passed)
        connections.add(batch.delays)
        totals_s += batch.delays.sum(axis=1)
    rows = _rows(tally, groups, observations)
    report = Simulation(
        **rows[0],
        **groups.tables(rows),
        runs=options.runs,
        seed=options.seed,
        disturbances=assumed.written(),
        method=METHOD + (_FITTED if observations else _ASSUMED),
        missed_connections=connections.missed_a_day(options.runs),
        connections=connections.most_missed(options.runs),
        causes=list_causes(graph, edges, passed / options.runs),
        warnings=[
            *doubts_about(plan),
            *_few_runs(options.runs),
            *(observations.warnings if observations else []),
        ],
    )
    if observations:
        matches = {"by_station": match_of(report.stations), "by_hour": match_of(report.hours)}
        report.fit = Fit(**matches, notes=observations.notes)
        report.warnings += doubts_about_fit(report)
    reached = np.flatnonzero(graph.event % 2 == 0)
    delays_s = np.bincount(graph.call[reached], totals_s[reached]) / options.runs / graph.copies
    return Simulated(report, plan, delays_s)


class _Groups:
    """Numbers the groups of arrivals: all of them, and then each train, each station and each hour."""

    def __init__(self, graph: DelayGraph) -> None:
        self._graph, self._hours = graph, (graph.times_s() // 3_600).astype(np.int64)
        self._labels = {
            ("trains", "id"): graph.events.names,
            ("stations", "station"): graph.plan.railway.ids,
            ("hours", "hour"): [to_text(3_600 * hour) for hour in range(self._hours.max(initial=0) + 1)],
        }
        *self._firsts, self.count = np.cumsum([1, *map(len, self._labels.values())]).tolist()

    def of(self, nodes: Ints) -> Ints:
        graph = self._graph
        own = graph.train[nodes], graph.events.calls.station[graph.call[nodes]], self._hours[nodes]
        return np.column_stack((np.zeros_like(nodes), np.column_stack(own) + self._firsts))

    def tables(self, rows: list[dict[str, Any]]) -> dict[str, Any]:
        """The groups that have arrivals."""
        return {
            table: [rows[at] | {key: label} for at, label in enumerate(labels, first) if rows[at]["arrivals"]]
            for ((table, key), labels), first in zip(self._labels.items(), self._firsts, strict=True)
        }


def _rows(tally: Tally, groups: _Groups, observations: Observations | None) -> list[dict[str, Any]]:
    figures, errors = tally.figures().tolist(), tally.standard_errors().tolist()
    rows: list[dict[str, Any]] = [
        {**written(own), "arrivals": arrivals, "sampling_error": written(error)}
        for own, error, arrivals in zip(figures, errors, tally.arrivals.tolist(), strict=True)
    ]
    if observations:
        for group, observed in observations.by_group(groups.of(observations.nodes.arrivals)).items():
            rows[group]["observed"] = observed
    return rows


def _few_runs(runs: int) -> list[Notice]:
    message = f"The sampling error cannot be told from {counted(runs, 'run')}. Use {_FEWEST_RUNS} or more."
    return [Notice(code="few_runs", message=message)] * (runs < _FEWEST_RUNS)
