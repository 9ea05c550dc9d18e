"""Cuts stored solutions and import reports down to what a list of jobs shows. This runs in a helper."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from railqubo.runtime.store.payloads import Packed, unpack


class _Train(BaseModel):
    id: str


class _Seconds(BaseModel):
    phases: dict[str, float] = {}


class _Solver(BaseModel):
    seconds: _Seconds = _Seconds()


class _Solution(BaseModel):
    totals: dict[str, Any] | None = None
    unscheduled: list[_Train] = []
    solver: _Solver = _Solver()


class _Report(BaseModel):
    notes: list[dict[str, Any]] = []


def outcomes(stored: Mapping[str, tuple[Packed, Packed | None]]) -> bytes:
    return to_json({job_id: _outcome(*documents) for job_id, documents in stored.items()})


def _outcome(solution: Packed, report: Packed | None) -> dict[str, Any]:
    read = _Solution.model_validate_json(unpack(solution))
    totals = read.totals
    notes = _Report.model_validate_json(unpack(report)).notes if report else []
    return {
        "totals": totals and {name: value for name, value in totals.items() if isinstance(value, int)},
        "notes": [note for note in notes if note.get("urgent")],
        "hasMargins": "margins" in read.solver.seconds.phases,
        # Only the count of trains that were cut in two needs them.
        "leftOut": [train.id for train in read.unscheduled] if totals and totals.get("cut_short") else [],
    }
