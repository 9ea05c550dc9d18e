"""Edits a job's timetable: as a preview, or as the next job."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from railqubo.edits.editor import Preview
from railqubo.job import Job
from service.http.spec import json_body, refusals
from service.routes.dependencies import Body, Owner, Services, Solved
from service.routes.jobs import ACCEPTED, IdempotencyKey, queue_job
from service.tasks.edits import EditRequest, edited_submission, preview_edits

router = APIRouter(prefix="/v1/jobs/{job_id}/edits", tags=["edits"])

_BODY = json_body(EditRequest, {"delay": {"edits": [{"kind": "delay", "train": "D1", "by_s": 300}]}})


@router.post(
    "",
    summary="Edit and re-plan",
    status_code=202,
    responses={202: ACCEPTED, **refusals(409, 429)},
    openapi_extra=_BODY,
)
async def edit_job(
    request: Request,
    response: Response,
    solved: Solved,
    body: Body,
    owner: Owner,
    backend: Services,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Queues a new job, which keeps this job's best timetable but for the edits. This job stays as it is."""
    hosts, samplers = backend.settings.webhook_hosts, list(backend.settings.samplers)
    submission = await backend.offload(edited_submission, solved, body, idempotency_key, hosts, samplers)
    return await queue_job(request, response, submission, owner, backend)


@router.post(
    "/preview", summary="Preview edits", response_model=Preview, responses=refusals(409), openapi_extra=_BODY
)
async def preview_job_edits(
    solved: Solved,
    body: Body,
    backend: Services,
    edited_only: Annotated[bool, Query(description="List only the edited trains in `trains`.")] = False,
) -> Response:
    """The timetable with the edits drawn into it, and its conflicts. Nothing is solved or stored."""
    preview = await backend.offload(preview_edits, solved, body, edited_only)
    return Response(preview, media_type="application/json")
