"""What every input model shares."""

from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import ConfigDict, Field

from railqubo.brief import BriefModel

# These characters cannot be stored by every database, or written in XML.
_PRINTABLE = r"^[^\u0000-\u001f\u007f-\u009f\ufffe\uffff]*$"

Identifier = Annotated[str, Field(min_length=1, max_length=200, pattern=_PRINTABLE)]
Duration = Annotated[int, Field(ge=0, le=1_000 * 3_600)]

_Item = TypeVar("_Item")
# A list that stops at its first fault, so that a million faulty items cost nothing. `load` finds the others.
Items = Annotated[list[_Item], Field(fail_fast=True)]


def is_absent(value: Any) -> bool:
    """For `exclude_if`: a field that holds nothing is left out of JSON."""
    return value is None or value is False


def is_none(value: Any) -> bool:
    """For `exclude_if`, where false says something."""
    return value is None


class Model(BriefModel):
    """Refuses unknown fields, so that a misspelt safety rule is never ignored."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, serialize_by_alias=True
    )
    misplaced: ClassVar[dict[str, str]] = {}
    """What to say of a field that is no slip of the pen, but belongs elsewhere."""
