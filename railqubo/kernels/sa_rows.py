"""One variable in every replica as one 64-byte machine vector: 64 int8, 32 int16, 16 int32 or 8 int64.

The code is plain LLVM IR, so it runs on any CPU. A mask has one bit for each replica. Nothing checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

ROW_BYTES = 64


class _Rows:
    """Emits vector code for arrays that hold as many replicas as fit a row of `fields`."""

    def __init__(self, context: Any, builder: Any, fields: Any) -> None:
        self.context, self.builder = context, builder
        self.lanes = 8 * ROW_BYTES // fields.dtype.bitwidth

    def address(self, kind: Any, array: Any, index: Any) -> Any:
        data = self.context.make_array(kind)(self.context, self.builder, array).data
        vector = ir.VectorType(ir.IntType(kind.dtype.bitwidth), self.lanes)
        return self.builder.bitcast(self.builder.gep(data, [index]), vector.as_pointer())

    def row(self, kind: Any, array: Any, row: Any) -> Any:
        return self.address(kind, array, self.builder.mul(row, row.type(self.lanes)))

    def flags(self, mask: Any) -> Any:
        bits = self.builder.trunc(mask, ir.IntType(self.lanes))
        return self.builder.bitcast(bits, ir.VectorType(ir.IntType(1), self.lanes))

    def splat(self, value: Any) -> Any:
        blank = ir.Constant(ir.VectorType(value.type, self.lanes), None)
        first = self.builder.insert_element(blank, value, ir.IntType(32)(0))
        picks = ir.Constant(ir.VectorType(ir.IntType(32), self.lanes), None)
        return self.builder.shuffle_vector(first, blank, picks)

    def add_signed(self, address: Any, amounts: Any, plus: Any, minus: Any) -> None:
        builder, zeros = self.builder, ir.Constant(amounts.type, None)
        total = builder.add(builder.load(address, align=1), builder.select(self.flags(plus), amounts, zeros))
        builder.store(builder.sub(total, builder.select(self.flags(minus), amounts, zeros)), address, align=1)


@intrinsic
def accepted_flips(typing: Any, fields: Any, row: Any, on: Any, thresholds: Any, offset: Any) -> Any:
    """A mask of the replicas in which a flip costs no more than the threshold, read from `offset` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, fields)
        field = builder.load(rows.row(fields, values[0], values[1]), align=1)
        cost = builder.select(rows.flags(values[2]), builder.sub(ir.Constant(field.type, None), field), field)
        limit = builder.load(rows.address(thresholds, values[3], values[4]), align=1)
        mask = builder.bitcast(builder.icmp_signed("<=", cost, limit), ir.IntType(rows.lanes))
        return builder.zext(mask, ir.IntType(64))

    return types.int64(fields, types.int64, types.int64, thresholds, types.int64), generate


@intrinsic
def shift_row(typing: Any, fields: Any, row: Any, amount: Any, plus: Any, minus: Any) -> Any:
    """Add `amount` to the row in the replicas of `plus`, and subtract it in those of `minus`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, fields)
        rows.add_signed(rows.row(fields, values[0], values[1]), rows.splat(values[2]), values[3], values[4])
        return context.get_dummy_value()

    return types.none(fields, types.int64, fields.dtype, types.int64, types.int64), generate


@intrinsic
def book_row(typing: Any, fields: Any, row: Any, sums: Any, plus: Any, minus: Any) -> Any:
    """Add the row to `sums`, whose type may be wider, in the replicas of `plus`; subtract it in `minus`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, fields)
        address = rows.address(sums, values[2], ir.IntType(64)(0))
        field = builder.load(rows.row(fields, values[0], values[1]), align=1)
        wide = builder.sext(field, ir.VectorType(ir.IntType(sums.dtype.bitwidth), rows.lanes))
        rows.add_signed(address, wide, values[3], values[4])
        return context.get_dummy_value()

    return types.none(fields, types.int64, sums, types.int64, types.int64), generate
