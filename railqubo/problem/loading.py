"""Turns a file, bytes or parsed JSON into a validated problem."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import Problem


def load(source: str | PathLike[str] | bytes | Mapping[str, Any], limits: Limits = DEFAULT_LIMITS) -> Problem:
    """Read a problem from a path, from JSON bytes or from parsed JSON. Raises `InputError`."""
    if isinstance(source, str | PathLike):
        source = Path(source).read_bytes()
    return TypeAdapter(Problem).validate_python(json.loads(source) if isinstance(source, bytes) else source)
