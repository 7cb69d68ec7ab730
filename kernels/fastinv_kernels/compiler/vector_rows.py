"""Tables of vectors: a contiguous array of floats with the shape [row, index, lane].

Where one item fills all lanes, the last axis may have the length 1. The same code then works in an
eighth of the memory. Nothing here checks a bound, and an index of −1 is the last entry of the row
before.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fastinv_kernels.compiler.simd import LANES, LLVM_VECTOR, spread, vector_type

_INDICES = ir.VectorType(ir.IntType(32), LANES)
_FIRST_LANE = _INDICES.element(0)


def _in_row(
    context: Any, builder: Any, signature: Any, arguments: Any, emit: Callable[[Any, int], Any]
) -> Any:
    """Emit `emit(start, lanes)` for each length of the last axis, and join what they give.

    `start` is the address of the first float in the row that the first two arguments name.
    """
    model = context.data_model_manager[signature.args[0]]
    data = model.get(builder, arguments[0], "data")
    shape = model.get(builder, arguments[0], "shape")
    entries = builder.mul(arguments[1], builder.extract_value(shape, 1))
    length = builder.extract_value(shape, 2)
    given = []
    with builder.if_else(builder.icmp_signed("==", length, length.type(1))) as branches:
        for branch, lanes in zip(branches, (1, LANES), strict=True):
            with branch:
                start = builder.gep(data, [builder.mul(entries, entries.type(lanes))])
                given.append((emit(start, lanes), builder.block))
    if signature.return_type == types.none:
        return None
    joined = builder.phi(LLVM_VECTOR)
    for value, block in given:
        joined.add_incoming(value, block)
    return joined


def _vector_at(builder: Any, start: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(start, LLVM_VECTOR.as_pointer()), [index])


@intrinsic
def at(typing: Any, rows: Any, row: Any, index: Any) -> Any:
    """`rows[row, index]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def read(start: Any, lanes: int) -> Any:
            if lanes == 1:
                return spread(builder, builder.load(builder.gep(start, [arguments[2]])))
            return builder.load(_vector_at(builder, start, arguments[2]), align=8)

        return _in_row(context, builder, signature, arguments, read)

    return vector_type(rows, types.intp, types.intp), emit


@intrinsic
def put(typing: Any, rows: Any, row: Any, index: Any, vector: Any) -> Any:
    """`rows[row, index] = vector`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def write(start: Any, lanes: int) -> None:
            if lanes == 1:
                value = builder.extract_element(arguments[3], _FIRST_LANE)
                builder.store(value, builder.gep(start, [arguments[2]]))
            else:
                builder.store(arguments[3], _vector_at(builder, start, arguments[2]), align=8)

        _in_row(context, builder, signature, arguments, write)

    return types.none(rows, types.intp, types.intp, vector_type), emit


@intrinsic
def gather(typing: Any, rows: Any, row: Any, indices: Any) -> Any:
    """Each lane's own entry of a row, at the whole number in its lane of `indices`.

    It loads them one by one, as the instruction that gathers is slower on many processors.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = builder.fptosi(arguments[2], _INDICES)

        def read(start: Any, lanes: int) -> Any:
            if lanes == 1:
                index = builder.extract_element(whole, _FIRST_LANE)
                return spread(builder, builder.load(builder.gep(start, [index])))
            firsts = builder.mul(whole, _INDICES([LANES] * LANES))
            places = builder.add(firsts, _INDICES(list(range(LANES))))
            gathered = LLVM_VECTOR(None)
            for lane in map(_INDICES.element, range(LANES)):
                value = builder.load(builder.gep(start, [builder.extract_element(places, lane)]))
                gathered = builder.insert_element(gathered, value, lane)
            return gathered

        return _in_row(context, builder, signature, arguments, read)

    return vector_type(rows, types.intp, vector_type), emit
