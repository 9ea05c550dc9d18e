"""Sixteen float32 values as one machine vector, for loops too short for LLVM's own vectoriser.

The code is plain LLVM IR, so it runs on any CPU: one instruction with AVX-512, two with AVX2, four with NEON.
Loads and stores are unchecked. The arrays that kernels pass here carry a margin of at least `WIDTH` cells.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from railqubo.jit.compiler import helper
from railqubo.jit.views import View

WIDTH = 16
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_ZEROS = ir.Constant(_FLOATS, None)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


_LANES = _LanesType()
_ARRAY = types.float32[::1]


def _data(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """An array or a view as its pointer, and anything else as it is."""
    if isinstance(kind, View):
        return builder.extract_value(value, 0)
    return context.make_array(kind)(context, builder, value).data if kind == _ARRAY else value


def _operation(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a function of an IR builder and IR values callable from kernels."""

    def wrap(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, typed: Any, values: Any) -> Any:
            values = [_data(context, builder, *argument) for argument in zip(typed.args, values, strict=True)]
            return emit(builder, *values) or context.get_dummy_value()

        def typed_for(first: Any) -> Any:
            is_view = first == View(types.float32, 1)
            return (signature.replace(args=(first, *signature.args[1:])) if is_view else signature), generate

        typers: list[Callable[..., Any]] = [
            lambda context, a: typed_for(a),
            lambda context, a, b: typed_for(a),
            lambda context, a, b, c: typed_for(a),
        ]
        return intrinsic(typers[len(signature.args) - 1])

    return wrap


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _FLOATS.as_pointer())


def _shuffle(builder: Any, lanes: Any, picks: list[int]) -> Any:
    """Pick lanes by number. Numbers from `WIDTH` up give zero."""
    return builder.shuffle_vector(lanes, _ZEROS, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), picks))


@_operation(_LANES(_ARRAY, types.int64))
def load(builder: Any, data: Any, index: Any) -> Any:
    return builder.load(_address(builder, data, index), align=4)


@_operation(types.none(_ARRAY, types.int64, _LANES))
def store(builder: Any, data: Any, index: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, data, index), align=4)


@_operation(_LANES(types.float64))
def splat(builder: Any, value: Any) -> Any:
    """The value in every lane."""
    first = builder.insert_element(_ZEROS, builder.fptrunc(value, ir.FloatType()), ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * WIDTH)


@_operation(_LANES(_LANES))
def splat_last(builder: Any, lanes: Any) -> Any:
    return _shuffle(builder, lanes, [WIDTH - 1] * WIDTH)


@_operation(_LANES(_LANES))
def running_sum(builder: Any, lanes: Any) -> Any:
    """Each lane plus all the lanes before it."""
    for shift in (1, 2, 4, 8):
        earlier = [lane - shift if lane >= shift else WIDTH for lane in range(WIDTH)]
        lanes = builder.fadd(lanes, _shuffle(builder, lanes, earlier))
    return lanes


@_operation(_LANES(_LANES, _LANES))
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_operation(_LANES(_LANES, _LANES))
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_operation(types.int64(_LANES, _LANES))
def at_most(builder: Any, a: Any, b: Any) -> Any:
    """A mask with bit i set where a[i] ≤ b[i]."""
    return builder.zext(builder.bitcast(builder.fcmp_ordered("<=", a, b), ir.IntType(WIDTH)), ir.IntType(64))


@_operation(_LANES(types.int64, _LANES, _LANES))
def choose(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    """a[i] where bit i of the mask is set, otherwise b[i]."""
    return builder.select(builder.bitcast(builder.trunc(mask, ir.IntType(WIDTH)), _FLAGS), a, b)


@_operation(types.int64(types.int64))
def lowest_bit(builder: Any, mask: Any) -> Any:
    return builder.cttz(mask, ir.IntType(1)(0))


@_operation(types.int64(types.int64))
def highest_bit(builder: Any, mask: Any) -> Any:
    return builder.sub(ir.IntType(64)(63), builder.ctlz(mask, ir.IntType(1)(0)))


@_operation(types.int64(types.int64))
def bit_count(builder: Any, mask: Any) -> Any:
    return builder.ctpop(mask)


def _define_operator(symbol: Any, instruction: str) -> None:
    apply = _operation(_LANES(_LANES, _LANES))(lambda builder, a, b: getattr(builder, instruction)(a, b))

    @overload(symbol, jit_options={"forceinline": True})
    def _(a, b):  # type: ignore[no-untyped-def]  # Numba wants the signature of the lambda, to the letter.
        return (lambda a, b: apply(a, b)) if a == b == _LANES else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


@helper
def span_mask(first: int, end: int) -> int:
    """A mask of the lanes from `first` up to, but without, `end`. Either may lie outside the vector."""
    return ((1 << min(max(end, 0), WIDTH)) - 1) & -(1 << min(max(first, 0), WIDTH))
