"""Tables whose columns have names and types, in NumPy and in kernels alike.

A record class declares a row. Python reads a whole column as `calls.station`, and a kernel reads one cell as
`calls[index].station`. This module does not import Numba.
"""

from collections import namedtuple
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    Self,
    TypeVar,
    dataclass_transform,
    get_args,
    overload,
)

import numpy as np
from numpy.typing import ArrayLike, NDArray

Row = TypeVar("Row")
Amount = TypeVar("Amount", int, NDArray[np.int64])

Seconds = Annotated[int, "seconds"]
"""A field has this type exactly if its name ends in `_s`. Every other time is in steps."""
ENDLESS = 1 << 40
"""Further than any two times lie apart. Less this, it stands for a gap that binds nothing."""
# Keeps the tallies of two threads out of one cache line.
_SPARE_BYTES = 128
_DTYPES: dict[type, np.dtype] = {}


def steps_up(seconds: Amount, step_s: int) -> Amount:
    """The fewest whole steps that last at least so long."""
    return -(-seconds // step_s)


def steps_down(seconds: Amount, step_s: int) -> Amount:
    """The most whole steps that last no longer."""
    return seconds // step_s


def _declare(row: type[Row], integer: type) -> type[Row]:
    fields = []
    for name, annotation in row.__annotations__.items():
        kind, *notes = get_args(annotation) or (annotation,)
        if ("seconds" in notes) != name.endswith("_s") or hasattr(np.ndarray, name):
            raise TypeError(
                f"{row.__name__}.{name}: only seconds end in _s, and arrays have no such attribute."
            )
        shape = next((note for note in notes if isinstance(note, tuple)), ())
        fields.append((name, {float: np.float64, bool: np.bool_}.get(kind, integer), shape))
    declared = dataclass(slots=True)(row)
    _DTYPES[declared] = np.dtype((np.record, np.dtype(fields, align=True)))
    return declared


@dataclass_transform()
def record(row: type[Row]) -> type[Row]:
    """Fields are `int`, `Seconds`, `float`, `bool`, or integers in a shape, as `Annotated[Ints, (2,)]`."""
    return _declare(row, np.int64)


@dataclass_transform()
def compact_record(row: type[Row]) -> type[Row]:
    """A record with integers of 32 bits, for a table that has to stay in the cache."""
    return _declare(row, np.int32)


@cache
def _row_tuple(names: tuple[str, ...]) -> Any:
    return namedtuple("Row", names)


if TYPE_CHECKING:

    class Table(Generic[Row]):
        shape: tuple[int, ...]

        @overload
        def __getitem__(self, index: int | np.integer) -> Row: ...
        @overload
        def __getitem__(self, index: tuple[Any, ...]) -> Any: ...
        @overload
        def __getitem__(self, index: slice | NDArray[Any] | list[int]) -> Self: ...
        def __getitem__(self, index: Any) -> Any: ...
        def __setitem__(self, index: Any, value: Any) -> None: ...
        def __getattr__(self, column: str) -> NDArray[Any]: ...
        def __iter__(self) -> Iterator[Row]: ...
        def __len__(self) -> int: ...
        def __array__(self) -> NDArray[Any]: ...
        def copy(self) -> Self: ...
        def reshape(self, shape: int) -> Any: ...
        def tobytes(self) -> bytes: ...
        def rows(self) -> list[Row]: ...

else:

    class Table(np.ndarray):
        __slots__ = ()

        def __getattr__(self, column: str) -> NDArray[Any]:
            if column not in (self.dtype.names or ()):
                raise AttributeError(column)
            return self.view(np.ndarray)[column]

        def rows(self) -> list[Any]:
            """Copies with plain Python values, which a loop reads many times faster."""
            return list(map(_row_tuple(self.dtype.names)._make, self.tolist()))


@overload
def new_table(row: type[Row], shape: int, /, **columns: ArrayLike) -> Table[Row]: ...
@overload
def new_table(row: type[Row], shape: tuple[int, ...], /) -> Table[Any]: ...
def new_table(row: type[Row], shape: int | tuple[int, ...], /, **columns: ArrayLike) -> Table[Any]:
    """Columns that are not given hold zeros. A shape of several sizes gives a table of tables."""
    table: Any = np.zeros(shape, _DTYPES[row])
    for name, values in columns.items():
        table[name] = values
    return table.view(Table)


def table_of(row: type[Row], rows: Iterable[Row]) -> Table[Row]:
    table: Any = np.array(list(map(attrgetter(*row.__annotations__), rows)), _DTYPES[row])
    return table.view(Table)


def stacked(first: Table[Row], *others: Table[Row]) -> Table[Row]:
    table: Any = np.concatenate((first, *others))
    return table.view(first.dtype, Table)


def new_record(row: type[Row], /, **fields: float) -> Row:
    """One row by itself, for the counts that a kernel keeps from call to call."""
    spare = _SPARE_BYTES // _DTYPES[row].itemsize + 1
    return new_table(row, 2 * spare + 1, **fields)[spare]
