"""Loops over tuples whose elements differ in type. They are unrolled as they are compiled."""

from collections.abc import Sequence
from typing import Any

from numba import types
from numba.core import cgutils, imputils
from numba.extending import intrinsic


@intrinsic
def mapped(typing: Any, function: Any, tuples: Any, shared: Any) -> Any:
    """`tuple(function(*elements, *shared) for elements in zip(*tuples))`."""
    given = [(*elements, *shared) for elements in zip(*tuples, strict=True)]
    calls = [typing.resolve_function_type(function, kinds, {}) for kinds in given]
    kind = types.BaseTuple.from_types([call.return_type for call in calls])

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        common = cgutils.unpack_tuple(builder, arguments[2])
        results = [
            _call(context, builder, function, call, kinds, (*elements, *common))
            for call, kinds, elements in zip(calls, given, _zip(builder, arguments[1]), strict=True)
        ]
        return context.make_tuple(builder, kind, results)

    return kind(function, tuples, shared), emit


@intrinsic
def folded(typing: Any, function: Any, tuples: Any, start: Any) -> Any:
    """From `start` on, `state = function(state, *elements)` for the elements of `zip(*tuples)`.

    The state is of plain numbers, and keeps its type.
    """
    state = types.unliteral(start)
    given = [(state, *elements) for elements in zip(*tuples, strict=True)]
    calls = [typing.resolve_function_type(function, kinds, {}) for kinds in given]

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        found = arguments[2]
        for call, kinds, elements in zip(calls, given, _zip(builder, arguments[1]), strict=True):
            found = _call(context, builder, function, call, kinds, (found, *elements))
            found = context.cast(builder, found, call.return_type, state)
        return found

    return state(function, tuples, state), emit


def fields_reader(names: Sequence[str]) -> Any:
    """Make the function by which compiled code reads these fields of a record, as a tuple."""

    def read(typing: Any, record: Any) -> Any:
        kind = types.BaseTuple.from_types([record.typeof(name) for name in names])

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = [
                context.get_getattr(record, name)(context, builder, record, arguments[0], name)
                for name in names
            ]
            return context.make_tuple(builder, kind, values)

        return kind(record), emit

    return intrinsic(read)


def tuple_builder(named_tuple: Any, names: Sequence[str]) -> Any:
    """Make the function by which compiled code builds a named tuple of values with these `names`.

    The values come as one tuple. Any whose name is no field of the named tuple is left out.
    """
    places = [names.index(field) for field in named_tuple._fields]

    def build(typing: Any, values: Any) -> Any:
        kind = types.BaseTuple.from_types([values[place] for place in places], named_tuple)

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            elements = cgutils.unpack_tuple(builder, arguments[0])
            built = context.make_tuple(builder, kind, [elements[place] for place in places])
            return imputils.impl_ret_borrowed(context, builder, kind, built)

        return kind(values), emit

    return intrinsic(build)


def _zip(builder: Any, tuples: Any) -> Any:
    columns = (
        cgutils.unpack_tuple(builder, each) for each in cgutils.unpack_tuple(builder, tuples)
    )
    return zip(*columns, strict=True)


def _call(context: Any, builder: Any, function: Any, call: Any, kinds: Any, values: Any) -> Any:
    arguments = [
        context.cast(builder, value, kind, wanted)
        for value, kind, wanted in zip(values, kinds, call.args, strict=True)
    ]
    return context.get_function(function, call)(builder, arguments)
