"""Describes, for the spec alone, the request that a job's webhook gets."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Header, Response

from railqubo.job import Job
from railqubo.report import Output

router = APIRouter(tags=["jobs"])


class JobEnded(Output):
    """The body of a webhook."""

    type: Literal["job.succeeded", "job.failed", "job.cancelled"]
    """How the job ended."""
    timestamp: datetime
    """When it ended."""
    data: Job
    """The job."""


@router.post(
    "job-ended",
    summary="A job has ended",
    response_class=Response,
    response_description="Any 2xx or 410 ends the deliveries. After any other answer it is sent again.",
)
def job_ended(
    body: JobEnded,
    webhook_id: Annotated[str, Header(description="The same in every delivery for this job.")],
    webhook_timestamp: Annotated[int, Header(description="When this delivery was sent, in Unix seconds.")],
    webhook_signature: Annotated[
        str, Header(description="`v1,` and the HMAC-SHA256 of `id.timestamp.body`.")
    ],
) -> None:
    """Sent to the `webhook.url` of the request, and signed as Standard Webhooks specifies."""
