"""A few things that plain Numba cannot say."""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from fastinv_kernels.compiler.jit import inlined


@intrinsic
def read_only(typing: Any, array: Any) -> Any:
    """`array`, typed as read-only, so that it shares the kernels compiled for the classes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if context.enable_nrt:
            context.nrt.incref(builder, signature.return_type, arguments[0])
        return arguments[0]

    return array.copy(readonly=True)(array), emit


def _array_at(context: Any, builder: Any, kind: Any, data: Any, shape: Any) -> Any:
    """A contiguous array that owns nothing, and so needs no call into Numba's runtime."""
    size = context.get_constant(types.intp, context.get_abi_sizeof(data.type.pointee))
    lengths = cgutils.unpack_tuple(builder, shape)
    strides = [size]
    for length in lengths[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array, data=data, shape=lengths, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()


@intrinsic
def on_stack(typing: Any, dtype: Any, shape: Any) -> Any:
    """`numpy.empty`, for a constant shape. The array lasts until the calling function returns."""
    kind = types.Array(dtype.dtype, len(shape), "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count = reduce(builder.mul, cgutils.unpack_tuple(builder, arguments[1]))
        data = builder.alloca(context.get_data_type(dtype.dtype), count)
        data.align = 64  # so that no vector straddles two cache lines
        return _array_at(context, builder, kind, data, arguments[1])

    return kind(dtype, types.UniTuple(types.intp, len(shape))), emit


@intrinsic
def reshaped(typing: Any, array: Any, shape: Any) -> Any:
    """The memory from where `array` starts, in another shape: borrowed, and unchecked."""
    kind = array.copy(ndim=len(shape), layout="C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return _array_at(context, builder, kind, data, arguments[1])

    return kind(array, types.UniTuple(types.intp, len(shape))), emit


@intrinsic
def viewed(typing: Any, array: Any, dtype: Any) -> Any:
    """The memory from where `array` starts, in its shape but as another type: unchecked too."""
    kind = types.Array(dtype.dtype, array.ndim, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = context.make_array(array)(context, builder, arguments[0])
        data = builder.bitcast(given.data, context.get_data_type(dtype.dtype).as_pointer())
        return _array_at(context, builder, kind, data, given.shape)

    return kind(array, dtype), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring `array[index]` into the cache. An index past the end does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data

    return types.none(array, types.intp), emit


def value_at(values: Any, index: int) -> float:
    """An array's element as a float. One number stands for every element."""
    raise NotImplementedError


@overload(value_at)
def _value_at(values, index):  # type: ignore[no-untyped-def]
    if isinstance(values, types.Array):
        return lambda values, index: 1.0 * values[index]
    return lambda values, index: 1.0 * values


def length_of(values: Any) -> int:
    """An array's length, or −1 for one number."""
    raise NotImplementedError


@overload(length_of)
def _length_of(values):  # type: ignore[no-untyped-def]
    if isinstance(values, types.Array):
        return lambda values: len(values)
    return lambda values: -1


def is_constant(values: Any) -> bool:
    """Whether an array's elements are all equal, as those of one number are."""
    raise NotImplementedError


@overload(is_constant)
def _is_constant(values):  # type: ignore[no-untyped-def]
    if isinstance(values, types.Array):
        return lambda values: _all_equal(values)
    return lambda values: True


@inlined
def _all_equal(values: Any) -> bool:
    index = 1
    while index < len(values) and values[index] == values[0]:
        index += 1
    return index >= len(values)


@inlined
def common_length(lengths: tuple[int, ...]) -> tuple[int, bool]:
    """The greatest of the lengths, where −1 is one value for all, and whether the arrays agree."""
    longest, agree = -1, True
    for length in lengths:
        agree &= longest < 0 or length < 0 or length == longest
        if length > longest:
            longest = length
    return abs(longest), agree


@inlined
def is_one_item(lengths: tuple[int, ...]) -> bool:
    """Whether each is the length of one number, or of an array with one."""
    is_one = True
    for length in lengths:
        is_one &= length == -1 or length == 1
    return is_one
