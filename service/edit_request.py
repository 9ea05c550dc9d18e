"""Applies edits to a job's timetable. This runs in the API's helper processes."""

from typing import Annotated, Any

from pydantic import Field
from pydantic_core import to_json

from railqubo.edits.editor import Editor
from railqubo.edits.kinds import MOST_EDITS, Edit
from railqubo.errors import Fault, InputError
from railqubo.job import Webhook
from railqubo.problem.base import Identifier, Model
from railqubo.problem.faults import Faults, quoted
from railqubo.problem.loader import load_solver_options, read_json
from railqubo.problem.options import SolverOptions
from railqubo.problem.structure import shape_of
from service.dependencies import SolvedJob


class EditRequest(Model):
    """Edits to the best solution of a job."""

    edits: list[Annotated[Edit, Field(discriminator="kind")]] = Field(max_length=MOST_EDITS)
    """They apply in order."""
    name: Identifier | None = None
    """The new job's name. Default: that of the problem."""
    solver: SolverOptions | None = None
    """Each field given replaces that of the problem."""
    webhook: Webhook | None = None
    """Where to report the new job's end."""


def edited_request(solved: SolvedJob, body: bytes) -> bytes:
    """The request of the next job."""
    request, editor = _apply(solved, body)
    document = editor.problem.model_dump(exclude_unset=True, exclude_none=True)
    if request.solver:
        document["solver"] |= request.solver.model_dump(exclude_unset=True)
        load_solver_options(document["solver"], solved.limits)
    return to_json(document | request.model_dump(include={"name", "webhook"}, exclude_none=True))


def preview_edits(solved: SolvedJob, body: bytes, edited_only: bool) -> bytes:
    preview = _apply(solved, body)[1].preview()
    if edited_only:
        preview.trains = [train for train in preview.trains if train.id in preview.edited]
    return preview.model_dump_json().encode()


def _apply(solved: SolvedJob, body: bytes) -> tuple[EditRequest, Editor]:
    given: Any = read_json(body, solved.limits)
    if not isinstance(given, dict) or "edits" not in given:
        found = "an object without them" if isinstance(given, dict) else quoted(given)
        raise InputError([Fault("/edits", f'Send {{"edits": [...]}}, not {found}.')])
    faults = Faults()
    request = shape_of(EditRequest).read(given | {"edits": []}, (), faults)
    faults.raise_any()
    return request, Editor(solved.problem(), solved.solution(), given["edits"], solved.limits)
