"""Compiles a kernel without calling it, and gives its code in LLVM's form for the C library."""

from collections.abc import Mapping
from functools import cache
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from fastinv_kernels.compiler.deferral import completed
from fastinv_kernels.compiler.jit import borrowing


def compiled(function: Any, *samples: object) -> Any:
    """Numba's `CompileResult` for arguments like `samples`. What it defers is compiled too."""
    dispatcher = _standing_alone(function)
    signature = tuple(map(numba.typeof, samples))
    dispatcher.compile(signature)
    whole_code(result := dispatcher.overloads[signature])
    return result


def compile_deferred_parts(function: Any) -> None:
    """All that a function defers, for the types that it has been called with."""
    for result in function.overloads.values():
        whole_code(result)


@global_compiler_lock
def whole_code(result: Any) -> Any:
    """A new LLVM module with all that a `CompileResult` may call."""
    return completed(result.library._get_module_for_linking().clone())


@cache
def _standing_alone(function: Any) -> Any:
    """A `helper` is finished only inside a caller, so it gets a `borrowing` as a twin."""
    if not function.targetoptions["no_cpython_wrapper"]:
        return function
    plain = function.py_func
    twin = FunctionType(plain.__code__, plain.__globals__)
    twin.__qualname__ = f"{plain.__qualname__}_alone"  # its name in the cache
    return borrowing(twin)


def symbol_of(result: Any) -> str:
    return result.fndesc.mangled_name


@global_compiler_lock
def argument_types(result: Any) -> list[str]:
    """LLVM's names for the types that a `CompileResult`'s machine code takes."""
    function = result.library._get_module_for_linking().get_function(symbol_of(result))
    return ["ptr" if each.type.is_pointer else str(each.type) for each in function.arguments]


def host() -> tuple[str, str, str]:
    """The system, the processor and the features that Numba compiles for."""
    return cpu_target.target_context.codegen().magic_tuple()


@global_compiler_lock
def linked(kernels: Mapping[str, Any], stand_ins: Mapping[str, str]) -> str:
    """One module of `CompileResult`s under these names, which calls the `stand_ins` for others."""
    whole = llvm.parse_assembly("")
    for name, kernel in kernels.items():
        # Linking takes only what the external function calls, and so drops Python's wrappers.
        module = whole_code(kernel)
        function = module.get_function(symbol_of(kernel))
        function.name = name
        function.linkage = "external"
        whole.link_in(module)
    for each in (*whole.functions, *whole.global_variables):
        if each.name in kernels:
            each.visibility = "hidden"
        elif each.is_declaration:
            each.name = stand_ins.get(each.name, each.name)
        elif not each.name.startswith("llvm."):
            each.linkage = "internal"
    used = llvm.parse_assembly("")
    used.link_in(whole)  # once more, to drop the variables that only those wrappers used
    return str(used)
