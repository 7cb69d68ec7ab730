"""Values that compiled code can pass about, and that have only the operators we give them.

A tuple will not do where `[i]` or `+` must mean something else, as Numba has rules for those.
"""

from typing import Any

import numba
from numba import types
from numba.core import cgutils, imputils
from numba.extending import (
    NativeValue,
    box,
    intrinsic,
    make_attribute_wrapper,
    models,
    register_model,
    unbox,
)


class Opaque:
    """Python and compiled code both read its `content`, which is a named tuple."""

    __slots__ = ("_numba_type_", "content")

    def __init__(self, content: Any, numba_type: Any = None) -> None:
        self.content = content
        self._numba_type_ = numba_type or _OpaqueType(type(self), numba.typeof(content))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.content,)

    @classmethod
    def is_type(cls, numba_type: Any) -> bool:
        return isinstance(numba_type, _OpaqueType) and numba_type.kind is cls

    @classmethod
    def constructor(cls) -> Any:
        """The function by which compiled code makes one from its content."""

        def construct(typing: Any, content: Any) -> Any:
            def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
                made = _holding(context, builder, signature.return_type, arguments[0])
                return imputils.impl_ret_borrowed(context, builder, signature.return_type, made)

            return _OpaqueType(cls, content)(content), emit

        return intrinsic(construct)


class _OpaqueType(types.Type):  # type: ignore[misc]
    def __init__(self, kind: type[Opaque], content: Any) -> None:
        self.kind = kind
        self.content = content
        super().__init__(name=f"{kind.__name__}({content})")


@register_model(_OpaqueType)
class _OpaqueModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, [("content", numba_type.content)])


make_attribute_wrapper(_OpaqueType, "content", "content")


def _holding(context: Any, builder: Any, numba_type: Any, content: Any) -> Any:
    made = cgutils.create_struct_proxy(numba_type)(context, builder)
    made.content = content
    return made._getvalue()


@imputils.lower_constant(_OpaqueType)
def _constant(context: Any, builder: Any, numba_type: Any, value: Opaque) -> Any:
    content = context.get_constant_generic(builder, numba_type.content, value.content)
    return _holding(context, builder, numba_type, content)


@unbox(_OpaqueType)
def _from_python(numba_type: Any, value: Any, c: Any) -> Any:
    content = c.pyapi.object_getattr_string(value, "content")
    native = c.unbox(numba_type.content, content)
    c.pyapi.decref(content)
    made = _holding(c.context, c.builder, numba_type, native.value)
    return NativeValue(made, is_error=native.is_error, cleanup=native.cleanup)


@box(_OpaqueType)
def _to_python(numba_type: Any, value: Any, c: Any) -> Any:
    """It is told its type, which would take Numba far longer to find than a kernel takes."""
    content = c.box(numba_type.content, c.builder.extract_value(value, 0))
    kind = c.pyapi.unserialize(c.pyapi.serialize_object(numba_type.kind))
    told = c.pyapi.unserialize(c.pyapi.serialize_object(numba_type))
    made = c.pyapi.call_function_objargs(kind, (content, told))
    for each in (content, kind, told):
        c.pyapi.decref(each)
    return made
