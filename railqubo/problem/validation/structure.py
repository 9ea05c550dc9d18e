"""Reads parsed JSON into models, reporting every fault of form and keeping whatever is sound.

A sound input is validated by Pydantic in one go. A faulty one is taken apart, and comes back with `None` in
place of each value that could not be read, so that its meaning can still be checked.
"""

from collections.abc import Mapping
from functools import cache, cached_property
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from railqubo.problem.validation.faults import Faults, Path, nearest, quoted
from railqubo.problem.validation.sentences import explain

_SURELY_MEANT = 0.7


@cache
def shape_of(annotation: Any) -> "Shape":
    return Shape(annotation)


class Shape:
    """What a value of one type looks like."""

    def __init__(self, annotation: Any) -> None:
        self._bare = bare = _bare(annotation)
        self._model = bare if isinstance(bare, type) and issubclass(bare, BaseModel) else None
        self._as_list = _list_among(annotation)
        config = None if self._model else ConfigDict(allow_inf_nan=False)
        self._validator = TypeAdapter(annotation, config=config).validator

    @cached_property
    def _fields(self) -> dict[str, "Shape"]:
        fields = self._bare.model_fields.items()
        return {
            field.alias or name: Shape(Annotated[field.annotation, *field.metadata, name])
            for name, field in fields
        }

    @cached_property
    def _items(self) -> list["Shape"]:
        return [Shape(annotation) for annotation in get_args(self._bare)]

    def read(self, value: Any, path: Path, faults: Faults) -> Any:
        try:
            # Strict, since true or "180" where a number belongs is more likely a slip than meant.
            return self._validator.validate_python(value, strict=True)
        except ValidationError as error:
            failure = error
        if self._as_list and isinstance(value, list | tuple):
            return Shape(self._as_list).read(value, path, faults)
        container = get_origin(self._bare)
        if self._model and isinstance(value, Mapping):
            return self._read_object(self._model, value, path, faults)
        if container is tuple and isinstance(value, list | tuple) and len(value) == len(self._items):
            parts = enumerate(zip(self._items, value, strict=True))
            return tuple(shape.read(part, (*path, index), faults) for index, (shape, part) in parts)
        if container is list and isinstance(value, tuple):
            return self.read(list(value), path, faults)
        if container is list and isinstance(value, list):
            return self._read_list(value, failure, path, faults)
        if self._model and isinstance(value, BaseModel):
            return self.read(value.model_dump(exclude_unset=True), path, faults)
        if (number := _plain_number(value, self._bare)) is not None:
            return self.read(number, path, faults)
        faults.add(path, explain(failure.errors()[0], value, path, self._bare))
        return None

    def _read_list(self, value: list[Any], failure: ValidationError, path: Path, faults: Faults) -> Any:
        items = [self._items[0].read(item, (*path, index), faults) for index, item in enumerate(value)]
        if not faults.has(path):
            # The items only needed converting, which kept Pydantic from judging their number.
            try:
                return self._validator.validate_python(items, strict=True)
            except ValidationError as error:
                failure = error
        if failure.error_count() == 1 and not (details := failure.errors()[0])["loc"]:
            faults.add(path, explain(details, value, path, self._bare))
        return items

    def _read_object(
        self, model: type[BaseModel], value: Mapping[Any, Any], path: Path, faults: Faults
    ) -> Any:
        values: dict[str, Any] = {}
        misspelt = set()
        for name, inner in value.items():
            if name in self._fields:
                values[name] = self._fields[name].read(inner, (*path, name), faults)
                continue
            if message := getattr(model, "misplaced", {}).get(name):
                faults.add((*path, name), message)
                continue
            meant = nearest(str(name), self._fields, likeness=0)
            if nearest(str(name), self._fields, _SURELY_MEANT):
                misspelt.add(meant)
            faults.add(
                (*path, str(name)), f'There is no field {quoted(name)} here. The nearest is "{meant}".'
            )
        for attribute, field in model.model_fields.items():
            name = field.alias or attribute
            if name not in values and name in misspelt:
                values[name] = None
            elif name not in values and field.is_required():
                values[name] = None
                faults.add((*path, name), f'The field "{name}" is missing.')
        return model.model_construct(**values)


def _bare(annotation: Any) -> Any:
    """The type without its constraints, and without `| None`."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return _bare(next(inner for inner in get_args(annotation) if inner is not NoneType))
    return annotation


def _list_among(annotation: Any) -> Any:
    """Where a value may be a list in place of its first type, that list."""
    if get_origin(annotation) is Annotated:
        return _list_among(get_args(annotation)[0])
    others = get_args(annotation)[1:] if get_origin(annotation) in (Union, UnionType) else ()
    return next((other for other in others if get_origin(_bare(other)) is list), None)


def _plain_number(value: Any, wanted: Any) -> int | None:
    """180.0 and NumPy's integers as the integer that they stand for."""
    if wanted is not int or isinstance(value, int) or not isinstance(value, Real):
        return None
    if isinstance(value, Integral):
        return int(value)
    return int(float(value)) if float(value).is_integer() else None
