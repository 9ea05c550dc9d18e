"""Keeps the `repr` of a model short enough for a prompt or a notebook."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

_MOST_ITEMS, _MOST_CHARACTERS = 12, 240


class _Unquoted(str):
    __slots__ = ()
    __repr__ = str.__str__


class BriefModel(BaseModel):
    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """Fields that have their default are left out, and long ones are only counted or named."""
        for name, value in self:
            field = type(self).model_fields.get(name)
            if field is None or field.is_required() or value != field.default:
                yield name, _brief(value)


def _brief(value: Any) -> Any:
    if isinstance(value, list | dict) and (len(value) > _MOST_ITEMS or len(repr(value)) > _MOST_CHARACTERS):
        return _Unquoted(f"<{len(value):,} item{'s' * (len(value) != 1)}>")
    if isinstance(value, BaseModel) and len(repr(value)) > _MOST_CHARACTERS:
        return _Unquoted(f"{type(value).__name__}(…)")
    return value
