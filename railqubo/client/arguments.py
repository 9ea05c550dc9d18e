"""What callers hand to the client, in the form that a request needs. All else raises `InputError`."""

import os
import sys
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote
from uuid import UUID

from pydantic import BaseModel

from railqubo.errors import refusal
from railqubo.job import Job
from railqubo.limits import Limits
from railqubo.problem import Problem
from railqubo.problem.json_reader import read_json
from railqubo.problem.toml_reader import read_problem_document
from railqubo.problem.validation.faults import quoted

ProblemSource = Problem | Mapping[str, Any] | str | PathLike[str] | bytes
JobOrId = Job | str | UUID
FileSource = str | PathLike[str] | bytes | IO[bytes]
Upload = tuple[str, tuple[str, bytes]]

# The limits are the service's to set, and its operator may have raised them.
_WIDE_LIMITS = Limits(body_bytes=2**30, nesting=200)


def id_of(job: JobOrId) -> str:
    job_id = job.id if isinstance(job, Job) else job
    if not isinstance(job_id, str | UUID) or not str(job_id).strip("."):
        raise refusal(f"Give a job or its id, not {quoted(job_id)}.")
    return str(job_id)


def job_path(job: JobOrId, part: str = "") -> str:
    return f"/v1/jobs/{quote(id_of(job), safe='', errors='replace')}{part}"


def problem_json(source: ProblemSource) -> dict[str, Any]:
    """A file is read as `railqubo.load` reads it, but only the service judges what it says."""
    value: Any = read_problem_document(source, _WIDE_LIMITS) if isinstance(source, str | PathLike) else source
    if isinstance(value, bytes):
        value = read_json(value, _WIDE_LIMITS)
    if isinstance(value, BaseModel):
        return as_json(value)
    if not isinstance(value, Mapping):
        raise refusal(f"A problem is a path, JSON bytes, a dict or a loaded problem, not {quoted(value)}.")
    return dict(value)


def as_json(model: BaseModel, only: set[str] | None = None) -> dict[str, Any]:
    return model.model_dump(mode="json", exclude_unset=True, include=only)


def plain_value(value: Any) -> Any:
    """For `json.dumps`: a model inside a dict, and NumPy's arrays and numbers."""
    if isinstance(value, BaseModel):
        return as_json(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"it holds {quoted(value)}")


def as_text(options: Mapping[str, Any]) -> dict[str, list[str]]:
    """For a query or a form. None is left out, a list repeats its name, and `from_` stands for `from`."""
    return {
        name.removesuffix("_"): list(map(_spelt, value if isinstance(value, list | tuple) else [value]))
        for name, value in options.items()
        if value is not None
    }


def _spelt(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def uploads(field: str, sources: Iterable[FileSource]) -> list[Upload]:
    """Read whole, so that a request can be sent again."""
    try:
        return [(field, file) for source in sources for file in _named_contents(source, field)]
    except OSError as error:
        raise refusal(f"The file {error.filename!r} cannot be read: {error.strerror or error}.") from error


def _named_contents(source: Any, field: str) -> list[tuple[str, bytes]]:
    if isinstance(source, str | PathLike):
        path = Path(source)
        # A folder is an unzipped GTFS feed.
        files = sorted(path.glob("*.[tT][xX][tT]")) if path.is_dir() else [path]
        return [(_file_name(file), file.read_bytes()) for file in files]
    if isinstance(source, bytes):
        return [(field, source)]
    if isinstance(source, list | tuple):
        return [file for item in source for file in _named_contents(item, field)]
    if not hasattr(source, "read"):
        raise refusal(f"A file is a path, bytes or an open file, not {quoted(source)}.")
    content, name = source.read(), Path(str(getattr(source, "name", field)))
    return [(_file_name(name), content.encode() if isinstance(content, str) else content)]


def _file_name(path: Path) -> str:
    return os.fsencode(path.name).decode(sys.getfilesystemencoding(), "replace")
