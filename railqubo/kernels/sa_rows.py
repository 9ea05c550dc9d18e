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

    def where(self, mask: Any, vector: Any) -> Any:
        return self.builder.select(self.flags(mask), vector, ir.Constant(vector.type, None))

    def flip_costs(self, kind: Any, fields: Any, row: Any, on: Any) -> Any:
        field = self.builder.load(self.row(kind, fields, row), align=1)
        return self.builder.select(
            self.flags(on), self.builder.sub(ir.Constant(field.type, None), field), field
        )


@intrinsic
def accepted_flips(typing: Any, fields: Any, row: Any, on: Any, thresholds: Any, offset: Any) -> Any:
    """A mask of the replicas in which a flip costs no more than the threshold, read from `offset` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, fields)
        cost = rows.flip_costs(fields, *values[:3])
        limit = builder.load(rows.address(thresholds, values[3], values[4]), align=1)
        mask = builder.bitcast(builder.icmp_signed("<=", cost, limit), ir.IntType(rows.lanes))
        return builder.zext(mask, ir.IntType(64))

    return types.int64(fields, types.int64, types.int64, thresholds, types.int64), generate


@intrinsic
def shift_row(typing: Any, fields: Any, row: Any, amount: Any, plus: Any, minus: Any) -> Any:
    """Add `amount` to the row in the replicas of `plus`, and subtract it in those of `minus`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, fields)
        address, amounts = rows.row(fields, values[0], values[1]), rows.splat(values[2])
        raised = builder.add(builder.load(address, align=1), rows.where(values[3], amounts))
        builder.store(builder.sub(raised, rows.where(values[4], amounts)), address, align=1)
        return context.get_dummy_value()

    return types.none(fields, types.int64, fields.dtype, types.int64, types.int64), generate


@intrinsic
def book_flips(typing: Any, fields: Any, row: Any, on: Any, flips: Any, sums: Any) -> Any:
    """Add what the flips cost to `sums`, whose type may be wider."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, fields)
        address = rows.address(sums, values[4], ir.IntType(64)(0))
        before = builder.load(address, align=1)
        costs = builder.sext(rows.where(values[3], rows.flip_costs(fields, *values[:3])), before.type)
        builder.store(builder.add(before, costs), address, align=1)
        return context.get_dummy_value()

    return types.none(fields, types.int64, types.int64, types.int64, sums), generate
