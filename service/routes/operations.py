"""Probes and metrics. They need no key, and say nothing about any one job."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

import migrations
from railqubo.report import Output
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.health import count_workers, require_writable
from railqubo.runtime.store.statistics import read_statistics
from service.http.metrics import JobMetrics
from service.http.refusals import try_later
from service.http.spec import refusals
from service.routes.dependencies import Services

router = APIRouter(tags=["operations"])


class Health(Output):
    """The process answers."""

    status: Literal["ok"]
    """Always `ok`."""


class Readiness(Output):
    """The service can accept jobs."""

    status: Literal["ready", "degraded"]
    """`degraded`: jobs are accepted but will start late, because the broker or every solver is away."""
    broker: bool
    """Whether the broker answers. Without it, workers look for jobs twice a second."""
    workers: int
    """Live workers."""
    ready_slots: int
    """Solver processes with warm kernels, busy or idle."""


@router.get("/healthz", summary="Is the process alive?")
async def get_health() -> Health:
    """Touches nothing else, so an outage of the database does not get the API restarted."""
    return Health(status="ok")


@router.get("/readyz", summary="Can jobs be accepted?", responses=refusals(503))
async def get_readiness(backend: Services) -> Readiness:
    """503 unless the database answers, has been migrated, and is neither read-only nor full."""
    workers, slots = await backend.query(count_workers)
    if not await backend.query(migrations.is_current):
        raise try_later("The database's schema is older than this release. Run `railqubo migrate`.")
    await backend.query(require_writable)
    broker = await asyncio.to_thread(backend.broker.is_reachable)
    status: Literal["ready", "degraded"] = "ready" if broker and slots else "degraded"
    return Readiness(status=status, broker=broker, workers=workers, ready_slots=slots)


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request, backend: Services) -> Response:
    """Queue depth, the age of the oldest queued job, solve times, workers and requests."""
    try:
        statistics = await backend.query(read_statistics)
    except UnavailableError:
        statistics = None
    text = generate_latest(request.app.state.metrics.registry) + generate_latest(JobMetrics(statistics))
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
