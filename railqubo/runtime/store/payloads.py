"""Requests and solutions as they go into the store: compressed JSON, with the figures that a job shows.

Child processes make these, so nothing here imports SQLAlchemy.
"""

import zlib
from dataclasses import dataclass
from typing import NewType

from railqubo.solution import Status

Packed = NewType("Packed", bytes)


@dataclass(frozen=True)
class Lineage:
    """How a job was made from another."""

    parent_id: str
    edits: Packed
    summary: str


@dataclass(frozen=True)
class Amendment:
    """What is to be changed about a stored job. None leaves a field as it is."""

    name: str | None = None
    import_report: Packed | None = None


@dataclass(frozen=True)
class Submission:
    """A request that has been validated."""

    body: Packed
    model: str
    name: str | None
    solver: str
    time_limit_s: float
    idempotency_key: str | None = None
    fingerprint: str | None = None
    warm_start_job: str | None = None
    webhook_url: str | None = None
    lineage: Lineage | None = None


@dataclass(frozen=True)
class Best:
    """A solution that has been checked."""

    body: Packed
    status: Status
    objective: float | None
    bound: float | None


def pack(document: bytes) -> Packed:
    return Packed(zlib.compress(document, 1))


def unpack(packed: Packed) -> bytes:
    return zlib.decompress(packed)
