"""Applies edits to a job's timetable. This runs in the API's helper processes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any

from pydantic import Field
from pydantic_core import to_json

from railqubo.checker.plan import Plan, read_plan
from railqubo.edits.editor import Editor
from railqubo.edits.kinds import MOST_EDITS, Edit
from railqubo.errors import Fault, InputError
from railqubo.garbage import collector_paused
from railqubo.job import Webhook
from railqubo.limits import Limits
from railqubo.problem.base import Identifier, Model
from railqubo.problem.loader import read_json
from railqubo.problem.options import SolverOptions
from railqubo.problem.punctuality import Robustness
from railqubo.problem.validation.faults import Faults, quoted
from railqubo.problem.validation.structure import shape_of
from railqubo.runtime.request import read_problem
from railqubo.runtime.store.payloads import Lineage, Packed, Submission, pack, unpack
from railqubo.solution import Solution
from service.tasks.solved_job import SolvedJob
from service.tasks.submission import fingerprint, read_submission

# Packed. A larger job would keep too much memory from other work.
_MOST_KEPT_BYTES = 1_000_000


class EditRequest(Model):
    """Edits to the best solution of a job."""

    edits: list[Annotated[Edit, Field(discriminator="kind")]] = Field(max_length=MOST_EDITS)
    """They apply in order."""
    name: Identifier | None = None
    """The new job's name. Default: that of the job that is edited."""
    solver: SolverOptions | None = None
    """Each field given replaces that of the problem."""
    robustness: Robustness | None = None
    """Re-plan for punctuality as well."""
    webhook: Webhook | None = None
    """Where to report the new job's end."""


def edited_submission(
    solved: SolvedJob,
    body: bytes,
    idempotency_key: str | None,
    webhook_hosts: Sequence[str],
    samplers: Sequence[str],
) -> Submission:
    """The next job."""
    given = read_json(body, solved.limits)
    request, editor = _apply(solved, given)
    document = editor.problem.model_dump(exclude_unset=True, exclude_none=True)
    document |= request.model_dump(include={"name", "robustness", "webhook"}, exclude_none=True)
    if request.solver:
        document["solver"] |= request.solver.model_dump(exclude_unset=True)
    return replace(
        read_submission(to_json(document), None, solved.limits, webhook_hosts, samplers),
        idempotency_key=idempotency_key,
        # Not of the problem, which differs if the first job has found a better timetable before the retry.
        fingerprint=fingerprint([solved.job.id, given]),
        lineage=Lineage(solved.job.id, pack(to_json(given["edits"])), editor.summary),
    )


@collector_paused()
def preview_edits(solved: SolvedJob, body: bytes, edited_only: bool) -> bytes:
    preview = _apply(solved, read_json(body, solved.limits))[1].preview()
    if edited_only:
        edited = set(preview.edited)
        preview.trains = [train for train in preview.trains if train.id in edited]
    return preview.model_dump_json().encode()


def _apply(solved: SolvedJob, given: Any) -> tuple[EditRequest, Editor]:
    if not isinstance(given, dict) or "edits" not in given:
        found = "an object without them" if isinstance(given, dict) else quoted(given)
        raise InputError([Fault("/edits", f'Send {{"edits": [...]}}, not {found}.')])
    faults = Faults()
    request = shape_of(EditRequest).read(given | {"edits": []}, (), faults)
    faults.raise_any()
    is_small = len(solved.packed_request) + len(solved.packed_solution) <= _MOST_KEPT_BYTES
    plan = (_kept_plan if is_small else _plan)(solved.packed_request, solved.packed_solution, solved.limits)
    named = replace(plan, problem=plan.problem.model_copy(update={"name": solved.job.name}))
    return request, Editor.of_plan(named, given["edits"], solved.limits)


@collector_paused()
def _plan(request: Packed, solution: Packed, limits: Limits) -> Plan:
    problem = read_problem(unpack(request), limits)
    return read_plan(problem, Solution.model_validate_json(unpack(solution)), limits, "edit")


# A planner previews one edit after another on the same job, and reading it takes as long as the rest.
_kept_plan = lru_cache(maxsize=1)(_plan)
