"""The dimod samplers that an operator has registered. A request names one, and never what is imported."""

import inspect
import json
import re
from collections.abc import Collection, Mapping
from functools import cache
from pkgutil import resolve_name
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from railqubo.errors import refusal
from railqubo.problem.validation.faults import nearest, quoted
from railqubo.search.foreign_sampler import DeferredSampler, ForeignSampler, described

FACTORY = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")
_NAME = re.compile(r"[A-Za-z0-9][\w.-]{0,63}", re.ASCII)
_EXAMPLE = '{"anneal": {"factory": "dwave.samplers:SimulatedAnnealingSampler"}}'


class Registration(BaseModel):
    model_config = ConfigDict(extra="forbid")

    factory: str
    """A class or a function, as `module:name`."""
    arguments: dict[str, Any] = Field(default={}, repr=False)
    """For the factory."""
    parameters: dict[str, Any] = Field(default={}, repr=False)
    """For each call of `sample`."""
    description: str | None = None


def read_registrations(value: Any) -> dict[str, Registration]:
    """From JSON. Raises `ValueError`, which names the entry at fault but none of its values."""
    try:
        entries = json.loads(value) if isinstance(value, str) else value
    except json.JSONDecodeError as error:
        raise ValueError(f"is not JSON, at character {error.pos + 1}. Write such as {_EXAMPLE}") from None
    if not isinstance(entries, dict):
        raise ValueError(f"must be a JSON object, such as {_EXAMPLE}")
    return {name: _registration(name, entry) for name, entry in entries.items()}


def _registration(name: str, entry: Any) -> Registration:
    if not _NAME.fullmatch(name):
        raise ValueError(f'the name {quoted(name)} must be up to 64 letters, digits, ".", "_" and "-"')
    try:
        registration = Registration.model_validate({"factory": entry} if isinstance(entry, str) else entry)
    except ValidationError as error:
        found = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, (name, *found['loc'])))}: {found['msg']}") from None
    if not FACTORY.fullmatch(registration.factory):
        raise ValueError(f"{name}.factory must be module:name, such as dimod:RandomSampler")
    return registration


def why_unknown(name: str, names: Collection[str]) -> str:
    if not names:
        return f"There is no sampler {quoted(name)}. None is registered in RAILQUBO_SAMPLERS."
    meant = f" Did you mean {quoted(near)}?" if (near := nearest(name, names)) else ""
    return f"There is no sampler {quoted(name)}.{meant} Registered: {', '.join(sorted(names))}."


def sampler_named(name: str | None, registered: Mapping[str, Registration]) -> ForeignSampler | None:
    """Imports its factory. The first call of this process runs that, within the solve's time limit."""
    if name is None:
        return None
    if name not in registered:
        raise refusal(why_unknown(name, registered), "/solver/sampler")
    entry = registered[name]
    try:
        sampler = _deferred(entry.factory, json.dumps(entry.arguments))
    except Exception as error:
        message = f"The sampler {quoted(name)} cannot be made: {described(error, entry.arguments)}."
        if isinstance(error, ModuleNotFoundError):
            message += " Install it, or name its folder in PYTHONPATH."
        raise refusal(message, "/solver/sampler") from None
    return ForeignSampler(sampler, name, entry.parameters, entry.arguments)


@cache
def _deferred(path: str, arguments: str) -> DeferredSampler:
    factory, given = resolve_name(path), json.loads(arguments)
    inspect.signature(factory).bind(**given)
    return DeferredSampler(lambda: factory(**given))
