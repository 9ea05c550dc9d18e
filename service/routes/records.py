"""Renames a job, and tells where it came from."""

import asyncio

from fastapi import APIRouter, Response

from railqubo.job import Job
from railqubo.job_origin import JobOrigin
from railqubo.runtime.store import records
from service.http.spec import json_body
from service.routes.dependencies import Body, JobId, Owner, Services
from service.tasks.records import JobUpdate, origin_document, read_amendment

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["jobs"])


@router.patch(
    "",
    summary="Rename a job, or keep a report with it",
    openapi_extra=json_body(JobUpdate, {"rename": {"name": "Monday, with the extra train"}}),
)
async def update_job(job_id: JobId, body: Body, owner: Owner, backend: Services) -> Job:
    """Works in any status. The stored request and solution keep the name that they had."""
    await backend.jobs.read(owner, job_id)  # An unknown job is refused before its body is parsed.
    amendment = await backend.offload(read_amendment, body, backend.limits)
    await backend.query(records.amend, owner, job_id, amendment)
    return (await backend.jobs.read(owner, job_id)).job


@router.get("/origin", summary="Read where a job came from", response_model=JobOrigin)
async def get_origin(job_id: JobId, owner: Owner, backend: Services) -> Response:
    """The job that it was made from and by which edits, and the report of the import behind it."""
    origin = await backend.query(records.get_origin, owner, job_id)
    return Response(await asyncio.to_thread(origin_document, *origin), media_type="application/json")
