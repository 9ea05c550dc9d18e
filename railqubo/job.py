"""A job, as a service reports it."""

from datetime import datetime
from operator import not_
from typing import Literal

from pydantic import Field

from railqubo.problem.base import Model
from railqubo.problem.options import SolverName
from railqubo.remedies import MessagePart
from railqubo.report import Output
from railqubo.solution import Progress, Status

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
EventType = Literal["status", "progress", "solution"]
ErrorCode = Literal[
    "invalid_problem",
    "limit_exceeded",
    "out_of_memory",
    "solver_crashed",
    "solver_stuck",
    "worker_lost",
    "unsafe_solution",
    "internal_error",
]

WARNING_HEADER = "Railqubo-Warning"
"""Says what of a request was ignored."""


class Webhook(Model):
    """Where the service reports that the job has ended."""

    url: str = Field(max_length=2_000, pattern=r"^https?://[!-~]+$")
    """Gets a signed POST. Its host must be one that the operator has listed."""


class InputFault(Output):
    """One thing wrong with a request."""

    pointer: str
    """JSON pointer (RFC 6901) into the body. Empty for the body as a whole, and for a parameter."""
    detail: str
    """A plain sentence."""
    parameter: str | None = None
    """The query parameter or header at fault, if the fault is not in the body."""
    parts: list[MessagePart] = Field(default=[], exclude_if=not_)
    """`detail` in pieces, if it names options of an import."""


class ProblemDetails(Output):
    """Why a request was refused (RFC 9457)."""

    type: str
    """The kind of refusal, as a URI reference such as `/problems/invalid-input`."""
    title: str
    """The kind of refusal, in words."""
    status: int
    """The HTTP status."""
    detail: str
    """What went wrong this time."""
    errors: list[InputFault] = []
    """Every fault found in the input."""
    request_id: str | None = None
    """Finds the request in the service's log."""


class JobError(Output):
    """Why a job failed."""

    code: ErrorCode
    """The kind of failure."""
    message: str
    """A plain sentence."""
    errors: list[InputFault] = []
    """The faults in the problem, if it is the cause."""


class Job(Output):
    """One problem on its way to a solution."""

    id: str
    """Names the job in every route."""
    status: JobStatus
    """A job that proves its problem infeasible, or finds nothing in time, has `succeeded`."""
    model: Literal["kp", "st", "qubo"]
    """The problem's model."""
    name: str | None
    """The problem's name, unless the job was renamed."""
    solver: SolverName
    """The solver that was asked for."""
    time_limit_s: float
    """The solver's time limit. Time in the queue does not count."""
    created_at: datetime
    """When the job was accepted."""
    started_at: datetime | None
    """When a worker first took it."""
    finished_at: datetime | None
    """When it ended."""
    attempts: int
    """How often a worker has taken it. More than once: it was recovered or handed back."""
    cancel_requested: bool
    """Whether it was asked to stop."""
    progress: Progress | None
    """The solver's latest report. Null unless the job is running."""
    solution_status: Status | None
    """The status of the best solution so far. Null while there is none."""
    best_objective: float | None
    """The objective of the best solution so far."""
    bound: float | None
    """The proved bound of the best solution so far."""
    error: JobError | None
    """Null unless the job has failed."""
    webhook_status: Literal["pending", "delivered", "failed"] | None
    """What became of the webhook. Null if none was asked for."""
    parent_id: str | None = None
    """The job whose timetable was edited to make this one. It may since have been deleted."""
    edit_summary: str | None = None
    """Those edits, in a line of words."""

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


class JobPage(Output):
    """Some of the caller's jobs, newest first."""

    jobs: list[Job]
    """The jobs."""
    next_cursor: str | None
    """Pass it as `cursor` for the next page. Null on the last."""


class JobEvent(Output):
    """A change to a job."""

    id: int
    """Counts the job's events from 1."""
    type: EventType
    """What changed: the status, the progress, or the best solution."""
    job: Job
    """The job just after the change."""


class SamplerInfo(Output):
    """A dimod sampler that the operator has registered."""

    name: str
    """What to give as `solver.sampler`."""
    description: str | None = None
    """What the operator says of it."""


class SamplerList(Output):
    """The samplers that a request may name."""

    samplers: list[SamplerInfo]
    """In the order of their names."""
