"""What every input model shares."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

Identifier = Annotated[str, Field(min_length=1, max_length=200)]
Duration = Annotated[int, Field(ge=0, le=1_000 * 3_600)]


def is_absent(value: Any) -> bool:
    """For `exclude_if`: a field that holds nothing is left out of JSON."""
    return value is None or value is False


class Model(BaseModel):
    """Refuses unknown fields, so that a misspelt safety rule is never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)
