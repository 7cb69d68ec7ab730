"""Turns named tuples of floats, one for each lane, into one named tuple of vectors, and back.

A field may itself be such a named tuple.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fastinv_kernels.compiler.deferral import type_of
from fastinv_kernels.compiler.simd import LANES, LLVM_VECTOR

_INDEX = ir.IntType(32)


def count_of_fields(named_tuple: type) -> int:
    """The floats that a named tuple holds."""
    kinds = named_tuple.__annotations__.values()
    return sum(count_of_fields(kind) if hasattr(kind, "_fields") else 1 for kind in kinds)


@intrinsic
def write_row(typing: Any, array: Any, row: Any, values: Any) -> Any:
    """Write a named tuple of numbers into `array[row]`, as floats."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start = _start_of_row(context, builder, array, arguments[0], arguments[1])
        for place, (kind, value) in enumerate(_leaves(builder, values, arguments[2])):
            number = context.cast(builder, value, kind, types.float64)
            builder.store(number, builder.gep(start, [_INDEX(place)]))

    return types.none(array, types.intp, values), emit


def rows_reader(named_tuple: type) -> Any:
    """Make `read(array, places)`, which gives lane i the named tuple in `array[places[i]]`."""
    kind = type_of(named_tuple)

    def read(typing: Any, array: Any, places: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            chosen = context.make_array(places)(context, builder, arguments[1]).data
            rows = [builder.load(builder.gep(chosen, [_INDEX(lane)])) for lane in range(LANES)]
            starts = [_start_of_row(context, builder, array, arguments[0], row) for row in rows]

            def field(place: int) -> Any:
                vector = LLVM_VECTOR(None)
                for lane, start in enumerate(starts):
                    value = builder.load(builder.gep(start, [_INDEX(place)]))
                    vector = builder.insert_element(vector, value, _INDEX(lane))
                return vector

            return _built(context, builder, kind, map(field, count()).__next__)

        return kind(array, places), emit

    return intrinsic(read)


@intrinsic
def lane_of(typing: Any, vectors: Any, number: Any) -> Any:
    """The named tuple of floats that one lane of a named tuple of vectors holds."""
    kind = _with_floats(vectors)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # By way of memory, so that a loop over the lanes stores each vector only once.
        floats = []
        for _, vector in _leaves(builder, vectors, arguments[0]):
            stored = cgutils.alloca_once(builder, ir.ArrayType(LLVM_VECTOR.element, LANES))
            builder.store(vector, builder.bitcast(stored, LLVM_VECTOR.as_pointer()), align=8)
            floats.append(builder.load(builder.gep(stored, [_INDEX(0), arguments[1]])))
        return _built(context, builder, kind, iter(floats).__next__)

    return kind(vectors, types.intp), emit


def _start_of_row(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    given = context.make_array(kind)(context, builder, array)
    return builder.gep(given.data, [builder.mul(row, builder.extract_value(given.shape, 1))])


def _leaves(builder: Any, kind: Any, value: Any) -> Iterator[tuple[Any, Any]]:
    """The type and the value of each field that is no tuple, in order."""
    if not isinstance(kind, types.BaseTuple):
        yield kind, value
        return
    for inner, each in zip(kind, cgutils.unpack_tuple(builder, value), strict=True):
        yield from _leaves(builder, inner, each)


def _built(context: Any, builder: Any, kind: Any, next_leaf: Callable[[], Any]) -> Any:
    if not isinstance(kind, types.BaseTuple):
        return next_leaf()
    fields = [_built(context, builder, inner, next_leaf) for inner in kind]
    return context.make_tuple(builder, kind, fields)


def _with_floats(kind: Any) -> Any:
    if not isinstance(kind, types.BaseTuple):
        return types.float64
    return types.BaseTuple.from_types(list(map(_with_floats, kind)), kind.instance_class)
