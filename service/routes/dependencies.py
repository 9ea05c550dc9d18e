"""What a route asks for by annotating a parameter, as in `async def route(body: Body, backend: Services)`."""

from typing import Annotated

from fastapi import Depends, Path, Request

from railqubo.runtime.store.payloads import Packed
from railqubo.runtime.store.queries import get_request, get_solution
from service.backend.backend import Backend
from service.http.access import current_owner
from service.http.refusals import Refusal
from service.tasks.solved_job import SolvedJob


async def _backend(request: Request) -> Backend:
    return request.app.state.backend


async def _owner() -> str:
    return current_owner.get()


async def _body(request: Request) -> bytes:
    return await request.body()


Services = Annotated[Backend, Depends(_backend)]
Owner = Annotated[str, Depends(_owner)]
"""Whose jobs the caller may see. The gateway has already refused a caller without a valid key."""
Body = Annotated[bytes, Depends(_body)]
"""The body, whatever its content type. The gateway decompresses and bounds it, as it does uploads."""
JobId = Annotated[str, Path(description="The job's id.", examples=["0b9c1f0e-6f0a-4d6e-9a55-3c1d2f8e7b41"])]


async def _best_solution(job_id: JobId, owner: Owner, backend: Services) -> Packed:
    if (body := (await backend.query(get_solution, owner, job_id)).body) is not None:
        return body
    job, _ = await backend.jobs.read(owner, job_id)
    if job.solution_status is not None:  # It came between the two reads.
        return await _best_solution(job_id, owner, backend)
    if job.ended:
        reason = f" {job.error.message}" if job.error else ""
        raise Refusal(409, f"The job ended as `{job.status}` before it had a solution.{reason}")
    detail = (
        f"The job is {job.status} and has no solution yet. GET /v1/jobs/{job.id}?wait=30 waits for its end."
    )
    raise Refusal(409, detail, {"Retry-After": "1"})


BestSolution = Annotated[Packed, Depends(_best_solution)]


async def _solved_job(job_id: JobId, solution: BestSolution, owner: Owner, backend: Services) -> SolvedJob:
    job, _ = await backend.jobs.read(owner, job_id)
    return SolvedJob(job, await backend.query(get_request, owner, job_id), solution, backend.limits)


Solved = Annotated[SolvedJob, Depends(_solved_job)]
"""The caller's job at `{job_id}`: 404 if there is none, 409 while it has no solution."""


async def _other_job(other_id: JobId, owner: Owner, backend: Services) -> SolvedJob:
    return await _solved_job(other_id, await _best_solution(other_id, owner, backend), owner, backend)


OtherSolved = Annotated[SolvedJob, Depends(_other_job)]
"""The same for a second job, at `{other_id}`."""
