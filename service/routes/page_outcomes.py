"""What a job's status does not tell, for the page's list of jobs: whether all its trains run."""

import contextlib
from typing import Annotated

from fastapi import APIRouter, Query, Response

from railqubo.runtime.store.queries import UnknownJobError, get_origin, get_solution
from service.page.outcomes import outcomes
from service.routes.dependencies import Owner, Services

router = APIRouter(include_in_schema=False)

_MOST_JOBS = 20


@router.get("/v1/page/outcomes")
async def get_outcomes(
    job: Annotated[list[str], Query(max_length=_MOST_JOBS)], owner: Owner, backend: Services
) -> Response:
    """By job. One that is gone, or has no solution, is left out."""
    stored = {}
    for job_id in job:
        with contextlib.suppress(UnknownJobError):
            if solution := (await backend.query(get_solution, owner, job_id)).body:
                stored[job_id] = solution, (await backend.query(get_origin, owner, job_id)).import_report
    return Response(await backend.offload(outcomes, stored), media_type="application/json")
