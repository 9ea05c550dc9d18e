"""Puts the API together."""

from functools import partial
from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi.middleware.cors import CORSMiddleware

from railqubo.job import WARNING_HEADER
from railqubo.runtime.settings import Settings
from service.http.gateway import Gateway
from service.http.metrics import RequestMetrics
from service.http.query_parameters import judge_query
from service.http.refusals import handle_errors
from service.http.spec import describe
from service.routes import (
    analysis,
    check,
    edits,
    events,
    exports,
    imports,
    jobs,
    operations,
    page,
    qubo,
    webhooks,
)

_DESCRIPTION = """\
Plans conflict-free railway timetables by simulated annealing, a simulated coherent Ising machine and MILP.

Post a problem to `/v1/jobs`, wait for the job with `?wait=30`, then read its `/solution`. Every solution has
passed an independent checker. Bodies are read as JSON whatever their content type, and may be sent with
`Content-Encoding: gzip`. Errors are `application/problem+json`, with a JSON pointer for each fault.
"""
# A page of another origin can read only the headers that are listed.
_OWN_HEADERS = (
    "Content-Disposition",
    "Idempotent-Replayed",
    "Location",
    "Retry-After",
    "WWW-Authenticate",
    "X-Request-ID",
    WARNING_HEADER,
    imports.REPORT_HEADER,
)


def create_app(settings: Settings) -> FastAPI:
    """The routes need `app.state.backend`, which `service.server` provides. The spec does not."""
    app = FastAPI(
        title="railqubo",
        version=version("railqubo"),
        description=_DESCRIPTION,
        dependencies=[Depends(judge_query)],
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        webhooks=webhooks.router,
    )
    app.state.metrics = RequestMetrics()
    app.add_middleware(Gateway, settings=settings, metrics=app.state.metrics)
    if settings.cors_origins:
        # Around the gateway: a preflight carries no key, and a page must be able to read a refusal.
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=_OWN_HEADERS,
        )
    handle_errors(app)
    for topic in (jobs, events, edits, analysis, check, qubo, imports, exports, operations, page):
        app.include_router(topic.router)
    app.openapi = partial(describe, app)  # type: ignore[method-assign]
    return app
