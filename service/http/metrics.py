"""Prometheus metrics: requests as this process saw them, and jobs as the database has them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from railqubo.runtime.store.statistics import RUN_TIME_BUCKETS_S, RunTimes, Statistics


class RequestMetrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        labels = ["method", "route"]
        self._count = Counter(
            "railqubo_http_requests", "Requests answered.", [*labels, "status"], registry=self.registry
        )
        self._seconds = Histogram(
            "railqubo_http_request_seconds", "Time to answer, waits included.", labels, registry=self.registry
        )

    def observe(self, method: str, route: str | None, status: int, seconds: float) -> None:
        # Labels come from a fixed set, or callers could grow the registry without end.
        labels = (method if method in ("GET", "POST", "PATCH", "DELETE") else "other", route or "other")
        self._count.labels(*labels, status).inc()
        self._seconds.labels(*labels).observe(seconds)


@dataclass(frozen=True)
class JobMetrics(Collector):
    statistics: Statistics | None
    """None while the database is unavailable."""

    def collect(self) -> Iterator[Metric]:
        figures = self.statistics
        yield GaugeMetricFamily("railqubo_database_up", "1 if the database answers.", figures is not None)
        if figures is None:
            return
        for name, description, value in (
            ("queue_depth", "Jobs that wait for a worker.", figures.queued),
            (
                "oldest_queued_job_age_seconds",
                "Age of the job that has waited longest.",
                figures.oldest_queued_s,
            ),
            ("running_jobs", "Jobs that a worker holds.", figures.running),
            ("workers", "Live workers.", figures.workers),
            ("ready_slots", "Solver processes with warm kernels, busy or idle.", figures.ready_slots),
            ("pending_webhooks", "Webhooks that are still to be delivered.", figures.pending_webhooks),
        ):
            yield GaugeMetricFamily(f"railqubo_{name}", description, value)
        yield _solve_times(figures.run_times)


def _solve_times(rows: list[RunTimes]) -> Metric:
    family = HistogramMetricFamily(
        "railqubo_solve_seconds", "From a job's first start to its end.", labels=["solver", "status"]
    )
    bounds = [*(str(float(bound)) for bound in RUN_TIME_BUCKETS_S), "+Inf"]
    series = defaultdict(list)
    for row in rows:
        series[row.solver, row.status].append(row)
    for labels, group in sorted(series.items()):
        counts = {row.bucket: row.jobs for row in group}
        totals = accumulate(counts.get(bucket, 0) for bucket in range(len(bounds)))
        family.add_metric(labels, list(zip(bounds, totals, strict=True)), sum(row.seconds for row in group))
    return family
