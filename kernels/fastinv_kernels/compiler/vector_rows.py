"""Tables of vectors: a contiguous array of floats with the shape [row, index, lane].

Nothing here checks a bound, and an index of −1 is the last entry of the row before.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fastinv_kernels.compiler.simd import LANES, LLVM_VECTOR, vector_type

_INDICES = ir.VectorType(ir.IntType(32), LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, index: Any) -> Any:
    """The address of the vector at `index`, in the row that the first two arguments name."""
    rows = context.make_array(signature.args[0])(context, builder, arguments[0])
    width = builder.extract_value(rows.shape, 1)
    vectors = builder.bitcast(rows.data, LLVM_VECTOR.as_pointer())
    return builder.gep(builder.gep(vectors, [builder.mul(arguments[1], width)]), [index])


@intrinsic
def at(typing: Any, rows: Any, row: Any, index: Any) -> Any:
    """`rows[row, index]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, arguments[2])
        return builder.load(address, align=8)

    return vector_type(rows, types.intp, types.intp), emit


@intrinsic
def put(typing: Any, rows: Any, row: Any, index: Any, vector: Any) -> Any:
    """`rows[row, index] = vector`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, arguments[2])
        builder.store(arguments[3], address, align=8)

    return types.none(rows, types.intp, types.intp, vector_type), emit


@intrinsic
def gather(typing: Any, rows: Any, row: Any, indices: Any) -> Any:
    """Each lane's own entry of a row, at the whole number in its lane of `indices`.

    It loads them one by one, as the instruction that gathers is slower on many processors.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = _address(context, builder, signature, arguments, ir.IntType(64)(0))
        floats = builder.bitcast(start, LLVM_VECTOR.element.as_pointer())
        firsts = builder.mul(builder.fptosi(arguments[2], _INDICES), _INDICES([LANES] * LANES))
        places = builder.add(firsts, _INDICES(list(range(LANES))))
        gathered = LLVM_VECTOR(None)
        for lane in map(_INDICES.element, range(LANES)):
            value = builder.load(builder.gep(floats, [builder.extract_element(places, lane)]))
            gathered = builder.insert_element(gathered, value, lane)
        return gathered

    return vector_type(rows, types.intp, vector_type), emit
