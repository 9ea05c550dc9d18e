"""Arrays as bare pointers, for kernels that hand many tables from one function to the next.

A Numba array is seven words or more, and each index into it is tested for being negative. A view is a pointer
and the sizes. It takes indices from 0, fewer indices than it has dimensions, slices of its first dimension
without a step, `len` and `for`. It can be returned from a lean kernel, which a slice of an array cannot.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

Tables = TypeVar("Tables")


class View(types.IterableType):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(name=f"View({dtype},{ndim})")

    @property
    def iterator_type(self) -> Any:
        return _ViewIterator(self)

    def indexed(self, count: int) -> Any:
        return self.dtype if count == self.ndim else View(self.dtype, self.ndim - count)


class _ViewIterator(types.SimpleIteratorType):
    def __init__(self, view: View) -> None:
        self.view = view
        super().__init__(f"iter({view})", view.indexed(1))


@register_model(View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: View) -> None:
        sizes = [(f"size{axis}", types.int64) for axis in range(view.ndim)]
        super().__init__(manager, view, [("data", types.CPointer(view.dtype)), *sizes])


@register_model(_ViewIterator)
class _ViewIteratorModel(models.StructModel):
    def __init__(self, manager: Any, iterator: _ViewIterator) -> None:
        super().__init__(
            manager, iterator, [("next", types.EphemeralPointer(types.int64)), ("view", iterator.view)]
        )


def _index_types(index: Any) -> list[Any]:
    return list(index) if isinstance(index, types.BaseTuple) else [index]


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        view, index = args
        if not isinstance(view, View):
            return None
        return (view if isinstance(index, types.SliceType) else view.indexed(len(_index_types(index))))(*args)


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        view, index, _ = args
        is_cell = isinstance(view, View) and len(_index_types(index)) == view.ndim
        return types.none(view, index, view.dtype) if is_cell else None


@infer_global(len)
class _Len(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        return types.int64(*args) if isinstance(args[0], View) else None


def _parts(builder: Any, view: View, value: Any) -> list[Any]:
    return [builder.extract_value(value, member) for member in range(1 + view.ndim)]


def _address(builder: Any, data: Any, sizes: list[Any], indices: list[Any]) -> Any:
    offset = indices[0]
    for axis, size in enumerate(sizes[1:], 1):
        offset = builder.mul(offset, size, flags=["nsw"])
        offset = builder.add(offset, indices[axis], flags=["nsw"]) if axis < len(indices) else offset
    return builder.gep(data, [offset], inbounds=True)


def _indices(context: Any, builder: Any, index_type: Any, index: Any) -> list[Any]:
    values = cgutils.unpack_tuple(builder, index) if isinstance(index_type, types.BaseTuple) else [index]
    pairs = zip(values, _index_types(index_type), strict=True)
    return [context.cast(builder, value, kind, types.int64) for value, kind in pairs]


def _item(context: Any, builder: Any, view: View, value: Any, indices: list[Any]) -> Any:
    data, *sizes = _parts(builder, view, value)
    address = _address(builder, data, sizes, indices)
    if len(indices) == view.ndim:
        return context.unpack_value(builder, view.dtype, address)
    return cgutils.make_anonymous_struct(builder, [address, *sizes[len(indices) :]])


@lower_builtin(operator.getitem, View, types.Any)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (view, index_type), (value, index) = signature.args, values
    if not isinstance(index_type, types.SliceType):
        return _item(context, builder, view, value, _indices(context, builder, index_type, index))
    (data, *sizes), bounds = _parts(builder, view, value), context.make_helper(builder, index_type, index)
    end = builder.select(builder.icmp_signed("<", bounds.stop, sizes[0]), bounds.stop, sizes[0])
    first = _address(builder, data, sizes, [bounds.start])
    return cgutils.make_anonymous_struct(builder, [first, builder.sub(end, bounds.start), *sizes[1:]])


@lower_builtin(operator.setitem, View, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view, index_type, _ = signature.args
    data, *sizes = _parts(builder, view, values[0])
    address = _address(builder, data, sizes, _indices(context, builder, index_type, values[1]))
    context.pack_value(builder, view.dtype, values[2], address)
    return context.get_dummy_value()


@lower_builtin(len, View)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@lower_builtin("getiter", View)
def _begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    counter = cgutils.alloca_once_value(builder, context.get_constant(types.int64, 0))
    return cgutils.make_anonymous_struct(builder, [counter, values[0]])


@lower_builtin("iternext", _ViewIterator)
@iternext_impl(RefType.UNTRACKED)
def _advance(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    counter, value = (builder.extract_value(values[0], member) for member in range(2))
    index = builder.load(counter)
    is_valid = builder.icmp_signed("<", index, builder.extract_value(value, 1))
    result.set_valid(is_valid)
    with builder.if_then(is_valid):
        result.yield_(_item(context, builder, signature.args[0].view, value, [index]))
        builder.store(cgutils.increment_index(builder, index), counter)


def _viewed_type(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        if kind.layout != "C":
            raise TypeError(f"Only a contiguous array has a view, and not {kind}.")
        return View(kind.dtype, kind.ndim)
    if isinstance(kind, types.BaseTuple):
        return types.BaseTuple.from_types(
            list(map(_viewed_type, kind)), getattr(kind, "instance_class", None)
        )
    return kind


def _viewed_value(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        return cgutils.make_anonymous_struct(
            builder, [array.data, *cgutils.unpack_tuple(builder, array.shape)]
        )
    if isinstance(kind, types.BaseTuple):
        members = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        return context.make_tuple(
            builder, _viewed_type(kind), [_viewed_value(context, builder, *m) for m in members]
        )
    return value


@intrinsic
def _viewed(typing_context: Any, kind: Any) -> Any:
    return _viewed_type(kind)(kind), lambda context, builder, _, values: _viewed_value(
        context, builder, kind, *values
    )


viewed: Callable[[Tables], Tables] = cast(Any, _viewed)
"""In a kernel: the array as a view, or the tuple with each array in it so. The arrays must outlive it."""
