"""Lets compiled code call a function that its own caller has chosen.

Numba would compile that code again for each choice. Here it is compiled once, and calls through a
table of addresses, as C++ calls a virtual method. Such a call is never inlined, so a hook should do
a whole loop's work.
"""

import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin

from fastinv_kernels.compiler.deferral import emit_call, stub_for, type_of
from fastinv_kernels.compiler.jit import Function


class Hooks:
    """A set of functions that is declared once, and that has several implementations.

    The first argument of each is a named tuple, whose first field is the address of a `table`.
    """

    def __init__(self) -> None:
        self._signatures: dict[str, Any] = {}

    def declare(self, declaration: Function) -> Function:
        """Add a hook with the types of its annotations. Compiled code calls it by position."""
        declared = inspect.signature(declaration)
        parameters = [type_of(each.annotation) for each in declared.parameters.values()]
        signature = type_of(declared.return_annotation)(*parameters)
        place = len(self._signatures)
        self._signatures[declaration.__name__] = signature

        class Typing(AbstractTemplate):  # type: ignore[misc]
            key = declaration

            def generic(self, arguments: Any, keywords: Any) -> Any:
                if list(map(types.unliteral, arguments)) != parameters:
                    return None
                return signature

        infer_global(declaration, types.Function(Typing))

        @lower_builtin(declaration, types.VarArg(types.Any))
        def call(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            address = builder.extract_value(arguments[0], 0)
            table = builder.inttoptr(address, cgutils.voidptr_t.as_pointer())
            chosen = builder.load(builder.gep(table, [cgutils.int32_t(place)]))
            shape = context.call_conv.get_function_type(signature.return_type, signature.args)
            callee = builder.bitcast(chosen, shape.as_pointer())
            return emit_call(context, builder, callee, signature, arguments)

        return declaration

    def table(self, **functions: Callable[..., Any]) -> Callable[[], int]:
        """What gives compiled code the address of these `deferred` functions, one for each hook."""
        chosen = [(functions[name], signature) for name, signature in self._signatures.items()]

        def emit(context: Any, builder: Any, *_: Any) -> Any:
            module = builder.module
            stubs = [stub_for(context, module, *each).bitcast(cgutils.voidptr_t) for each in chosen]
            name = module.get_unique_name("hooks")
            table = cgutils.global_constant(module, name, ir.Constant.literal_array(stubs))
            return builder.ptrtoint(table, cgutils.intp_t)

        def address(typing: Any) -> Any:
            return types.intp(), emit

        return intrinsic(address)
