"""Submits, reads, renames, cancels and deletes jobs."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response

from railqubo.job import InputFault, Job, JobPage, JobStatus
from railqubo.job_origin import JobOrigin
from railqubo.runtime.store import queries, upkeep
from railqubo.runtime.store.payloads import Packed, Submission, unpack
from railqubo.runtime.store.submissions import KeyReusedError, QueueFullError, submit
from railqubo.solution import Solution
from service.backend.backend import Backend
from service.examples import small_examples
from service.http.refusals import Refusal, try_later
from service.http.spec import json_body, reference, refusals
from service.routes.dependencies import BestSolution, Body, JobId, Owner, Services
from service.tasks.records import JobUpdate, origin_document, read_amendment

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

MAX_WAIT_S = 300
# The worker has this long to store its last solution and end the job itself.
_CANCEL_GRACE_S = 0.6
# Up to this many bytes take less time to unpack than to hand to a thread.
_UNPACKED_AT_ONCE = 2**14

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        description="Makes a retry safe: the same key and request give the same job. "
        "The same key with another request gives 422.",
        pattern=r"^[ -~]{1,255}$",
    ),
]
ACCEPTED = {
    "description": "The job is stored, and will end whatever happens to the service.",
    "headers": {
        "Location": {"description": "The job's address.", "schema": {"type": "string"}},
        "Idempotent-Replayed": {
            "description": "Present if an earlier request with this key made the job.",
            "schema": {"type": "string", "enum": ["true"]},
        },
    },
}


@router.post(
    "",
    summary="Submit a problem",
    status_code=202,
    responses={202: ACCEPTED, **refusals(429)},
    openapi_extra=json_body(examples=small_examples()),
)
async def submit_job(
    request: Request,
    response: Response,
    body: Body,
    owner: Owner,
    backend: Services,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Validates the problem, reporting every fault at once, and queues it."""
    return await queue_job(request, response, await backend.validate(body, idempotency_key), owner, backend)


async def queue_job(
    request: Request, response: Response, submission: Submission, owner: str, backend: Backend
) -> Job:
    limit, request_id = backend.settings.max_queued_jobs, request.state.request_id
    try:
        job, is_new = await backend.query_within(
            4 + len(submission.body) / 2**20,
            lambda database: submit(database, owner, submission, request_id, limit),
        )
    except QueueFullError:
        detail = f"You have {limit:,} queued jobs, which is the limit. Wait for one to start, or cancel one."
        raise try_later(detail, status=429) from None
    except KeyReusedError as error:
        detail = f"This Idempotency-Key made job {error} from a different request. Use a new key."
        fault = InputFault(pointer="", parameter="Idempotency-Key", detail=detail)
        raise Refusal(422, detail, errors=[fault]) from None
    request.state.job_id = job.id
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    if is_new:
        backend.broker.publish(job.id)
    else:
        response.headers["Idempotent-Replayed"] = "true"
    return job


@router.get("", summary="List jobs")
async def list_jobs(
    owner: Owner,
    backend: Services,
    status: Annotated[JobStatus | None, Query(description="Only jobs with this status.")] = None,
    cursor: Annotated[
        str | None, Query(description="The `next_cursor` of the page before.", pattern=r"^[0-9]{1,18}$")
    ] = None,
    limit: Annotated[int, Query(description="Jobs on a page.", ge=1, le=500)] = 50,
    search: Annotated[
        str | None,
        Query(
            description="Only jobs that have each of these words in their name or edits, or as their id.",
            max_length=200,
            pattern=r"^[^\u0000]*$",
        ),
    ] = None,
    parent_id: Annotated[
        str | None, Query(description="Only jobs made from this one by edits.", pattern=r"^[0-9a-f-]{36}$")
    ] = None,
) -> JobPage:
    """The caller's jobs, newest first. Jobs submitted meanwhile do not shift the later pages."""
    return await backend.query(queries.list_jobs, owner, status, cursor, limit, search, parent_id)


@router.get("/{job_id}", summary="Read a job, or wait for it")
async def get_job(
    job_id: JobId,
    owner: Owner,
    backend: Services,
    wait: Annotated[
        float,
        Query(
            description=f"Hold the reply until the job ends, for at most this many seconds or {MAX_WAIT_S}.",
            ge=0,
            allow_inf_nan=False,
        ),
    ] = 0,
) -> Job:
    """The job's status, progress and best objective. After a wait it may still be queued or running."""
    return await backend.wait_for_end(owner, job_id, min(wait, MAX_WAIT_S))


@router.get(
    "/{job_id}/solution", summary="Read the best solution", response_model=Solution, responses=refusals(409)
)
async def get_solution(solution: BestSolution) -> Response:
    """The best so far, also while the job runs and after a cancel. It has passed the checker."""
    return await _document(solution)


@router.get(
    "/{job_id}/problem",
    summary="Read the request",
    response_class=Response,
    responses={
        200: {
            "description": "The request.",
            "content": {"application/json": {"schema": reference("Problem")}},
        }
    },
)
async def get_problem(job_id: JobId, owner: Owner, backend: Services) -> Response:
    """The request as it was posted, in UTF-8."""
    return await _document(await backend.query(queries.get_request, owner, job_id))


@router.post("/{job_id}/cancel", summary="Stop a job")
async def cancel_job(job_id: JobId, owner: Owner, backend: Services) -> Job:
    """Stops the job and keeps its best solution. A job that has already ended stays as it is."""
    await backend.query(upkeep.request_cancel, owner, job_id)
    job = await backend.wait_for_end(owner, job_id, _CANCEL_GRACE_S)
    if job.ended:
        return job
    await backend.query(upkeep.force_cancel, owner, job_id)
    return await backend.wait_for_end(owner, job_id, 0)


@router.delete("/{job_id}", summary="Delete a job", status_code=204, response_description="The job is gone.")
async def delete_job(job_id: JobId, owner: Owner, backend: Services) -> None:
    """Stops the job, removes it with its problem, solution and events, and frees its idempotency key."""
    await backend.query(upkeep.delete_job, owner, job_id)


async def _document(packed: Packed) -> Response:
    body = unpack(packed) if len(packed) <= _UNPACKED_AT_ONCE else await asyncio.to_thread(unpack, packed)
    return Response(body, media_type="application/json")


@router.patch(
    "/{job_id}",
    summary="Rename a job, or keep a report with it",
    openapi_extra=json_body(JobUpdate, {"rename": {"name": "Monday, with the extra train"}}),
)
async def update_job(job_id: JobId, body: Body, owner: Owner, backend: Services) -> Job:
    """Works in any status. The stored request and solution keep the name that they had."""
    await backend.jobs.read(owner, job_id)  # An unknown job is refused before its body is parsed.
    amendment = await backend.offload(read_amendment, body, backend.limits)
    await backend.query(upkeep.amend, owner, job_id, amendment)
    return (await backend.jobs.read(owner, job_id)).job


@router.get("/{job_id}/origin", summary="Read where a job came from", response_model=JobOrigin)
async def get_origin(job_id: JobId, owner: Owner, backend: Services) -> Response:
    """The job that it was made from and by which edits, and the report of the import behind it."""
    origin = await backend.query(queries.get_origin, owner, job_id)
    return Response(await asyncio.to_thread(origin_document, *origin), media_type="application/json")
