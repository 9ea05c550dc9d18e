"""One variable in every replica as one 64-byte machine vector: 64 int8, 32 int16, 16 int32 or 8 int64.

The code is plain LLVM IR, so it runs on any CPU. A mask has one bit for each replica. Nothing checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

ROW_BYTES = 64


class _Rows:
    """Emits vector code for arrays that hold as many replicas as fit a row of `fields`."""

    def __init__(self, context: Any, builder: Any, fields_type: Any, fields: Any) -> None:
        self.context, self.builder = context, builder
        self.lanes = 8 * ROW_BYTES // fields_type.dtype.bitwidth
        self._vector = ir.VectorType(ir.IntType(fields_type.dtype.bitwidth), self.lanes)
        self._fields = builder.bitcast(
            self.cell(fields_type, fields, ir.IntType(64)(0)), self._vector.as_pointer()
        )

    def cell(self, kind: Any, array: Any, index: Any) -> Any:
        return self.builder.gep(
            self.context.make_array(kind)(self.context, self.builder, array).data, [index]
        )

    def cells(self, kind: Any, array: Any, index: Any) -> Any:
        vector = ir.VectorType(ir.IntType(kind.dtype.bitwidth), self.lanes)
        return self.builder.bitcast(self.cell(kind, array, index), vector.as_pointer())

    def row(self, row: Any) -> Any:
        return self.builder.gep(self._fields, [row])

    def spread(self, mask: Any) -> Any:
        """−1 in the lanes of the mask, 0 in the others.

        The trip through memory hides that these are flags. Without AVX-512, LLVM would carry 64 flags from
        block to block one by one, which makes the whole annealer up to eight times slower.
        """
        builder = self.builder
        bits = builder.trunc(mask, ir.IntType(self.lanes))
        slot = cgutils.alloca_once(builder, self._vector)
        builder.store(
            builder.sext(builder.bitcast(bits, ir.VectorType(ir.IntType(1), self.lanes)), self._vector), slot
        )
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], side_effect=True)
        return builder.load(slot)

    def splat(self, value: Any) -> Any:
        blank = ir.Constant(self._vector, None)
        first = self.builder.insert_element(blank, value, ir.IntType(32)(0))
        picks = ir.Constant(ir.VectorType(ir.IntType(32), self.lanes), None)
        return self.builder.shuffle_vector(first, blank, picks)

    def negated(self, vector: Any, where: Any) -> Any:
        return self.builder.sub(self.builder.xor(vector, where), where)

    def add(self, address: Any, vector: Any) -> None:
        self.builder.store(self.builder.add(self.builder.load(address, align=1), vector), address, align=1)


@intrinsic
def accepted_flips(typing: Any, fields: Any, row: Any, on: Any, thresholds: Any, offset: Any) -> Any:
    """A mask of the replicas in which a flip costs no more than the threshold, read from `offset` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, fields, values[0])
        cost = rows.negated(builder.load(rows.row(values[1]), align=1), rows.spread(values[2]))
        limit = builder.load(rows.cells(thresholds, values[3], values[4]), align=1)
        mask = builder.bitcast(builder.icmp_signed("<=", cost, limit), ir.IntType(rows.lanes))
        return builder.zext(mask, ir.IntType(64))

    return types.int64(fields, types.int64, types.int64, thresholds, types.int64), generate


@intrinsic
def flip(
    typing: Any,
    fields: Any,
    row: Any,
    on: Any,
    flips: Any,
    sums: Any,
    columns: Any,
    amounts: Any,
    start: Any,
    end: Any,
) -> Any:
    """Flip a variable in some replicas: add the costs to `sums`, and shift the fields of its neighbours."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, fields, values[0])
        flipping, falling = rows.spread(values[3]), rows.spread(builder.and_(values[2], values[3]))

        def signed(vector: Any) -> Any:
            return rows.negated(builder.and_(vector, flipping), falling)

        total = rows.cells(sums, values[4], ir.IntType(64)(0))
        wide = ir.VectorType(ir.IntType(sums.dtype.bitwidth), rows.lanes)
        rows.add(total, builder.sext(signed(builder.load(rows.row(values[1]), align=1)), wide))
        with cgutils.for_range(builder, values[8], start=values[7]) as loop:
            neighbour = builder.load(rows.cell(columns, values[5], loop.index))
            rows.add(
                rows.row(neighbour),
                signed(rows.splat(builder.load(rows.cell(amounts, values[6], loop.index)))),
            )
        return context.get_dummy_value()

    whole = types.int64
    return types.none(fields, whole, whole, whole, sums, columns, amounts, whole, whole), generate
