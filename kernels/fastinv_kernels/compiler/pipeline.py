"""Numba's compiler, without the work that our kernels do not need."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NopythonTypeInference
from numba.core.types.functions import BaseFunction

from fastinv_kernels.compiler.simd import vector_type

# They serve closures, array expressions, literals, and inlining by Numba itself.
_UNUSED_PASSES = (
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "nopython_rewrites",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "inline_inlinables",
    "inline_overloads",
)
_PLAIN = (types.Number, types.Boolean, types.Array, type(vector_type))


@register_pass(mutates_CFG=True, analysis_only=False)
class _TypeInference(NopythonTypeInference):  # type: ignore[misc]
    """Lets a helper return an array, which must be borrowed: a view from `reshaped`."""

    _name = "fastinv_type_inference"

    def run_pass(self, state: Any) -> Any:
        counts_references = state.targetctx.enable_nrt
        state.targetctx.enable_nrt = counts_references or state.flags.no_cpython_wrapper
        try:
            return super().run_pass(state)
        finally:
            state.targetctx.enable_nrt = counts_references


_REPLACED = {NopythonTypeInference: _TypeInference}


@cache
def pipeline(library: type) -> type:
    """A compiler whose code goes into one of `linking`'s libraries."""

    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            super().__init__(*arguments, **keywords)
            context = self.state.targetctx  # a copy, for this function alone
            context.get_abi_sizeof = partial(_size_of, context.codegen())
            self.state.library = library(context.codegen(), "fastinv")
            self.state.library.enable_object_caching()

        def define_pipelines(self) -> Any:
            managers = super().define_pipelines()
            unused: tuple[str, ...] = _UNUSED_PASSES
            if not self.state.flags.nrt:  # it only marks where to let go of each reference
                unused += ("ir_legalization",)
            for each in managers:
                each.passes = [step for step in each.passes if step[0].name() not in unused]
                each.passes = [(_REPLACED.get(step, step), title) for step, title in each.passes]
            return managers

        def compile_extra(self, function: Any) -> Any:
            with _without_collecting(), _remembering_calls():
                return super().compile_extra(function)

    return Pipeline


@cache
def _size_of(codegen: Any, llvm_type: Any) -> int:
    """Numba asks at each array access, and LLVM answers by parsing a module."""
    return llvm_type.get_abi_size(codegen.target_data)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes many objects, and collecting them takes a tenth of its time."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


_function_type: Any = BaseFunction
_resolve_call = _function_type.get_call_type
_known_calls: dict[Any, Any] = {}


def _remembered_call(function: Any, typing: Any, arguments: Any, keywords: Any) -> Any:
    if keywords or not all(isinstance(types.unliteral(each), _PLAIN) for each in arguments):
        return _resolve_call(function, typing, arguments, keywords)
    if (key := (function, *arguments)) not in _known_calls:
        _known_calls[key] = _resolve_call(function, typing, arguments, keywords)
    return _known_calls[key]


@contextmanager
def _remembering_calls() -> Iterator[None]:
    """Numba tries dozens of rules for each `+`, in each round of inference and in lowering."""
    before = _function_type.get_call_type
    _function_type.get_call_type = _remembered_call
    try:
        yield
    finally:
        _function_type.get_call_type = before
        if before is _resolve_call:
            _known_calls.clear()
