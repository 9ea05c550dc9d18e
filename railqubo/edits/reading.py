"""Reads a list of edits from parsed JSON."""

from collections.abc import Mapping
from typing import Any, get_args

from pydantic import BaseModel

from railqubo.edits.kinds import MOST_EDITS, Edit
from railqubo.errors import refusal, too_large
from railqubo.problem.base import Model
from railqubo.problem.validation.faults import Faults, Path, quoted, suggestion
from railqubo.problem.validation.structure import shape_of

KINDS: dict[str, type[Model]] = {
    get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(Edit)
}


def read_edits(value: Any) -> list[Edit]:
    """Raises `InputError` with every fault of form."""
    if not isinstance(value, list | tuple):
        raise refusal(f"The edits must be a list, not {quoted(value)}.", "/edits")
    if len(value) > MOST_EDITS:
        raise too_large(f"There are {len(value):,} edits; the limit is {MOST_EDITS}.", "/edits")
    faults = Faults("/edits")
    edits = [_read_edit(item, (index,), faults) for index, item in enumerate(value)]
    faults.raise_any()
    return edits


def _read_edit(value: Any, path: Path, faults: Faults) -> Any:
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_unset=True)
    if not isinstance(value, Mapping):
        faults.add(path, f'An edit is an object, such as {{"kind": "pin", ...}}, not {quoted(value)}.')
        return None
    kind = value.get("kind")
    if isinstance(kind, str) and kind in KINDS:
        return shape_of(KINDS[kind]).read(value, path, faults)
    found = f"There is no edit {quoted(kind)}." if "kind" in value else 'The field "kind" is missing.'
    hint = suggestion(kind, KINDS) if isinstance(kind, str) else ""
    faults.add((*path, "kind"), found + (hint or f" The kinds are: {', '.join(KINDS)}."))
    return None
