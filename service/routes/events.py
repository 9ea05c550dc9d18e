"""A job's history and progress as server-sent events."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, Response
from fastapi.responses import StreamingResponse
from pydantic import Field, Json

from railqubo.job import EventType, Job
from railqubo.report import Output
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.queries import JobState, UnknownJobError, events_after
from service.backend.backend import Backend
from service.http.spec import schema_of
from service.routes.dependencies import JobId, Owner, Services

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

# Proxies close a connection that stays silent.
_KEEP_ALIVE_S = 15


class StreamedEvent(Output):
    """One server-sent event."""

    id: str = Field(pattern=r"^[0-9]+$")
    """Counts the job's events from 1. Send it as `Last-Event-ID` to resume."""
    event: EventType
    """What changed: the status, the progress, or the best solution."""
    data: Json[Job]
    """The job just after the change, as JSON on one line."""


@router.get(
    "/{job_id}/events",
    summary="Follow a job",
    response_class=Response,
    responses={
        200: {
            "description": "Events named `status`, `progress` and `solution`. The `data` of each is a Job.",
            "content": {"text/event-stream": {"schema": schema_of(StreamedEvent)}},
        },
        204: {"description": "The job has ended, and the caller has seen its last event."},
    },
)
async def follow_job(
    job_id: JobId,
    owner: Owner,
    backend: Services,
    last_event_id: Annotated[
        str, Header(alias="Last-Event-ID", description="Resume after this event.", pattern=r"^[0-9]{0,9}$")
    ] = "",
) -> Response:
    """Every event from the job's first, then each as it happens. The stream closes after the final status."""
    state = await backend.jobs.read(owner, job_id)
    seen = min(int(last_event_id or 0), state.last_event)
    if state.job.ended and seen == state.last_event:
        return Response(status_code=204)
    stream = _stream(backend, owner, state, seen)
    return StreamingResponse(stream, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


async def _stream(backend: Backend, owner: str, state: JobState, seen: int) -> AsyncIterator[str]:
    job_id = state.job.id
    try:
        while not backend.watcher.is_closed:
            if seen < state.last_event:
                events = await backend.query(events_after, job_id, seen)
                if not events:
                    return
                yield "".join(
                    f"id: {event.id}\nevent: {event.type}\ndata: {_one_line(event.job)}\n\n"
                    for event in events
                )
                seen = events[-1].id
            elif state.job.ended and seen == state.last_event:
                return
            elif seen > state.last_event or await backend.watcher.changed(job_id, seen, _KEEP_ALIVE_S):
                state = await backend.jobs.read(owner, job_id)
            else:
                yield ": waiting\n\n"
    except (UnknownJobError, UnavailableError):
        return  # The client reconnects, and is then told which it is.


def _one_line(document: str) -> str:
    """JSON leaves these three as they are, and clients that use `str.splitlines` break the line there."""
    return document.translate({code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)})
